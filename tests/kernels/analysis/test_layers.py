import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from d65.kernels.analysis.layers import LANES, convolve
from d65.pipeline.estimate.learned.weights import Weights, resized

SIDES = st.integers(1, 9)


def noise(*shape):
    return np.random.default_rng(shape).normal(size=shape).astype(np.float32)


@pytest.mark.parametrize(("size", "stride"), [(1, 1), (2, 2), (3, 1), (3, 2), (4, 2)])
@given(SIDES, SIDES, st.integers(1, 7), st.integers(1, 40), st.booleans())
def test_a_layer_is_a_convolution(size, stride, rows, columns, inputs, outputs, relu):
    picture, bias = noise(rows * stride, columns * stride, inputs), noise(outputs)
    weights = noise(outputs, size, size, inputs)
    layer = Weights({"a.weight": weights.reshape(outputs, -1), "a.bias": bias})
    padded = np.pad(picture.astype(float), [2 * [(size - 1) // 2]] * 2 + [(0, 0)])
    windows = sliding_window_view(padded, (size, size), (0, 1))[::stride, ::stride]
    wanted = np.einsum("yxcij,oijc->yxo", windows, weights) + bias
    found = layer.apply("a", picture, stride, relu)
    assert found == pytest.approx(wanted.clip(0) if relu else wanted, abs=1e-4)


@given(SIDES, SIDES, st.integers(1, LANES))
def test_nothing_is_written_past_the_result(rows, columns, outputs):
    guarded = np.zeros((rows + 2, columns, outputs), np.float32)
    convolve(noise(rows, columns, 3), noise(1, 1, 3, LANES), noise(1, LANES), 1, 1.0, guarded[1:-1])
    assert guarded[1:-1].min() >= 1
    assert not guarded[[0, -1]].any()


@given(st.integers(9, 40), st.integers(9, 40), SIDES, SIDES)
def test_shrinking_averages_by_area(height, width, rows, columns):
    picture = noise(height, width, 3)
    fine = picture.astype(float).repeat(rows, 0).repeat(columns, 1)
    wanted = fine.reshape(rows, height, columns, width, 3).mean((1, 3))
    assert resized(picture, rows, columns) == pytest.approx(wanted, abs=1e-4)

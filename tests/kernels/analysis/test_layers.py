import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from d65.kernels.analysis.layers import multiply, resize_by_area

SIDES = st.integers(1, 40)


def noise(*shape):
    return np.random.default_rng(shape).normal(size=shape).astype(np.float32)


@given(st.integers(1, 5), st.integers(1, 5), SIDES)
def test_multiply_is_a_matrix_product(rows, depth, columns):
    weights, values = noise(2 * rows, 4 * depth), noise(4 * depth, columns)
    guarded = np.zeros((2 * rows + 2, columns), np.float32)
    multiply(weights, values, guarded[1:-1])
    assert guarded[1:-1] == pytest.approx(weights.astype(float) @ values, abs=1e-4)
    assert not guarded[[0, -1]].any()


@given(SIDES, SIDES, st.integers(1, 9), st.integers(1, 9))
def test_resize_averages_by_area(height, width, rows, columns):
    picture = noise(height, width, 3)
    guarded = np.zeros((5, rows, columns), np.float32)
    resize_by_area(picture, guarded[1:-1])
    fine = picture.astype(float).repeat(rows, 0).repeat(columns, 1)
    wanted = fine.reshape(rows, height, columns, width, 3).mean((1, 3)).transpose(2, 0, 1)
    assert guarded[1:-1] == pytest.approx(wanted, abs=1e-4)
    assert not guarded[[0, -1]].any()

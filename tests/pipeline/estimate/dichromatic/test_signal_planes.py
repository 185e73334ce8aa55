import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from d65.pipeline.estimate.dichromatic.signal_planes import Material, classify, intersect, plane_of

SEEDS = st.integers(0, 2**32 - 1)


def unit(vector):
    return vector / np.linalg.norm(vector)


@pytest.mark.parametrize("material", Material)
def test_a_region_is_classed_by_how_many_colours_it_mixes(material):
    rng = np.random.default_rng(0)
    signals = rng.random((100, material)) @ (np.eye(4) + 0.3)[:material]
    assert classify(plane_of(signals + rng.normal(0, 0.001, signals.shape))[1]) == material


@given(SEEDS, st.integers(2, 9), st.sampled_from([3, 4, 61]))
def test_any_number_of_planes_meet_in_the_light(seed, count, dimensions):
    rng = np.random.default_rng(seed)
    light, *bodies = rng.random((count + 1, dimensions))
    planes = np.array([plane_of(rng.random((20, 2)) @ [light, body])[0] for body in bodies])
    np.testing.assert_allclose(intersect(planes), unit(light), atol=1e-5)


@given(SEEDS)
def test_two_planes_that_miss_give_the_papers_least_squares(seed):
    first, second = planes = np.linalg.qr(np.random.default_rng(seed).random((2, 4, 2)))[0]
    both = np.hstack([first, second])
    tau = np.linalg.eigh(both.T @ both)[1][:, 0]  # equation 21
    between = unit(first @ tau[:2] - second @ tau[2:])  # 22.a plus 22.b
    assert abs(intersect(planes) @ between) == pytest.approx(1)


def test_a_plane_without_weight_has_no_say():
    planes = np.eye(3)[[[0, 1], [0, 2], [1, 2], [1, 2]]].swapaxes(1, 2)
    np.testing.assert_allclose(intersect(planes, np.array([1, 1, 0, 0])), [1, 0, 0], atol=1e-12)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

from d65.kernels.analysis.polygons import brightest_by_chroma, compare_gamuts, convex_hull

SEEDS = st.integers(0, 2**32 - 1)
TO_RGL = np.array([[1.0, 0, 0], [0, 1, 0], [1, 1, 1], [1, 1, 1]])


def hull(points, floor):
    corners = np.empty(2 * len(points), np.intp)
    return corners[: convex_hull(points, np.argsort(points[:, 0]), floor, corners)]


@given(SEEDS)
def test_the_hull_is_qhulls(seed):
    points = np.random.default_rng(seed).random((60, 3))
    above = np.flatnonzero(points[:, 2] >= 0.5)
    expected = above[ConvexHull(points[above, :2]).vertices]
    found = hull(points, 0.5)
    assert found.tolist() == np.roll(expected, -expected.tolist().index(found[0])).tolist()


@pytest.mark.parametrize("points", [[[0, 0, 0]], [[1, 1, 1]] * 5, [[i, i, 1] for i in range(5)]])
def test_degenerate_points_have_no_polygon(points):
    assert len(hull(np.array(points, float), 0.5)) < 3


@given(SEEDS)
def test_overlap_matches_counting_on_a_raster(seed):
    rng = np.random.default_rng(seed)
    colours, matrices = rng.random((40, 3)) + 0.01, TO_RGL * rng.uniform(0.5, 2, (2, 1, 3))
    reference = ConvexHull(rng.uniform(0.1, 0.6, (8, 2)))
    edges = np.tile(-reference.equations, (2, 1, 1, 1))
    shares, areas, common = np.array([0.1, 0.5]), np.empty((2, 2)), np.empty((2, 2, 1))
    compare_gamuts(colours, matrices, shares, edges, np.full((2, 1), edges.shape[2]), areas, common)

    raster = np.vstack([np.mgrid[0:1:200j, 0:1:200j].reshape(2, -1), np.ones(200**2)])
    for candidate, cut in np.ndindex(2, 2):
        values = colours @ matrices[candidate].T
        kept = values[values[:, 2] >= shares[cut] * values[:, 2].max()]
        polygon = ConvexHull(kept[:, :2] / kept[:, 3:])
        both = (np.vstack([polygon.equations, reference.equations]) @ raster <= 0).all(0)
        assert areas[candidate, cut] == pytest.approx(polygon.volume)
        assert common[candidate, cut, 0] == pytest.approx(both.sum() / 199**2, abs=1e-3)


@given(SEEDS, st.integers(1, 2))
def test_each_bin_keeps_its_brightest_whole_block(seed, block):
    rng = np.random.default_rng(seed)
    linear, usable = rng.random((9, 11, 3), np.float32), rng.random((9, 11)) < 0.9
    gains, bins = np.array([1.0, 2, 0.5]), np.zeros((5, 5, 3))
    brightest_by_chroma(linear, usable, block, gains, bins)

    cells = [
        np.s_[y * block : (y + 1) * block, x * block : (x + 1) * block]
        for y, x in np.ndindex(9 // block, 11 // block)
    ]
    means = [linear[cell].mean((0, 1), float) for cell in cells if usable[cell].all()]
    expected = np.zeros_like(bins)
    for mean in sorted(means, key=gains.dot):
        expected[tuple((4 * mean * gains / (mean @ gains)).astype(int)[::2])] = mean
    np.testing.assert_allclose(bins, expected)

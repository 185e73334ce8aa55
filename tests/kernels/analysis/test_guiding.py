import numpy as np
import pytest

from d65.kernels.analysis.guiding import MOMENTS, fill_moments, fit_lines


@pytest.mark.parametrize("level", [0.01, 1])
def test_a_line_is_the_ridge_regression_of_cover_on_colour(level):
    random = np.random.default_rng(0)
    guide, cover = level * random.random((5, 7, 3), np.float32), random.random((5, 7), np.float32)
    moments, line = np.empty((5, 7, MOMENTS), np.float32), np.empty((1, 1, 4), np.float32)
    fill_moments(guide, cover, moments)
    fit_lines(moments.mean((0, 1), keepdims=True), 0.1, 0.002, line)

    colours = guide.reshape(-1, 3).astype(float)
    covariance = np.cov(colours.T, cover.ravel(), bias=True)
    ridge = (0.1 * colours.mean() + 0.002) ** 2 * np.eye(3)
    slopes = np.linalg.solve(covariance[:3, :3] + ridge, covariance[:3, 3])
    assert line[0, 0] == pytest.approx([*slopes, cover.mean() - slopes @ colours.mean(0)], rel=1e-3)

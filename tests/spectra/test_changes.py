import numpy as np
import pytest

from d65.spectra.changes import LightChanges, matrix_between
from d65.spectra.colorimetry import OBSERVER
from d65.spectra.temperature import black_body

RNG = np.random.default_rng(2)
SURFACES = RNG.random((200, 61))


def changes(curves, lights):
    return LightChanges(curves, lights, SURFACES.T @ SURFACES)


def test_matrices_are_least_squares_fits_between_lights_of_unit_energy():
    lights = black_body(np.array([2800.0, 6000.0]))
    source, target = (SURFACES * light / light.sum() @ OBSERVER.T for light in lights)
    found = changes(OBSERVER, lights * [[3], [0.1]]).matrices[0, 1]
    assert found == pytest.approx(np.linalg.lstsq(source, target)[0].T)


@pytest.fixture
def mixed_lines():
    """Three single wavelengths, mixed: every change of light is exactly gains on the lines."""
    mix = np.array([[1, 0.5, 0.1], [0.3, 1, 0.2], [0, 0.4, 1]])
    return mix, changes(mix @ np.eye(61)[[42, 28, 10]], RNG.uniform(0.2, 1, (12, 61)))


def test_sharpening_unmixes_the_lines(mixed_lines):
    mix, learned = mixed_lines
    assert (np.abs(learned.sharpening @ mix) > 1e-8).sum() == 3


def test_two_whites_give_the_whole_matrix_when_three_components_suffice(mixed_lines):
    _, learned = mixed_lines
    found = matrix_between(learned.components, learned.whites[3], 7 * learned.whites[8])
    assert found == pytest.approx(7 * learned.matrices[3, 8], abs=1e-8)

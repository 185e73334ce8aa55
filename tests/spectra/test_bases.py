import numpy as np
import pytest

from d65.pipeline.registry import BASES
from d65.spectra import bases
from d65.spectra.colorimetry import NAMED_LIGHTS, OBSERVER
from d65.spectra.grid import WAVELENGTHS


def peaks_nm(curve):
    inner = curve[1:-1]
    return WAVELENGTHS[1:-1][(inner > curve[2:]) & (inner > curve[:-2])]


def test_lab_weights_have_the_three_maxima_that_the_paper_describes():
    assert peaks_nm(bases.visual_weights("lab")) == pytest.approx([445, 535, 610], abs=10)


@pytest.mark.parametrize("weighting", ["uniform", "cmf", "lab"])
def test_components_equal_the_singular_vectors_of_weighted_spectra(weighting):
    spectra = np.random.default_rng(1).random((40, 61)).cumsum(1)
    weights = bases.visual_weights(weighting)
    _, values, vectors = np.linalg.svd(spectra * weights)
    found = bases.principal_components(spectra.T @ spectra, weights, 5) * weights
    assert np.abs(found) == pytest.approx(np.abs(values[:5, None] * vectors[:5]), abs=1e-6)


@pytest.mark.parametrize("name", [None, *BASES])
def test_every_basis_has_its_size_and_can_show_a_grey(name):
    basis = bases.reflectance_basis(name)
    assert basis.shape == (int(name[-1]) if name and "-" in name else 4, 61)
    grey = np.linalg.lstsq(basis.T, np.ones(61))[0] @ basis
    assert grey[8:-8] == pytest.approx(1, abs=0.15)


def test_the_daylight_basis_is_orthonormal_and_holds_daylight():
    basis, daylight = bases.daylight_signal_basis(), NAMED_LIGHTS["D65"]
    assert basis @ basis.T == pytest.approx(np.eye(4), abs=1e-9)
    assert np.linalg.norm(basis @ daylight) > 0.99 * np.linalg.norm(daylight)


def test_recovery_is_the_pseudo_inverse():
    basis = bases.reflectance_basis("lab-6")
    assert bases.recovery(OBSERVER, basis) == pytest.approx(np.linalg.pinv(OBSERVER @ basis.T))

"""How well the shots are corrected with a fitted camera, and with none."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from d65.calibration.chart.reference import GREYS
from d65.calibration.fit.model import Unknowns, encode, shot_curves
from d65.calibration.fit.solver import Solution
from d65.frames import Array
from d65.pipeline.render.baking import relight
from d65.pipeline.render.rendering import Rendering
from d65.pipeline.render.transform import Transform
from d65.pipeline.settings import Settings
from d65.spectra.colorimetry import D65, OBSERVER, XYZ_TO_SRGB
from d65.spectra.grid import WAVELENGTHS
from d65.spectra.inference import tinted
from d65.spectra.light import Light
from d65.spectra.sensor import SRGB_CAMERA, Sensor
from d65.spectra.tone import LINEAR, SRGB, ToneCurve

UNDER_D65 = OBSERVER * D65 / (OBSERVER[1] @ D65)  # reflectance to XYZ
_FAINTEST = 0.02
_LINEAR_STEPS = np.linspace(0, 1, 2048) ** 3


@dataclass(frozen=True)
class Correction:
    """From one shot's codes to XYZ under D65."""

    tone: ToneCurve
    matrix: Array

    def to_xyz(self, codes: Array) -> Array:
        return self.tone.decode(codes) @ self.matrix.T

    def shown(self, codes: Array) -> Array:
        """As R, G, B bytes of sRGB, with blown highlights kept white."""
        transform = Transform(self.tone, [Rendering(XYZ_TO_SRGB @ self.matrix)], SRGB)
        return np.rint(255 * transform.map_codes(codes)).astype(np.uint8)


@dataclass(frozen=True)
class Comparison:
    """Each is shots x 24 x 3, in XYZ. `after` is from fits that never saw the patch."""

    truth: Array
    before: Array
    after: Array
    corrections: list[tuple[Correction, Correction]]  # each shot's, before and after


def tone_curve(x: Unknowns) -> ToneCurve:
    """The fitted curve, through the 256 codes of a byte."""
    codes = np.linspace(0, 1, 256)
    linear = np.interp(codes, np.maximum.accumulate(encode(x, _LINEAR_STEPS)), _LINEAR_STEPS)
    for standard in (LINEAR, SRGB):
        if np.abs(standard.decode(codes) - linear).max() < 1e-4:
            return standard
    return ToneCurve.from_samples((1 - 1e-4) * linear + 1e-4 * codes)  # it must rise everywhere


def compare(solution: Solution) -> Comparison:
    """Correct every shot for its named light, balanced on its grey patches."""
    model, x = solution.model, solution.x
    lit = model.lit(x, solution.chart)
    truth = lit @ UNDER_D65.T
    tone, curves = tone_curve(x), shot_curves(x)
    others = [(tone_curve(other), shot_curves(other)) for other in solution.without_each_patch()]
    corrections, after = [], np.empty_like(truth)
    for shot, codes in enumerate(model.codes):
        greys = _Greys(codes, model.usable[shot], lit[shot])
        light = model.spectra(x)[shot]
        for patch, (other_tone, other_curves) in enumerate(others):
            held_out = greys.correction(other_tone, _relighting(other_curves[shot], light), patch)
            after[shot, patch] = held_out.to_xyz(codes[patch])
        plain = min(
            (greys.correction(SRGB, matrix) for matrix in _without_profile(greys.white, light)),
            key=lambda correction: ciede2000(correction.to_xyz(codes), truth[shot]).mean(),
        )
        corrections.append((plain, greys.correction(tone, _relighting(curves[shot], light))))
    before = np.stack([c[0].to_xyz(s) for c, s in zip(corrections, model.codes, strict=True)])
    return Comparison(truth, before, after, corrections)


def ciede2000(xyz: Array, truth: Array) -> Array:
    """The difference between colours (... x 3) under D65."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it complains on import when Matplotlib is absent
        import colour

    return colour.delta_E(colour.XYZ_to_Lab(xyz), colour.XYZ_to_Lab(truth))


def srgb_bytes(xyz: Array) -> Array:
    """Colours (... x 3) for the screen, as B, G, R."""
    return (255 * SRGB.encode((xyz @ XYZ_TO_SRGB.T).clip(0, 1))).round().astype("u1")[..., ::-1]


class _Greys:
    """The grey patches of one shot."""

    def __init__(self, codes: Array, usable: Array, reflectances: Array) -> None:
        self._codes, self._reflectances = codes, reflectances
        greys = np.arange(24)[GREYS]
        clean = greys[usable[greys].all(1)]
        self._patches = clean if len(clean) > 1 else greys

    @property
    def white(self) -> Array:
        """The light, if the camera were sRGB."""
        return _positive(SRGB.decode(self._codes[self._patches]).mean(0))

    def correction(self, tone: ToneCurve, matrix: Array, without: int = -1) -> Correction:
        """`matrix`, after the gains that render the greys as they should be."""
        patches = self._patches[self._patches != without]
        wanted = np.linalg.solve(matrix, UNDER_D65 @ self._reflectances[patches].mean(0))
        seen = tone.decode(self._codes[patches]).mean(0)
        gains = wanted / _positive(seen)
        # Under a sodium lamp or a candle, the greys have no blue to balance on.
        is_lit = np.minimum(wanted / wanted.max(), seen / seen.max()) > _FAINTEST
        return Correction(tone, matrix * np.where(is_lit, gains, gains[seen.argmax()]))


def _relighting(curves: Array, spectrum: Array) -> Array:
    """The default renderer's matrix, for a camera with these curves under a known lamp."""
    light = Light.from_spectrum(WAVELENGTHS, spectrum)
    return relight(light, Settings(profile=Sensor(curves, LINEAR))).matrix


def _without_profile(white: Array, spectrum: Array) -> Iterator[Array]:
    """The ways that d65 corrects an unknown camera: for the lamp, by its spectra, or by gains."""
    lamp = Light.from_spectrum(WAVELENGTHS, tinted(spectrum, SRGB_CAMERA.curves, white))
    yield relight(lamp, Settings()).matrix
    yield relight(Light.from_spectrum(WAVELENGTHS, Light(white).spectrum), Settings()).matrix
    yield relight(Light(white), Settings()).matrix


def _positive(white: Array) -> Array:
    return np.maximum(white, 0.002 * white.max())

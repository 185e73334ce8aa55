"""The spectra behind a frame: the light that reached each pixel, and the surface that sent it."""

import os

import numpy as np

from d65.frames import Array, check_frame
from d65.kernels.pixel.coefficients import recover_rows
from d65.kernels.threads import share_rows
from d65.pipeline.lookup import decode_table, depth_of
from d65.pipeline.settings import Settings, as_light
from d65.profile.profile import Profile
from d65.spectra.bases import daylight_signal_basis, recovery, reflectance_basis
from d65.spectra.inference import floored
from d65.spectra.light import Light


def color_signal(
    frame: Array,
    profile: Profile | None = None,
    light: Light | str | os.PathLike[str] | None = None,
) -> tuple[Array, Array]:
    """Recover the light that reached each pixel of a BGR frame (Chang, Hsieh and Yeh).

    Returns float32 coefficients (height x width x 4) and their basis (4 x wavelength), so that
    `coefficients @ basis` is spectral power at `d65.WAVELENGTHS`. Given a `light`, the basis
    follows it, and dividing by `light.spectrum` leaves reflectance, up to the exposure. Without
    one, it is the paper's basis for daylight.
    """
    check_frame(frame)
    settings = Settings(profile=profile)
    if light is None:
        basis = daylight_signal_basis().copy()
    else:
        basis = reflectance_basis() * floored(settings.bind(as_light(light, "light")).spectrum)
    matrix = np.array(recovery(settings.sensor.curves, basis), np.float32, order="C")
    decode = decode_table(settings.sensor.tone, depth_of(frame.dtype))
    coefficients = np.empty((*frame.shape[:2], 4), np.float32)
    share_rows(recover_rows, len(frame), frame.size, frame, coefficients, decode, matrix)
    return coefficients, basis


def reflectance(rgb: Array, light: Light, basis: str | None = None) -> Array:
    """The likeliest reflectance of linear camera colours (... x 3) under a bound `light`.

    `light.rgb` is taken as the colour of a perfect white. `basis` is one of `registry.BASES`.
    """
    components = reflectance_basis(basis)
    return rgb @ recovery(lit_curves(light), components).T @ components


def lit_curves(light: Light) -> Array:
    """The camera's response (3 x wavelength) to reflectance under a bound `light`.

    A perfect white gives `light.rgb`, even where no real spectrum would.
    """
    lit = light.sensor.curves * floored(light.spectrum)
    white = lit.sum(1)
    # A channel with negative lobes can read below zero, which a frame and a Light cannot.
    least = 0.002 * np.abs(white).max()
    gains = light.rgb / np.maximum(white, least)
    power = np.abs(lit).sum(0)
    return gains[:, None] * lit + (light.rgb - gains * white)[:, None] * (power / power.sum())

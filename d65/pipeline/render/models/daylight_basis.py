"""Chang, Hsieh and Yeh to the letter: one basis for all colour signals, made from daylight."""

from d65.pipeline.render.models.whites import safe_rendering
from d65.pipeline.render.rendering import Relighting, Rendering
from d65.spectra.bases import daylight_signal_basis, recovery
from d65.spectra.inference import floored


def render(job: Relighting) -> Rendering:
    basis = daylight_signal_basis()
    signals = recovery(job.light.sensor.curves, basis).T @ basis
    # The paper finds the light in the same four dimensions. Far from daylight it dips below zero.
    reflectances = signals / floored(job.light.rgb @ signals)
    return safe_rendering(job.observer * job.target.spectrum @ reflectances.T, job)

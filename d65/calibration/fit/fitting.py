"""From shots of the chart to a profile."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from d65.calibration.chart.chart import Chart
from d65.calibration.chart.reference import EDITIONS, GREYS, LINEAR_SRGB
from d65.calibration.fit.model import Model, camera_curves, daylight_kelvin
from d65.calibration.fit.selection import best_solution, moved_shots
from d65.calibration.fit.solver import Solution
from d65.calibration.fit.validation import Comparison, ciede2000, compare, tone_curve
from d65.calibration.shots import ChartShot, Lamp, LightName, measure
from d65.errors import D65Error
from d65.frames import Array
from d65.profile.profile import Profile
from d65.profile.quality import Quality

MAX_SHOTS = 16
_MIN_WHOLE_PATCHES = 6
_NOTICEABLE_SHIFT = 0.15  # log gain; a real lamp is often half this far from its name
_POOR_FIT = 5.0  # CIEDE2000


@dataclass(frozen=True)
class Calibration:
    """A profile, with what a report shows of how it was made."""

    profile: Profile
    quality: Quality
    shots: Sequence[ChartShot]
    comparison: Comparison


def calibrate(
    shots: Iterable[tuple[Array | Chart, LightName]], edition: str | None = None
) -> Profile:
    """Fit a camera's tone curve and sensitivities to shots of a 24-patch ColorChecker.

    Each shot is a BGR frame (or its `Chart`) and its light: a `Light`, text for `Light.parse`,
    or "daylight" if the temperature is unknown. `edition` is "pre-2014" or "post-2014", or None
    to tell from the shots. See `profile.quality` for the errors and any warnings.
    """
    measured = []
    for number, shot in enumerate(shots, 1):
        if not isinstance(shot, tuple | list) or len(shot) != 2:
            raise D65Error("shots: must be a list of (frame, light) pairs")
        name, picture, lamp = f"shot {number}", shot[0], Lamp.of(shot[1])
        if isinstance(picture, Chart):
            measured.append(ChartShot(name, picture, lamp))
        else:
            measured.append(measure(name, picture, lamp))
    return fit(measured, edition).profile


def check_request(count: int, edition: str | None) -> None:
    """Refuse a number of shots, or an edition, that `fit` would."""
    if not 1 <= count <= MAX_SHOTS:
        raise D65Error(f"calibration takes 1 to {MAX_SHOTS} shots, not {count}")
    if edition not in (None, *EDITIONS):
        raise D65Error(f"edition: {edition!r} is not {' or '.join(EDITIONS)}")


def fit(shots: Sequence[ChartShot], edition: str | None = None) -> Calibration:
    """`calibrate`, for shots already measured."""
    check_request(len(shots), edition)
    _check_channels(shots)
    solution = best_solution(Model(shots), edition)
    curves = camera_curves(solution.x)
    comparison = compare(solution)
    before, after = (
        np.ma.masked_array(ciede2000(xyz, comparison.truth), ~solution.model.usable.all(2))
        for xyz in (comparison.before, comparison.after)
    )
    quality = Quality(
        tuple(_light_names(shots, solution)),
        solution.edition,
        tuple(before.mean(0).round(2).tolist()),
        tuple(after.mean(0).round(2).tolist()),
        tuple(_warnings(shots, solution, after.mean(1))),
    )
    curves = curves.clip(0) if solution.non_negative else curves
    profile = Profile(curves, tone_curve(solution.x), quality=quality)
    return Calibration(profile, quality, shots, comparison)


def _check_channels(shots: Sequence[ChartShot]) -> None:
    if max(shot.chart.usable.all(1).sum() for shot in shots) < _MIN_WHOLE_PATCHES:
        raise D65Error("a colour channel is clipped in every shot; add one in whiter light")
    redness = np.log((LINEAR_SRGB[:, 0] + 0.05) / (LINEAR_SRGB[:, 2] + 0.05))
    for shot in shots:
        relative = shot.chart.patches / (shot.chart.patches[GREYS].mean(0) + 1e-3)
        if np.corrcoef(relative[:, 0] - relative[:, 2], redness)[0, 1] < -0.5:
            raise D65Error(f"{shot.name}: red and blue are swapped; frames must be B, G, R")


def _light_names(shots: Sequence[ChartShot], solution: Solution) -> Iterator[str]:
    is_anchored = shots[solution.model.anchor].lamp.spectrum is not None
    for index, (shot, kelvin) in enumerate(zip(shots, daylight_kelvin(solution.x), strict=True)):
        is_found = shot.lamp.spectrum is None and is_anchored and index not in moved_shots(solution)
        yield f"daylight, about {kelvin.round(-2):.0f} K" if is_found else shot.lamp.name


def _warnings(shots: Sequence[ChartShot], solution: Solution, errors: Array) -> Iterator[str]:
    for shot, error in zip(shots, errors, strict=True):
        yield from (f"{shot.name}: {problem}" for problem in shot.chart.problems)
        if error > _POOR_FIT:
            yield f"{shot.name}: The fit is poor. Was the light really {shot.lamp.name}?"
    anchor = solution.model.anchor
    for index in moved_shots(solution):
        gains = solution.x.balance[index].reshape(2, 2).sum(0)
        if np.ptp([0, *gains]) > _NOTICEABLE_SHIFT:
            yield (
                f"{shots[index].name}: The camera's white balance moved since "
                f"{shots[anchor].name}, or one of their lights is misnamed."
            )

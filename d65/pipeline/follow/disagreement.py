"""Splitting a shot whose estimates tell of two lights, with no background to join them.

This catches transitions that the cells cannot explain, as between two moving shots.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from d65.frames import Array
from d65.pipeline.follow.coarse import length, median
from d65.pipeline.follow.gathering import (
    CHROMA,
    IS_LOST,
    MOTION,
    RECOLOURED,
    SHIFT,
    SLID,
    TIME,
    Evidence,
    middle_of,
)
from d65.spectra.light import uncertainty_deg

_SIDE_S, _SHORTEST_SIDE_S = 5.0, 0.8
_LONGEST_GAP_S = 4.2
_ABOVE_SCATTER = 2.5
# Cells explain nearly any edit between two views that stand still, so what is left is likely a pan.
_APART_DEG, _APART_IF_STILL_DEG = 3.5, 8.0
_STILL = 0.002  # the distance from one look to the next
_RECOLOURED_BY_EDIT = 0.25  # at least, as a share of the angle between the lights
_SLID_BY_EDIT = 0.4


def split_by_light(shot: Evidence) -> Iterator[Evidence]:
    """The shot, or its parts."""
    for before, after in _disagreements(shot):
        transition = _ramp(shot.looks, before, after)
        first, last = transition[[0, -1], 0]
        times = shot.looks[:, TIME]
        yield replace(
            shot,
            looks=shot.looks[times <= first],
            estimates=[each for each in shot.estimates if each.time <= first],
        )
        shot = replace(
            shot,
            start=middle_of(transition),
            transition=transition,
            looks=shot.looks[times >= last],
            estimates=[each for each in shot.estimates if each.time >= last],
        )
    yield shot


def _disagreements(shot: Evidence) -> list[tuple[float, float]]:
    """The times of the last estimate of one light and the first of another."""
    if shot.is_card or len(shot.estimates) < 4:
        return []
    times = np.array([each.time for each in shot.estimates])
    rests = np.array([each.room[:2] - each.shift for each in shot.estimates])
    doubts = np.array([uncertainty_deg(each.room[2]) for each in shot.estimates])
    lost = np.interp(times, shot.looks[:, TIME], shot.looks[:, IS_LOST].cumsum())
    found = []
    for last in range(len(times)):
        left = slice(np.searchsorted(times, times[last] - _SIDE_S), last + 1)
        for first in range(last + 1, np.searchsorted(times, times[last] + _LONGEST_GAP_S)):
            if lost[first] == lost[last] or length(rests[first] - rests[last]) < _APART_DEG / 2:
                continue
            right = slice(first, np.searchsorted(times, times[first] + _SIDE_S))
            if min(np.ptp(times[left]), np.ptp(times[right])) < _SHORTEST_SIDE_S:
                continue
            step = rests[right].mean(0) - rests[left].mean(0)
            apart = float(length(step))
            is_still = max(_motion(shot.looks, times[side]) for side in (left, right)) < _STILL
            needed = _APART_IF_STILL_DEG if is_still else _APART_DEG
            if apart < max(needed, doubts[left].mean(), doubts[right].mean()):
                continue
            if _only_pans(shot.looks, times[[last, first]], apart):
                continue
            along = [rests[side] @ step / apart for side in (left, right)]
            scatter = max(np.abs(side - side.mean()).max() for side in along)
            if apart > _ABOVE_SCATTER * scatter:
                found.append((apart - scatter, times[last], times[first]))
    chosen: list[tuple[float, float]] = []
    for _, before, after in sorted(found, reverse=True):
        if all(after <= start or before >= end for start, end in chosen):
            chosen.append((before, after))
    return sorted(chosen)


def _motion(looks: Array, times: Array) -> float:
    """The usual distance between the looks over these times."""
    return float(median(_over(looks, times)[:, MOTION]))


def _only_pans(looks: Array, times: Array, apart: float) -> bool:
    """Whether things just moved through the view, so that it is the estimates that are wrong."""
    old, new = _over(looks, times)[[0, -1]]
    change = new - old
    recoloured = length(change[RECOLOURED] - change[SHIFT])
    return bool(recoloured < _RECOLOURED_BY_EDIT * apart and change[SLID] < _SLID_BY_EDIT)


def _over(looks: Array, times: Array) -> Array:
    first, last = (bisect_left(looks, time, key=lambda look: look[TIME]) for time in times[[0, -1]])
    return looks[first : last + 1]


def _ramp(looks: Array, before: float, after: float) -> Array:
    """The even transition within these times that best fits the frames' mean colour."""
    near = looks[(looks[:, TIME] >= before - 1) & (looks[:, TIME] <= after + 1)]
    times, colours = near[:, TIME], near[:, CHROMA] - near[:, SHIFT]
    ends = np.array(list(combinations(times[(times >= before) & (times <= after)], 2)))
    ramps = ((times - ends[:, :1]) / np.diff(ends)).clip(0, 1)
    ramps -= ramps.mean(1, keepdims=True)
    fits = length(ramps @ colours) / np.linalg.norm(ramps, axis=1)
    return np.column_stack([ends[fits.argmax()], (0, 1), (0, 0)])

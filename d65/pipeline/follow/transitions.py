"""Finding fades, dissolves, wipes and slides, with a few seconds of looks in hand."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from d65.frames import Array
from d65.pipeline.follow.coarse import median
from d65.pipeline.follow.glimpses import FrameKind, Glimpse
from d65.pipeline.follow.mixtures import BAR_CODE, progress_of, show_different_things

# In looks, of which there are up to ten a second.
_LONGEST, _LONGEST_HALF_FADE, _HOP = 52, 36, 20
_LEAST_CONTEXT, _CONTEXT = 3, 5
_LEAST_DISTANCE = 0.04
_ABOVE_MOTION = 2.0  # a transition changes this many times as much as the looks beside it
_BREVITY = 0.25  # a stretch grows while it changes at this share of its mean rate
_CUT_SHARE = 0.75  # a stretch that makes this much of its change at a cut is just that cut
_STALLED = 1.02  # a fade has ended when it gains less than this in three looks
_DIP = 0.3  # of the contrast on either side of a fade
_DARK_CODE, _BRIGHT_CODE = 0.15, 0.85
_OWN_LIGHT_FROM = 0.5  # a scene that is this far out of a fade has its own light


class _Span(NamedTuple):
    """From the last look of one shot to the first of the next, with the latter's share of each."""

    first: int
    last: int
    shares: Array
    whiteness: Array


class _Stretch:
    """Some consecutive looks, and how far each is from every other."""

    def __init__(self, looks: list[Glimpse]) -> None:
        self._looks = looks
        self._codes = np.array([look.codes for look in looks])
        flat = self._codes.reshape(len(looks), -1)
        flat = flat[:, flat.max(0) > BAR_CODE]
        self._distances = np.zeros((len(looks), len(looks)))
        if flat.size and np.ptp(flat, axis=0).mean() > _LEAST_DISTANCE:
            for index, look in enumerate(flat):
                self._distances[index, :index] = np.abs(flat[:index] - look).mean(1)
            self._distances += self._distances.T
        self._cards = np.array([look.kind is FrameKind.CARD for look in looks])
        self._shots = np.cumsum([look.starts_shot for look in looks])

    def first_transition(self) -> _Span | None:
        if self._distances.max() < _LEAST_DISTANCE:
            return None
        fades = list(self._fades())
        return min([*fades, *self._mixtures(fades)], key=lambda span: span.first, default=None)

    def _fades(self) -> Iterator[_Span]:
        """Dips to black or white between different things, however much those move."""
        cells = self._codes.reshape(len(self._codes), -1, 3)
        grounds = median(cells.swapaxes(0, 1))
        contrasts = np.abs(cells - grounds[:, None]).mean((1, 2))
        plain = (grounds.max(1) < _DARK_CODE) | (grounds.min(1) > _BRIGHT_CODE)
        plain &= ~self._cards
        taken = np.zeros(len(cells), bool)
        for dip in sorted((np.flatnonzero(plain[1:-1]) + 1).tolist(), key=contrasts.item):
            if taken[dip] or contrasts[dip] > contrasts[dip - 1 : dip + 2].min():
                continue
            first, last = self._shoulder(dip, -1), self._shoulder(dip, 1)
            if contrasts[dip] >= _DIP * contrasts[[first, last]].min():
                continue
            taken[first : last + 1] = True
            away = self._distances[dip, first : last + 1]
            before = np.arange(first, last + 1) < dip
            seen = away / np.where(before, away[0], away[-1])
            is_gradual = ((seen > 0.15) & (seen < 0.85)).any()
            if is_gradual and self._separates(first, last):
                shares = 0.5 + np.where(before, -0.5, 0.5) * np.minimum(seen / _OWN_LIGHT_FROM, 1)
                whiteness = (1 - seen).clip(0) * (grounds[dip].min() > _BRIGHT_CODE)
                yield _Span(first, last, np.maximum.accumulate(shares), whiteness)

    def _shoulder(self, dip: int, direction: int) -> int:
        """Where the picture has come back, on one side of a dip."""
        away = self._distances[dip, dip::direction][1 : _LONGEST_HALF_FADE + 1]
        # Small lettering on black is never far from the dip, yet the fade ends there.
        cards = self._cards[dip::direction][1 : _LONGEST_HALF_FADE + 1]
        stalls = ((away > _LEAST_DISTANCE) | cards)[:-3] & (away[3:] < _STALLED * away[:-3])
        if stalls.any():  # what comes after is another matter
            away = away[: stalls.argmax() + 2]
        steps = np.arange(1, len(away) + 1)
        return dip + direction * int(steps[np.argmax(away / steps**_BREVITY)])

    def _mixtures(self, fades: list[_Span]) -> Iterator[_Span]:
        """Of the stretches that change far more than their surroundings, those that are edits."""
        first, last = np.indices(self._distances.shape)
        lengths = last - first
        context = lengths.clip(_LEAST_CONTEXT, _CONTEXT) - 1
        before, after = self._motion(-1)[first, context], self._motion(1)[last, context]
        motion = np.maximum(before, after)
        scores = (self._distances - before - after) / np.maximum(lengths, 1) ** _BREVITY
        scores[(lengths < 1) | (lengths > _LONGEST)] = 0
        scores[self._distances < np.maximum(_ABOVE_MOTION * motion, _LEAST_DISTANCE)] = 0
        for fade in fades:
            scores[(first < fade.last) & (last > fade.first)] = 0
        while scores.max() > 0:
            start, end = map(int, np.unravel_index(scores.argmax(), scores.shape))
            overlaps = np.minimum(last, end) - np.maximum(first, start)
            shares = None
            if self._separates(start, end):
                moving = motion[start, end] / self._distances[start, end]
                shares = progress_of(self._looks[start : end + 1], moving)
            if shares is None:  # a much shorter stretch within it may yet be one
                scores[overlaps > 0.5 * np.maximum(lengths, end - start)] = 0
                continue
            scores[overlaps > 0] = 0
            if np.diff(shares) @ np.diff(self._shots[start : end + 1]) < _CUT_SHARE:
                yield _trimmed(start, shares)

    def _motion(self, direction: int) -> Array:
        """How far from each look its shot strays within 1, 2, 3... looks on one side."""
        here = np.arange(len(self._looks))[:, None]
        near = (here + direction * np.arange(1, _CONTEXT + 1)).clip(0, len(here) - 1)
        strays = self._distances[here, near] * (self._shots[near] == self._shots[here])
        strays[(self._shots[near[:, 1]] != self._shots) | (near[:, 0] == near[:, 1])] = 1  # unknown
        return np.maximum.accumulate(strays, 1)

    def _separates(self, first: int, last: int) -> bool:
        old, new = self._looks[first], self._looks[last]
        if not (old.is_visible and new.is_visible):
            return False
        return old.kind is not new.kind or show_different_things(old, new)


def _trimmed(offset: int, shares: Array) -> _Span:
    """The span of these shares, without the ends in which the shots only move."""
    first, last = np.indices((len(shares),) * 2)
    rises = (shares[last] - shares[first]) / np.maximum(last - first, 1) ** (_BREVITY / 2)
    start, end = map(int, np.unravel_index(rises.argmax(), rises.shape))
    start, end = max(start - 1, 0), min(end + 1, len(shares) - 1)
    kept = shares[start : end + 1] - shares[start]
    return _Span(offset + start, offset + end, kept / kept[-1], np.zeros(len(kept)))


def with_transitions(looks: Iterable[Glimpse]) -> Iterator[Glimpse]:
    """Leaves out the looks within transitions, and marks the first after each."""
    held: list[Glimpse] = []
    given = 0  # the first few are held only as context

    def release(count: int) -> Iterator[Glimpse]:
        nonlocal held, given
        span = _Stretch(held).first_transition()
        if span and span.first < count:
            entering = held[span.last]
            times = [look.time for look in held[span.first : span.last + 1]]
            times = np.maximum(times, held[max(given - 1, 0)].time).tolist()  # what is given stays
            entering.starts_shot = True
            entering.transition = np.column_stack([times, span.shares, span.whiteness])
            yield from held[given : span.first + 1]
            held, given = held[span.last :], 0
        else:
            yield from held[given:count]
            kept = max(count - _CONTEXT, 0)
            held, given = held[kept:], count - kept

    for look in looks:
        if len(held) > 1 and all(each.kind is FrameKind.BLACK for each in (*held[-2:], look)):
            held.pop()  # so that a fade is found however long it stays black
        held.append(look)
        if len(held) >= _HOP + _LONGEST + 2 * _CONTEXT:
            yield from release(_HOP + _CONTEXT)
    while given < len(held):
        yield from release(len(held))

"""Following a balance that changes from one picture of a sequence to the next.

In a video, a change that lasts a frame or two is a flash, and the timeline rightly ignores it.
Among pictures it is the camera's doing, and one that kept it would stand out.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from d65.frames import Array
from d65.pipeline.chroma import chroma_of
from d65.pipeline.follow.belief import NO_EVIDENCE
from d65.pipeline.follow.coarse import FEWEST_CELLS, Cells, length
from d65.pipeline.follow.flicker import gain_beneath
from d65.pipeline.illumination import Illumination

_REACH = 25  # pictures each way; errors in the measured steps add up over more
_ABOVE_SCATTER = 1.5


def steadied(lights: Sequence[Illumination], cells: Sequence[Cells]) -> list[Illumination]:
    """One shot's lights, moved so that they take each step that its pictures' colours take."""
    followed = np.array([chroma_of(each.room) for each in lights])
    steps = np.diff(followed, axis=0, prepend=followed[:1])
    for at, (old, new) in enumerate(pairwise(cells), 1):
        if (step := _clear_step(old, new, lights[at].room.contrast)) is not None:
            steps[at] = step
    rests = followed - steps.cumsum(0)
    return [
        _moved(each, np.median(rests[max(at - _REACH, 0) : at + _REACH + 1], 0) - rests[at])
        for at, each in enumerate(lights)
    ]


def _clear_step(old: Cells, new: Cells, contrast: float) -> Array | None:
    """The change of light, if the cells agree on one. When the view moves, they do not."""
    both = old.readable & new.readable
    if np.count_nonzero(both) < FEWEST_CELLS:
        return None
    steps = (new.chroma - old.chroma)[both]
    step = np.median(steps, 0)
    if length(step) < _ABOVE_SCATTER * np.median(length(steps - step)):
        return None
    return gain_beneath(contrast, float(np.median((old.level + new.level)[both])) / 2) * step


def _moved(lights: Illumination, chroma: Array) -> Illumination:
    return lights if lights.room.confidence < NO_EVIDENCE else lights.moved_by(chroma)

"""All that an `Illumination` says beside the room's white, as numbers that can be averaged."""

import math
from dataclasses import replace

import numpy as np

from d65.frames import Array, Region
from d65.pipeline.chroma import chroma_of, moved_by
from d65.pipeline.illumination import SLOPE_TERMS, Illumination
from d65.spectra.light import Light

OFFSET, PERSON_SHARE, PERSON_CONFIDENCE = slice(0, 2), 2, 3
PERSON = slice(0, 4)
SLOPE = slice(4, 4 + SLOPE_TERMS)
CONTRAST, COUNT = SLOPE.stop, SLOPE.stop + 1
# A mean only nears zero. Below this it is zero, so that one light takes the fast path.
_FADING_DEG = (0.4, 1.2), (0, 1)


def details_of(found: Illumination, room: Array) -> Array:
    """`room` is the followed chroma of the room's light, which this estimate's may stray from."""
    # A light that is clearly the person's own does not share in that straying.
    offset = found.offset + found.apartness * (chroma_of(found.room) - room)
    person = found.person_share, (found.person or found.room).confidence
    return np.array([*offset, *person, *(found.slope or SLOPE_TERMS * [0]), found.room.contrast])


def with_details(room: Light, details: Array, region: Region) -> Illumination:
    room = replace(room, contrast=float(details[CONTRAST]))
    offset, slope = (_faded(details[part]) for part in (OFFSET, SLOPE))
    person = None
    if offset.any():
        person = replace(moved_by(room, offset), confidence=details[PERSON_CONFIDENCE])
    slopes = tuple(slope.tolist()) if slope.any() else None
    return Illumination(room, person, float(details[PERSON_SHARE]), slopes, region)


def _faded(degrees: Array) -> Array:
    return degrees * np.interp(math.hypot(*degrees), *_FADING_DEG)

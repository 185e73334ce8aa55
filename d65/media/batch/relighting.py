"""From a picture and its lights to the picture that is written."""

from dataclasses import replace

import numpy as np

from d65.frames import Array
from d65.media.colour import ColourSpace
from d65.media.lighting import view_of
from d65.media.still.images import Still
from d65.pipeline.estimate.learned import find_people
from d65.pipeline.follow.people import MatteFollower
from d65.pipeline.illumination import Illumination
from d65.pipeline.settings import Settings


def relit(still: Still, space: ColourSpace, lights: Illumination, settings: Settings) -> Still:
    """Lights that were found elsewhere have no matte, so the people are looked for here."""
    if not lights.matte:
        lights = MatteFollower(find_people).place(lights, lambda: view_of(still, space), 0)
    result = still.corrected(space.bake(lights, settings).turned(still.orientation.stored).apply)
    return result.as_srgb() if settings.profile else result


def side_by_side(before: Still, after: Still) -> Still:
    def joined(left: Array, right: Array) -> Array:
        turn = before.orientation
        return np.ascontiguousarray(
            turn.stored(np.hstack([turn.upright(left), turn.upright(right)]))
        )

    alpha = None if before.alpha is None else joined(before.alpha, before.alpha)
    return replace(after, pixels=joined(before.pixels, after.pixels), alpha=alpha)

"""Telling a Live Photo's still and clip from two files that only share a name."""

from pathlib import Path

from d65.frames import Array
from d65.media.batch.likeness import are_alike, structure_of
from d65.media.colour import ColourSpace
from d65.media.lighting import view_of
from d65.media.still.images import Still
from d65.media.video.clips import Clip, open_clip
from d65.pipeline.estimate.thumbnail import LONG_SIDE
from d65.spectra.sensor import Sensor

_IDENTIFIER_TAG = "com.apple.quicktime.content.identifier"
_SHORTEST_IDENTIFIER = 8  # Apple's is a UUID; a few letters could be in any EXIF block
_LONGEST_S = 6.0  # they last about 3 s, and more when taken in quick succession
_FIELDS_OF_VIEW = (1.0, 0.9, 0.8)  # stabilising crops the clip


def is_live_photo(still: Still, space: ColourSpace, video: Path, sensor: Sensor) -> bool:
    """Whether Apple's identifier joins the two, or a brief clip shows the still's scene."""
    with open_clip(video, hasty=True) as clip:
        identifier = clip.container.metadata.get(_IDENTIFIER_TAG, "").encode(errors="replace")
        if len(identifier) >= _SHORTEST_IDENTIFIER and identifier in still.exif:
            return True
        return _briefly_shows(clip, view_of(still, space), sensor)


def _briefly_shows(clip: Clip, picture: Array, sensor: Sensor) -> bool:
    wanted: list[Array] = []
    is_shown = False
    for time, frame in clip.pictures(LONG_SIDE):
        if time > _LONGEST_S:
            return False
        if not wanted:
            aspect = frame.shape[1] / frame.shape[0]
            wanted = [structure_of(_middle(picture, aspect, f), sensor) for f in _FIELDS_OF_VIEW]
        if not is_shown:
            seen = structure_of(clip.space.for_estimators(frame), sensor)
            is_shown = any(are_alike(seen, each) for each in wanted)
    return is_shown


def _middle(picture: Array, aspect: float, share: float) -> Array:
    """A share of the width and height of the largest part that has this aspect."""
    height, width = picture.shape[:2]
    rows = max(1, round(share * min(height, width / aspect)))
    columns = max(1, round(share * min(width, height * aspect)))
    top, left = (height - rows) // 2, (width - columns) // 2
    return picture[top : top + rows, left : left + columns]

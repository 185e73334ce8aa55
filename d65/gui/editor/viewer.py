"""A file's frames, corrected as the export will correct them, off the GUI thread."""

from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from d65.camera.handoff import Newest
from d65.camera.sources.source import Size
from d65.errors import explained
from d65.frames import FULL_SCALE, Array
from d65.gui.editor.analysis import work_out_temperatures
from d65.gui.editor.readers import FileFacts, Position, TimedPicture, open_reader
from d65.gui.preview import fit
from d65.media.lighting import VIEW_LONG_SIDE
from d65.pipeline.estimate.learned import find_people
from d65.pipeline.follow.people import MatteFollower
from d65.pipeline.follow.timeline import Timeline
from d65.pipeline.illumination import Illumination
from d65.pipeline.settings import Settings
from d65.worker import Worker

_BEHIND_ALPHA = 48  # a grey that shows where the picture ends


class Wish(NamedTuple):
    """What to show. `timeline` is None until the lights are known.

    Wishes with the same `move` count their steps from the same frame.
    """

    position: Position
    timeline: Timeline | None
    room: Size
    move: int = 0

    def looks_like(self, other: "Wish") -> bool:
        return self.timeline is other.timeline and self.room == other.room


@dataclass(frozen=True, eq=False)
class FilePreview:
    """The answer to `wish`: the frame at `time`, with `before` and `shown` as sRGB for a screen."""

    wish: Wish
    time: float
    size: Size
    original: Array
    before: Array
    shown: Array
    lights: Illumination | None


class Viewer:
    """Opens the file, tells its `facts`, and answers the newest of `wishes` in `newest`.

    `problem` says why the last wish has no answer. If the file does not open, `worker` says why.
    """

    def __init__(self, path: Path, settings: Settings) -> None:
        self.wishes: Newest[Wish] = Newest()
        self.facts: FileFacts | None = None
        self.newest: FilePreview | None = None
        self.problem = ""
        self._path, self._settings = path, settings
        self.worker = Worker("viewer", self._run)

    def _run(self) -> None:
        with closing(open_reader(self._path, self._settings, lambda: self.wishes.closed)) as reader:
            self.facts, wish = reader.facts, None
            while (wish := self.wishes.after(wish)) and not self.wishes.closed:
                try:
                    self.newest = self._preview(wish, reader.frame(wish.position), reader.facts)
                    self.problem = ""
                except Exception as error:  # another frame may do better
                    self.problem = explained(error)

    def _preview(self, wish: Wish, picture: TimedPicture, facts: FileFacts) -> FilePreview:
        last = self.newest
        if last and last.original is picture.pixels and last.wish.looks_like(wish):
            return replace(last, wish=wish)
        size = fit(picture.shape, wish.room)
        before = after = _resized(picture.pixels, size)
        lights = self._lights(wish.timeline, picture, facts) if wish.timeline else None
        if lights and not facts.is_grey:
            after = facts.space.bake(lights, self._settings).apply(before)
        # As one picture, so that HDR's two halves get one exposure.
        both = facts.space.for_estimators(np.vstack([before, after]))
        both = cv2.convertScaleAbs(both, alpha=255 / FULL_SCALE[both.dtype])
        before, after = np.vsplit(cv2.cvtColor(both, cv2.COLOR_BGR2RGB), 2)
        if picture.alpha is not None:
            alpha = _resized(picture.alpha, size)[..., None] / FULL_SCALE[picture.alpha.dtype]
            before, after = (_over_grey(each, alpha) for each in (before, after))
        return FilePreview(wish, picture.time, picture.shape, picture.pixels, before, after, lights)

    def _lights(self, timeline: Timeline, picture: TimedPicture, facts: FileFacts) -> Illumination:
        def view() -> Array:
            height, width = picture.pixels.shape[:2]
            size = fit((width, height), (min(width, VIEW_LONG_SIDE), min(height, VIEW_LONG_SIDE)))
            small = cv2.resize(picture.pixels, size, interpolation=cv2.INTER_NEAREST_EXACT)
            return facts.space.for_estimators(small)

        lights = timeline.at(picture.time)
        work_out_temperatures(lights.room, lights.person, lights.light)
        if not facts.is_clip:  # a picture's timeline has its matte
            return lights
        return MatteFollower(find_people).place(lights, view, picture.time)


def _resized(pixels: Array, size: Size) -> Array:
    is_smaller = size[0] < pixels.shape[1]
    return cv2.resize(
        pixels, size, interpolation=cv2.INTER_AREA if is_smaller else cv2.INTER_LINEAR
    )


def _over_grey(pixels: Array, alpha: Array) -> Array:
    return np.rint(alpha * pixels + (1 - alpha) * _BEHIND_ALPHA).astype(np.uint8)

"""Any frame of a clip or picture on request, upright and in the file's own codes."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np

from d65.camera.sources.source import Size
from d65.errors import D65Error
from d65.frames import Array
from d65.media.colour import ColourSpace
from d65.media.kinds import is_picture
from d65.media.lighting import open_still, space_for
from d65.media.still.images import STILL_FORMATS
from d65.media.video.clips import open_clip
from d65.media.video.containers import MUXERS
from d65.pipeline.settings import Settings

_KEPT_FRAMES, _KEPT_PIXELS = 16, 30_000_000  # for stepping back without seeking
_NEAR_FRAMES = 8  # so few are reached sooner by reading on than by seeking
_INSTANT_S = 1e-5


class Position(NamedTuple):
    """The frame that comes `steps` after the one on show at `time`."""

    time: float = 0.0
    steps: int = 0


class TimedPicture(NamedTuple):
    time: float
    pixels: Array
    alpha: Array | None = None


@dataclass(frozen=True)
class FileFacts:
    """`shape` is `size` with square pixels, and `suffix` that of the likeliest export.

    A picture's `rate` is 0. So is the `duration` of a clip that states none.
    """

    size: Size
    shape: Size
    space: ColourSpace
    is_grey: bool
    suffix: str
    rate: float = 0.0
    duration: float = 0.0

    @property
    def is_clip(self) -> bool:
        return self.rate > 0


class PictureReader:
    def __init__(self, path: Path, settings: Settings) -> None:
        still, space = open_still(path, settings)
        pixels = np.ascontiguousarray(still.orientation.upright(still.pixels))
        alpha = None if still.alpha is None else still.orientation.upright(still.alpha).copy()
        self._picture, size = TimedPicture(0.0, pixels, alpha), (pixels.shape[1], pixels.shape[0])
        suffix = path.suffix if path.suffix.lower() in STILL_FORMATS else ".png"
        self.facts = FileFacts(size, size, space, still.grey, suffix)

    def frame(self, _: Position) -> TimedPicture:
        return self._picture

    def close(self) -> None:
        """The file is closed already."""


class ClipReader:
    """For one thread. It reads on from where it is when it can, and otherwise seeks."""

    def __init__(self, path: Path, settings: Settings) -> None:
        self._path, self._open = path, ExitStack()
        with open_clip(path) as clip:
            (width, height), aspect = clip.size, float(clip.stream.sample_aspect_ratio or 1)
            wide, is_turned = max(1, round(width * aspect)), clip.orientation.transposed
            self.facts = FileFacts(
                size=(height, width) if is_turned else (width, height),
                shape=(height, wide) if is_turned else (wide, height),
                space=space_for(clip.space, settings, path),
                is_grey=clip.layout.is_grey,
                suffix=path.suffix if path.suffix.lower() in MUXERS else ".mkv",
                rate=float(clip.rate),
                duration=max(clip.container.duration or 0, 0) / av.time_base,
            )
        kept = min(max(_KEPT_PIXELS // (width * height), 2), _KEPT_FRAMES)
        self._recent: deque[TimedPicture] = deque(maxlen=kept)
        self._coming: Iterator[tuple[float, Array]] = iter(())
        self._back_s = (kept - 1) / self.facts.rate
        self._last_time = math.inf  # until the end has been met

    def frame(self, position: Position) -> TimedPicture:
        """Steps go by the frames themselves, since the rate may vary. They stop at either end."""
        found = self._at(position.time)
        for _ in range(position.steps):
            later = (each for each in self._recent if each.time > found.time)
            found = next(later, None) or self._read() or found
        for _ in range(-position.steps):
            found = self._at(found.time - 2 * _INSTANT_S, self._back_s)
        return found

    def close(self) -> None:
        self._open.close()

    def _at(self, time: float, lead_s: float = 0.0) -> TimedPicture:
        """The last frame that starts by `time`. Any seek goes to `lead_s` before that."""
        recent, time = self._recent, min(max(time, 0), self._last_time)
        latest, near_s = time + _INSTANT_S, _NEAR_FRAMES / self.facts.rate
        if not (recent and recent[0].time <= latest and time <= recent[-1].time + near_s):
            self._seek(time, lead_s)
        while recent[-1].time < time - _INSTANT_S and self._read():
            pass
        return next((each for each in reversed(recent) if each.time <= latest), recent[0])

    def _seek(self, time: float, lead_s: float) -> None:
        """Ever further back, if `time` falls in a gap or after the last frame."""
        while True:
            self._open.close()
            self._recent.clear()
            clip = self._open.enter_context(open_clip(self._path))
            self._coming = clip.pictures(start=max(time - lead_s, 0))
            first = self._read()
            if first and (first.time <= time + _INSTANT_S or lead_s >= time):
                return
            if lead_s >= time:
                raise D65Error(f"{self._path}: no frame of its video decodes")
            lead_s = max(2 * lead_s, 2 / self.facts.rate)

    def _read(self) -> TimedPicture | None:
        if found := next(self._coming, None):
            self._recent.append(TimedPicture(*found))
            return self._recent[-1]
        if self._recent:
            self._last_time = self._recent[-1].time
        return None


def open_reader(path: Path, settings: Settings) -> PictureReader | ClipReader:
    return PictureReader(path, settings) if is_picture(path) else ClipReader(path, settings)

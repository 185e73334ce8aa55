"""Any frame of a clip or picture on request, upright and in the file's own codes."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from av import VideoFrame

from d65.camera.sources.source import Size
from d65.errors import D65Error
from d65.frames import Array
from d65.media.colour import ColourSpace
from d65.media.kinds import is_picture
from d65.media.lighting import open_still, space_for
from d65.media.still.formats import STILL_FORMATS
from d65.media.video.clips import Clip, open_clip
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
    """`shape` is the size that it has with square pixels."""

    time: float
    pixels: Array
    shape: Size
    alpha: Array | None = None


@dataclass(frozen=True)
class FileFacts:
    """`suffix` is that of the likeliest export, and `duration` only what the header says.

    A picture's `rate` is 0.
    """

    size: Size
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
        size = pixels.shape[1], pixels.shape[0]
        self._picture = TimedPicture(0.0, pixels, size, alpha)
        suffix = path.suffix if path.suffix.lower() in STILL_FORMATS else ".png"
        self.facts = FileFacts(size, space, still.grey, suffix)

    def frame(self, _: Position) -> TimedPicture:
        return self._picture

    def close(self) -> None:
        """The file is closed already."""


class _Decoded(NamedTuple):
    time: float
    frame: VideoFrame
    aspect: float


class ClipReader:
    """For one thread. It reads on from where it is when it can, and otherwise seeks.

    Some files can be read only from their start, so it gives up once it `is_abandoned`.
    """

    def __init__(self, path: Path, settings: Settings, is_abandoned: Callable[[], bool]) -> None:
        self._path, self._is_abandoned = path, is_abandoned
        with ExitStack() as opening:
            clip = opening.enter_context(open_clip(path))
            (width, height), self._is_turned = clip.size, clip.orientation.transposed
            self.facts = FileFacts(
                size=(height, width) if self._is_turned else (width, height),
                space=space_for(clip.space, settings, path),
                is_grey=clip.layout.is_grey,
                suffix=path.suffix if path.suffix.lower() in MUXERS else ".mkv",
                rate=float(clip.rate),
                duration=max(clip.container.duration or 0, 0) / av.time_base,
            )
            self._open = opening.pop_all()
        # Any other frame may have to wait until the whole file has been surveyed.
        first = _Decoded(0.0, clip.first, float(clip.shape.aspect))
        self._recent = deque([first], min(max(_KEPT_PIXELS // (width * height), 2), _KEPT_FRAMES))
        self._coming: Iterator[_Decoded] = islice(_decoded(clip, 0), 1, None)
        self._picture_of = clip.picture_maker(None)
        self._newest: TimedPicture | None = None

    def frame(self, position: Position) -> TimedPicture:
        """Steps go by the frames themselves, since the rate may vary. They stop at either end."""
        found = self._at(position.time)
        for _ in range(position.steps):
            later = (each for each in self._recent if each.time > found.time)
            found = next(later, None) or self._read() or found
        for _ in range(-position.steps):
            found = self._at(max(found.time - 2 * _INSTANT_S, 0))
        if self._newest is None or self._newest.time != found.time:
            width, height = max(1, round(found.frame.width * found.aspect)), found.frame.height
            shape = (height, width) if self._is_turned else (width, height)
            self._newest = TimedPicture(found.time, self._picture_of(found.frame), shape)
        return self._newest

    def close(self) -> None:
        self._open.close()

    def _at(self, time: float) -> _Decoded:
        """The last frame that starts by `time`."""
        recent, near_s = self._recent, _NEAR_FRAMES / self.facts.rate
        if not (recent and recent[0].time - _INSTANT_S <= time <= recent[-1].time + near_s):
            self._seek(time)
        while recent[-1].time < time - _INSTANT_S and not self._is_abandoned() and self._read():
            pass
        begun = [each for each in recent if each.time <= time + _INSTANT_S]
        return begun[-1] if begun else recent[0]

    def _seek(self, time: float) -> None:
        self._open.close()
        self._recent.clear()
        clip = self._open.enter_context(open_clip(self._path))
        self._coming, self._picture_of = _decoded(clip, time), clip.picture_maker(None)
        if not self._read():
            raise D65Error(f"{self._path}: no frame of its video decodes")

    def _read(self) -> _Decoded | None:
        if found := next(self._coming, None):
            self._recent.append(found)
        return found


def _decoded(clip: Clip, start: float) -> Iterator[_Decoded]:
    for frame in clip.frames(start):
        yield _Decoded(clip.time_of(frame), frame, float(clip.decoder.shape_of(frame).aspect))


def open_reader(
    path: Path, settings: Settings, is_abandoned: Callable[[], bool]
) -> PictureReader | ClipReader:
    if is_picture(path):
        return PictureReader(path, settings)
    return ClipReader(path, settings, is_abandoned)

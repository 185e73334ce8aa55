"""FFmpeg's share of the writing: the new picture, and the tracks that go through it too."""

import errno
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import av
from av import Packet, VideoFrame
from av.container import OutputContainer
from av.stream import Stream

from d65.media.video.clips import Clip, open_clip
from d65.media.video.containers import FileKind
from d65.media.video.iso.movie import Movie
from d65.media.video.picture_track import Destination, PictureTrack
from d65.media.video.shapes import Shape
from d65.media.video.stock import holds_content
from d65.media.video.streams import kind_of
from d65.media.video.tags import file_tags
from d65.media.video.tracks import Tracks
from d65.pipeline.render.transform import Transform

Item = TypeVar("Item")
_READ_AHEAD = 4
_OF_THE_DISK = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)


@dataclass(frozen=True)
class Muxed:
    """`ids` are those of the streams written, in order; `dropped` has indices."""

    ids: list[int]
    dropped: set[int]
    canvas: Shape
    notes: list[str]


class _OutgrownError(Exception):
    """A frame is larger than the picture that is being written."""


class Muxing:
    def __init__(
        self,
        clip: Clip,
        movie: Movie | None,
        kind: FileKind,
        to: Destination,
        transform_for: Callable[[VideoFrame], Transform],
    ) -> None:
        self.clip, self.movie, self.to = clip, movie, to
        self._kind, self._transform_for = kind, transform_for
        self.changes_flavour = movie is not None and movie.is_quicktime != (kind.muxer == "mov")
        self._grafts = bool(movie and kind.is_boxed and movie.chunks is not None)
        self._origin_s = _origin_s(clip, kind)
        self._canvas, self._has_grown = clip.shape, False
        self._copied: set[int] = set()
        self._refused: set[int] = set()

    def write(self, path: Path) -> Muxed:
        """Starts hopefully, and again if a frame is larger or a muxer refuses a track midway."""
        while True:
            try:
                with self._kind.writing(path) as output:
                    return self._attempt(output)
            except _OutgrownError:
                self._canvas, self._has_grown = _largest_shape(self.clip.path), True
            except av.FFmpegError as error:
                suspects = () if error.errno in _OF_THE_DISK else self._copied
                refused = {index for index in suspects if not self._copies_alone(index, path)}
                if not refused:
                    raise
                self._refused |= refused

    def _streams(self) -> list[Stream]:
        """Those that FFmpeg must write, in order but with the main picture before any other."""
        streams = [stream for stream in self.clip.container.streams if self._is_ours(stream)]
        first = next(at for at, stream in enumerate(streams) if kind_of(stream) == "picture")
        streams.remove(self.clip.stream)
        return [*streams[:first], self.clip.stream, *streams[first:]]

    def _is_ours(self, stream: Stream) -> bool:
        if stream is self.clip.stream:
            return True
        if self._kind.is_boxed and not self.clip.clock.passages[stream.index].packets:
            return False  # FFmpeg would leave it out, and the tracks after it would move up
        if self._grafts:  # QuickTime and ISO describe sound differently
            return self.changes_flavour and stream.type == "audio" and bool(stream.codec_context)
        return stream.index not in self._left_to_boxes() and holds_content(
            stream, self.clip, self.movie
        )

    def _left_to_boxes(self) -> set[int]:
        """The streams that are copied with the original's boxes, unless FFmpeg writes them anew."""
        if not (self.movie and self._kind.is_boxed):
            return set()
        ids = {trak.id for trak in self.movie.traks if self._grafts and not trak.is_hint}
        streams = self.clip.container.streams
        return {each.index for each in streams if each.id in ids or kind_of(each) == "cover"}

    def _attempt(self, output: OutputContainer) -> Muxed:
        clip, ids, kept = self.clip, [], self._left_to_boxes()
        output.metadata.update(file_tags(clip))
        if not self._grafts:
            output.set_chapters(clip.container.chapters())
        others = Tracks(clip, output, self._kind, self._origin_s, self._refused)
        for stream in self._streams():
            if stream is clip.stream:
                picture = PictureTrack(
                    clip, output, self._kind, self.to, self._canvas, self._origin_s
                )
            elif not others.add(stream):
                continue
            ids.append(stream.id)
            kept.add(stream.index)
        if clip.transport and self._kind.muxer == "mpegts" and not self._kind.is_m2ts:
            for written, pid in zip(output.streams, ids, strict=True):
                written.id = pid
        self._copied = set(others.copies)
        with closing(_read_ahead(self._corrected(picture))) as items:
            for item in items:
                if isinstance(item, VideoFrame):
                    picture.write(item)
                else:
                    others.write(item)
        picture.finish()
        dropped = {stream.index for stream in clip.container.streams} - kept
        return Muxed(ids, dropped, self._canvas, picture.notes + others.finish())

    def _corrected(self, picture: PictureTrack) -> Iterator["VideoFrame | Packet[Any]"]:
        for item in self.clip.items():
            if isinstance(item, VideoFrame):
                if item.width * item.height > self._canvas.area and not self._has_grown:
                    raise _OutgrownError
                item = picture.correct(item, self._transform_for(item))
            yield item

    def _copies_alone(self, index: int, path: Path) -> bool:
        """A muxer reports a bad packet late, so the error does not tell whose it was."""
        try:
            with self._kind.writing(path) as output:
                track = Tracks(self.clip, output, self._kind, self._origin_s)
                track.add(self.clip.container.streams[index])
                for packet in self.clip.packets():
                    track.write(packet)
        except av.FFmpegError as error:
            return error.errno in _OF_THE_DISK
        return True


def _origin_s(clip: Clip, kind: FileKind) -> float:
    """A broadcast's clock starts anywhere, which other files would show as a wait."""
    clock = clip.clock
    is_arbitrary = clock.passages[clip.stream.index].may_jump and kind.muxer != "mpegts"
    return clock.start if is_arbitrary or (kind.muxer == "avi" and clock.start > 0) else 0.0


def _largest_shape(path: Path) -> Shape:
    with open_clip(path, hasty=True) as clip:
        deque(clip.frames(), 0)
        return clip.decoder.largest_shape


def _read_ahead(items: Iterator[Item]) -> Generator[Item, None, None]:
    """The same items, made on another thread while the caller works on earlier ones."""
    with ThreadPoolExecutor(1, "d65-decoder") as maker:
        coming = deque(maker.submit(next, items, None) for _ in range(_READ_AHEAD))
        while (item := coming.popleft().result()) is not None:
            coming.append(maker.submit(next, items, None))
            yield item

"""A video file in, the same file with other colours out."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from av import Packet, VideoFrame

from d65.media.orientation import Orientation
from d65.media.video.clips import Clip, open_clip
from d65.media.video.codecs import Encoding
from d65.media.video.containers import writing_video
from d65.media.video.picture_track import PictureTrack
from d65.media.video.tracks import Tracks, copy_file_tags
from d65.pipeline.render.transform import Transform

Item = TypeVar("Item")
_READ_AHEAD = 4


@dataclass(frozen=True)
class Destination:
    """`compare` sets the original beside the result; `to_srgb` says that a profile is in use."""

    path: Path
    overwrite: bool
    encoding: Encoding
    compare: bool = False
    to_srgb: bool = False


def transcode(
    clip: Clip, to: Destination, transform_for: Callable[[VideoFrame], Transform]
) -> list[str]:
    """Write the clip with each frame's transform applied. Returns notes on what was not kept."""
    notes = _write(clip, to, transform_for)
    return notes + _left_out(clip, to.path) + clip.decoder.damage()


def _write(
    clip: Clip, to: Destination, transform_for: Callable[[VideoFrame], Transform]
) -> list[str]:
    with writing_video(to.path, to.overwrite) as output:
        copy_file_tags(clip, output)
        others = Tracks(output)
        for stream in clip.container.streams:  # in the same order
            if stream is clip.stream:
                picture = PictureTrack(clip, output, to.path, to.encoding, to.compare, to.to_srgb)
            else:
                others.add(stream, clip)
        resized = False

        def corrected() -> "Iterator[VideoFrame | Packet[Any]]":
            nonlocal resized
            for item in clip.items():
                if isinstance(item, VideoFrame):
                    resized |= (item.width, item.height) != clip.size
                    item = picture.correct(item, transform_for(item))
                yield item

        with closing(_read_ahead(corrected())) as items:
            for item in items:
                if isinstance(item, VideoFrame):
                    picture.write(item)
                else:
                    others.write(item)
        picture.finish()
        others.finish()
    resizing = ["the picture's size changes midway; all of it is scaled to the first"] * resized
    return picture.notes + others.notes + resizing


def _read_ahead(items: Iterator[Item]) -> Generator[Item, None, None]:
    """The same items, made on another thread while the caller works on earlier ones."""
    with ThreadPoolExecutor(1, "d65-decoder") as maker:
        coming = deque(maker.submit(next, items, None) for _ in range(_READ_AHEAD))
        while (item := coming.popleft().result()) is not None:
            coming.append(maker.submit(next, items, None))
            yield item


def _left_out(clip: Clip, path: Path) -> list[str]:
    """Muxers leave out in silence what they cannot hold, so look at what was written."""
    with open_clip(path) as written:
        before, after = _features(clip), _features(written)
    lost = [name for name, value in before.items() if value and value != after[name]]
    return [
        f"the {name} could not be kept in this kind of file; .mov can hold that" for name in lost
    ]


def _features(clip: Clip) -> dict[str, object]:
    aspect = round(float(clip.stream.sample_aspect_ratio or 1), 2)
    return {
        "rotation or mirroring": clip.orientation != Orientation() and clip.orientation,
        "pixel aspect": aspect != 1 and aspect,
        "chapters": bool(clip.container.chapters()),
        "creation date": "creation_time" in clip.container.metadata,
        "HDR tags": clip.space.is_hdr,
    }

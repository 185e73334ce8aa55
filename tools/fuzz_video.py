"""What `tools.fuzz` runs for the parsers of video files, and the files that it starts from."""

import io
from fractions import Fraction
from functools import cache
from pathlib import Path

import av
import numpy as np

from d65.media.boxes import Box, MalformedError, parse
from d65.media.video.iso.descriptive import contents_of
from d65.media.video.iso.graft import grafted
from d65.media.video.iso.inheriting import Changes
from d65.media.video.iso.movie import Movie
from d65.media.video.side_data import recording_date
from d65.media.video.transport import read_transport, renumbered, track_starts

_CAMCORDER = bytes.fromhex("4d44504d 02 1802202405 1901103015")


def load_movie(path: Path) -> None:
    """Once a file has been read, grafting onto it must work and give a file that reads."""
    content = path.read_bytes()
    try:
        source = Movie(io.BytesIO(content))
        contents_of(source)
    except MalformedError:
        return
    changes = Changes(*(bool(len(content) >> bit & 1) for bit in range(3)))
    ids, out = [trak.id for trak in source.traks[:1]], io.BytesIO()
    if ids:
        grafted(_new_picture(), source, ids, changes).write(out)
        assert out.tell() < 4 * len(content) + 10_000
        contents_of(Movie(out))


def load_transport(path: Path) -> None:
    content = path.read_bytes()
    read_transport(io.BytesIO(content))
    track_starts(io.BytesIO(content))
    assert len(renumbered(content, {256: 300})) == len(content)
    recording_date(content)


@cache
def _new_picture() -> Movie:
    return Movie(io.BytesIO(_tiny_clip("mp4", {}, None)))


def _tiny_clip(muxer: str, options: dict[str, str], sound: str | None) -> bytes:
    file = io.BytesIO()
    with av.open(file, "w", muxer, container_options=options) as clip:
        video = clip.add_stream("mpeg4", 25, width=16, height=16)
        voice = clip.add_stream(sound, 16000, layout="mono") if sound else None
        if voice:
            clip.metadata.update(title="Título", timecode="01:00:00:00", location="+1.0+2.0/")
            chapter = {"id": 1, "start": 0, "end": 1, "time_base": Fraction(1, 25)}
            clip.set_chapters([chapter | {"metadata": {"title": "one"}}])
        for _ in range(3):
            clip.mux(video.encode(av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8))))
        if voice:
            frame = av.AudioFrame.from_ndarray(np.zeros((1, 64), np.int16), "s16", "mono")
            frame.sample_rate, frame.pts = 16000, 0
            clip.mux([*voice.encode(frame), *voice.encode(None)])
    return file.getvalue()


def movie_seeds(data: Path) -> list[bytes]:
    """Whole tiny files, and the boxes of real ones without their samples."""
    seeds = [
        _tiny_clip("mov", {}, "pcm_s16le"),
        _tiny_clip("mp4", {"movflags": "use_metadata_tags"}, "aac"),
        _tiny_clip("mp4", {"movflags": "frag_keyframe"}, "aac"),
    ]
    located = Box.of(b"meta", [Box(b"hdlr", bytes(25)), Box(b"iloc", bytes(16))], bytes(4))
    seeds.append(seeds[0] + bytes(located) + bytes(Box(b"uuid", b"x" * 20)) + b"a trailer")
    for path in sorted((data / "clips").glob("*.m[op][4v]")):
        boxes = parse(path.read_bytes())
        seeds.append(b"".join(bytes(box) for box in boxes if box.kind != b"mdat"))
    return [seed for seed in seeds if len(seed) < 8000]


def transport_seeds(_: Path) -> list[bytes]:
    clips = [_tiny_clip("mpegts", {"mpegts_m2ts_mode": mode}, "aac")[:2500] for mode in "01"]
    return [*clips, _CAMCORDER]

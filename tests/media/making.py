"""Small clips built and read with PyAV alone, and a way to run the command line."""

from fractions import Fraction

import av
import numpy as np
from av.codec.context import Flags
from typer.testing import CliRunner

from d65.cli.main import app
from d65.spectra.tone import SRGB

WARM = np.array([1.0, 0.7, 0.4])
MILLISECOND = Fraction(1, 1000)
_MATRICES = {1: "ITU709", 5: "ITU601", 6: "ITU601", 9: "BT2020"}
_QUIET = {"libx265": {"x265-params": "log-level=none"}, "libx264": {"crf": "8"}}


def scene(seed=0, cell=16):
    """Linear RGB: 4 x 6 flat patches that average to grey. The first is grey itself."""
    patches = np.random.default_rng(seed).uniform(0.05, 0.6, (4, 6, 3))
    patches[0, 0] = 0
    patches *= 0.3 * 23 / patches.sum((0, 1))
    patches[0, 0] = 0.3
    return patches.repeat(cell, 0).repeat(cell, 1)


def bgr(linear):
    return (255 * SRGB.encode(linear.clip(0, 1))[..., ::-1]).round().astype(np.uint8)


def centres(picture):
    """The middle of each patch of a `scene`."""
    return picture[8::16, 8::16]


def make_clip(
    path, codes=None, times=range(0, 240, 40), codec="libx264", pix_fmt="yuv420p",
    tags=None, guess=6, sound=(), prepare=None, options=None,
):  # fmt: skip
    """`codes` is one RGB picture from 0 to 1, or one for each of the `times` in ms."""
    codes = SRGB.encode(scene() * WARM) if codes is None else codes
    pictures = [codes] * len(times) if np.ndim(codes) == 3 else codes
    tags = tags or {}
    with av.open(f"file:{path}", "w") as file:
        video = file.add_stream(
            codec, 25, _QUIET.get(codec, {}) | (options or {}), time_base=MILLISECOND
        )
        video.height, video.width = pictures[0].shape[:2]
        video.pix_fmt = pix_fmt
        video.flags |= Flags.frame_duration
        for key, value in tags.items():
            setattr(video.codec_context, key, value)
        voices = [file.add_stream(name, 48000, layout="mono") for name in sound]
        packets = (prepare and prepare(file, video)) or []
        for time, picture in zip(times, pictures, strict=True):
            frame = av.VideoFrame.from_ndarray(
                (picture * 65535).round().astype(np.uint16), "rgb48le"
            )
            frame = frame.reformat(
                format=pix_fmt,
                dst_colorspace=_MATRICES[tags.get("colorspace", guess)],
                dst_color_range=tags.get("color_range", 1),
            )
            frame.pts, frame.duration, frame.time_base = time, 40, MILLISECOND
            packets += video.encode(frame)
        packets += video.encode(None)
        for number, voice in enumerate(voices):
            wave = np.sin(np.arange(12000) * 0.05 * (number + 1), dtype=np.float32)[None]
            frame = av.AudioFrame.from_ndarray(wave, "fltp", "mono")
            frame.sample_rate, frame.pts = 48000, 0
            packets += voice.encode(frame) + voice.encode(None)
        file.mux(packets)
    return path


def frames_of(path):
    with av.open(f"file:{path}") as file:
        return list(file.decode(video=0))


def codes_of(frame, guess=6):
    """A frame as RGB from 0 to 1, by FFmpeg's own conversion."""
    matrix = _MATRICES.get(frame.colorspace, _MATRICES[guess])
    return frame.reformat(format="gbrpf32le", src_colorspace=matrix).to_ndarray().astype(float)


def packets_of(path, kind):
    """For each track of a kind, its packets' bytes and times."""
    with av.open(f"file:{path}") as file:
        tracks = {stream.index: [] for stream in file.streams if stream.type == kind}
        for packet in file.demux():
            if packet.size and packet.stream_index in tracks:
                tracks[packet.stream_index].append((bytes(packet), packet.pts * packet.time_base))
    return list(tracks.values())


def cli(*arguments):
    """Run a command that should work, and give all that it printed."""
    result = CliRunner().invoke(app, [str(part) for part in arguments], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def correct(source, name, *options):
    """Run `d65 correct` into a file beside the source. Gives that file and what was printed."""
    target = source.with_name(name)
    return target, cli("correct", source, "-o", target, *options)

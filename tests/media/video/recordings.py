"""Clips with sound on a clock of their own, and ways to read them back."""

from fractions import Fraction

import av
import numpy as np

from tests.media.making import bgr, correct, scene

LIGHT = ("--light", "4000K")


def tone(samples, channels):
    """16-bit samples, a row for each instant. Each channel has its own pitch."""
    steps = np.arange(samples)[:, None] * 0.03 * np.arange(1, channels + 1)
    return (9000 * np.sin(steps)).astype(np.int16)


def record(
    path, start=0, seconds=1, sound="aac", rate=48000, layout="mono", heard=None, shown=None,
    cell=8, aspect=None, keys=(), **muxing,
):  # fmt: skip
    """`heard` lists each stretch of sound as (start, seconds), and `shown` each frame's time.

    The frames at the times in `keys` are key frames.
    """
    picture = bgr(scene(cell=cell))
    with av.open(str(path), "w", container_options=muxing) as file:
        video = file.add_stream("libx264", 25, width=picture.shape[1], height=picture.shape[0])
        if aspect:
            video.codec_context.sample_aspect_ratio = aspect
        voice = file.add_stream(sound, rate, layout=layout) if sound else None
        packets = []
        for time in start + np.arange(25 * seconds) / 25 if shown is None else shown:
            frame = av.VideoFrame.from_ndarray(picture, "bgr24")
            frame.pts, frame.time_base = round(25 * time), Fraction(1, 25)
            if time in keys:
                frame.pict_type = av.video.frame.PictureType.I
            packets += video.encode(frame)
        packets += video.encode(None)
        for begins, lasts in (heard or [(start, seconds)]) if voice else ():
            wave = tone(round(rate * lasts), voice.layout.nb_channels)
            for at in range(0, len(wave), 960):
                frame = av.AudioFrame.from_ndarray(
                    wave[at : at + 960].reshape(1, -1), "s16", layout
                )
                frame.sample_rate, frame.time_base = rate, Fraction(1, rate)
                frame.pts = round(begins * rate) + at
                packets += voice.encode(frame)
        packets += voice.encode(None) if voice else []
        file.mux(sorted(packets, key=lambda packet: packet.dts * packet.time_base))
    return path


def joined(folder, *recordings):
    """Transport streams end to end, each made by `record` with its own arguments."""
    parts = [record(folder / "part.ts", **arguments).read_bytes() for arguments in recordings]
    (folder / "joined.ts").write_bytes(b"".join(parts))
    return folder / "joined.ts"


def times_of(path, kind):
    with av.open(str(path)) as file:
        return np.array([frame.time for frame in file.decode(**{kind: 0})])


def samples_of(path):
    with av.open(str(path)) as file:
        packed = av.AudioResampler("s16")
        frames = [each for frame in file.decode(audio=0) for each in packed.resample(frame)]
        return np.concatenate([frame.to_ndarray().reshape(frame.samples, -1) for frame in frames])


def corrected(source, name, *options):
    """The output, and its notes."""
    target, said = correct(source, name, *LIGHT, *options)
    return target, [line.split(": ", 2)[2] for line in said.splitlines() if "note:" in line]

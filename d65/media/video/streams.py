"""Plain answers about one of PyAV's streams."""

from fractions import Fraction
from typing import Any

from av import AudioStream
from av.stream import Disposition, Stream

from d65.errors import printable


def exact(ratio: Any) -> Fraction:
    """One of PyAV's ratios, whose type varies with its version. 0 if it is not set."""
    return Fraction(ratio.numerator, ratio.denominator) if ratio else Fraction(0)


def kind_of(stream: Stream) -> str:
    if stream.disposition & Disposition.attached_pic:
        return "cover"
    return {"audio": "sound", "video": "picture"}.get(stream.type, stream.type)


def label_of(stream: Stream) -> str:
    kind = kind_of(stream)
    if kind in ("cover", "attachment"):
        return f"the {kind} {printable(stream.metadata.get('filename', ''))}".strip()
    return f"{kind} track {stream.index}"


def codec_of(stream: Stream) -> str:
    if stream.codec_context:
        return stream.codec_context.codec.canonical_name
    return (stream.type == "data" and stream.name) or "unknown"


def named_layout(sound: AudioStream) -> str:
    """Empty where the file gives only the number of channels."""
    name = sound.codec_context.layout.name
    return "" if name.endswith(" channels") else name


def is_lossless(sound: Stream) -> bool:
    name = codec_of(sound)
    if name == "dts":
        return "MA" in (sound.profile or "")
    return name.startswith("pcm_") or bool(
        sound.codec_context and sound.codec_context.codec.lossless
    )

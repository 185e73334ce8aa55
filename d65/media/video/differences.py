"""Every way in which a written video differs from its original, in plain words.

Muxers and encoders leave out in silence what they cannot hold, so the notes come from looking at
the result and not from knowing the formats.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from av.stream import Disposition

from d65.errors import printable
from d65.media.video.clips import Clip, open_clip
from d65.media.video.iso.gallery import APPLE
from d65.media.video.side_data import side_data_of
from d65.media.video.stock import SoundStock, Stock, TrackStock

_SYNC_S = 0.05  # sound that moves by less stays in step, and encoders pad it by about as much
_FRAME_S = 0.002  # Matroska counts in milliseconds
_TAG_NAMES = {"creation_time": "creation date", "timecode": "timecode", "title": "title"}
_ALIASES = {
    "title": "service_name",
    "location": f"{APPLE}location.iso6709",
    "make": f"{APPLE}make",
    "model": f"{APPLE}model",
}


@dataclass(frozen=True)
class Intent:
    """What the writer meant: the streams that it left out, and changes that the user asked for."""

    dropped: Collection[int]
    names_codec: bool
    to_srgb: bool


def picture_differences(clip: Clip, written: Clip, intent: Intent) -> Iterator[str]:
    """`clip` has been read to its end."""
    old, new, name = clip.layout, written.layout, written.codec_name
    if name != clip.codec_name and not intent.names_codec:
        yield f"the video is written as {name}, not {clip.codec_name}"
    if new.depth < old.depth:
        yield f"{name} cannot hold {old.depth} bits; {new.depth} are written"
    if any(np.greater(new.subsampling, old.subsampling)):
        yield f"{name} cannot hold {old.name}; the coarser {new.name} is written"
    if old.has_alpha and not new.has_alpha and _is_ever_transparent(clip.path):
        yield _not_kept("transparency")
    if len(clip.decoder.shapes) > 1:
        size = "{}x{}".format(*written.size)
        what = (
            "size" if len({shape.size for _, shape in clip.decoder.shapes}) > 1 else "pixel aspect"
        )
        yield f"the picture's {what} changes midway; each part keeps its shape within {size}"
    if not clip.clock.is_steady:
        yield "the file's clock jumps, as where recordings are joined; the output's runs on"
    yield from _timing(clip, written)
    lost = clip.decoder.side_data - side_data_of(written.first).keys()
    if later := lost - side_data_of(clip.first).keys():  # it began midway, so it may again
        for frame in written.frames():
            lost -= side_data_of(frame).keys()
            if not lost & later:
                break
    yield from map(_not_kept, sorted(lost))


def _is_ever_transparent(path: Path) -> bool:
    with open_clip(path) as clip:
        return any(frame.to_ndarray(format="rgba")[..., 3].min() < 255 for frame in clip.frames())


def _timing(clip: Clip, written: Clip) -> Iterator[str]:
    old = np.array(clip.decoder.times)
    passage = written.clock.passages[written.stream.index]
    new = np.sort(passage.times)
    if passage.packets < len(old):
        yield f"only {passage.packets} of the {len(old)} frames are in the output"
    elif len(new) == len(old) and (moved := np.ptp(new - old)) > _FRAME_S:
        yield f"the frames' times could not be kept exactly; they move by up to {moved:.3f} s"


def differences(before: Stock, after: Stock, written: Clip, intent: Intent) -> Iterator[str]:
    yield from _track_details(before.picture, after.picture, False)
    unmatched = list(after.tracks)
    for old in before.tracks:
        new = next((track for track in unmatched if track.kind == old.kind), None)
        if new is None or old.index in intent.dropped:
            codec = "" if old.codec == "unknown" else f" ({old.codec})"
            yield f"{old.label}{codec} could not be kept"
            continue
        unmatched.remove(new)
        yield from _track_content(old, new)
        has_rivals = sum(track.kind == old.kind for track in before.tracks) > 1
        yield from _track_details(old, new, has_rivals)
    if before.unread_tracks:
        yield f"tracks that begin only midway could not be kept: {before.unread_tracks}"
    for name, value in before.features.items():
        is_meant = intent.to_srgb and name == "colour tags"
        if value and value != after.features.get(name) and not is_meant:
            yield _not_kept(name)
    yield from _lost_tags(before.tags, after.tags, "")
    yield from _lost_boxes(before, after, written)


def _not_kept(name: str) -> str:
    return f"the {name} could not be kept"


def _track_content(old: TrackStock, new: TrackStock) -> Iterator[str]:
    if old.kind == "picture":
        yield f"{old.label} is copied as it is; only the main one is corrected"
    if old.sound and new.sound:
        yield from _sound(old, new, old.sound, new.sound)
    elif new.codec != old.codec:
        yield f"{old.label} ({old.codec}) now reads as {new.codec}"
    if old.span_s and new.span_s:
        slack = _SYNC_S + sum(track.sound.packet_s for track in (old, new) if track.sound)
        late, longer = new.span_s[0] - old.span_s[0], new.span_s[1] - old.span_s[1]
        for verb, by in (("starts", late), ("ends", longer)):
            if abs(by) > slack:
                way = "later" if by > 0 else "earlier"
                yield f"{old.label} {verb} {abs(by):.2f} s {way} against the picture"
    elif new.packets < old.packets:
        yield f"only {new.packets} of the {old.packets} packets of {old.label} are in the output"


def _sound(old: TrackStock, new: TrackStock, was: SoundStock, now: SoundStock) -> Iterator[str]:
    if new.codec != old.codec and (old.codec, new.codec) != ("mp2", "mp3"):  # MP4 has one name
        loss = "" if now.is_lossless else ", which is lossy"
        yield f"{old.label} is re-encoded as {new.codec}{loss}; it was {old.codec}"
    if now.rate != was.rate:
        yield f"{old.label} is at {now.rate} Hz, not {was.rate} Hz"
    if now.channels != was.channels:
        yield f"{old.label} has {now.channels} channels, not {was.channels}"
    elif was.layout not in ("", now.layout) and (now.layout or was.channels > 2):
        yield _not_kept(f"channel layout of {old.label} ({was.layout})")


def _track_details(old: TrackStock, new: TrackStock, has_rivals: bool) -> Iterator[str]:
    lost = old.disposition & ~new.disposition
    if not has_rivals:  # the only track of its kind is the default one anyway
        lost &= ~Disposition.default
    for flag in Disposition:
        if lost & flag:
            yield _not_kept(f"{str(flag.name).replace('_', ' ')} flag of {old.label}")
    yield from _lost_tags(old.tags, new.tags, f" of {old.label}")


def _lost_tags(old: dict[str, str], new: dict[str, str], whose: str) -> Iterator[str]:
    def is_kept(key: str, value: str) -> bool:
        if key == "creation_time":  # to the second
            return value[:19] == new.get(key, "")[:19]
        return value in (new.get(key), new.get(_ALIASES.get(key, key)))

    lost = [key for key, value in old.items() if not is_kept(key, value)]
    yield from (_not_kept(_TAG_NAMES[key] + whose) for key in lost if key in _TAG_NAMES)
    if others := [key for key in lost if key not in _TAG_NAMES]:
        yield f"these tags{whose} could not be kept: {printable(', '.join(others))}"


def _lost_boxes(before: Stock, after: Stock, written: Clip) -> Iterator[str]:
    kept, in_stream = set(after.boxes), side_data_of(written.first)
    lost = [
        box.name
        for box in before.boxes
        if box not in kept and box.tag not in ("*", *before.tags) and box.name not in in_stream
    ]
    yield from (_not_kept(printable(name)) for name in lost)

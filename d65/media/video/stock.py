"""Taking stock of everything in a video file, so that two can be compared."""

from collections.abc import Sequence
from dataclasses import dataclass

from av import AudioStream
from av.stream import Disposition, Stream

from d65.media.orientation import Orientation
from d65.media.video import planes
from d65.media.video.clips import Clip
from d65.media.video.iso.descriptive import Content, contents_of
from d65.media.video.iso.movie import Movie
from d65.media.video.streams import codec_of, is_lossless, kind_of, label_of, named_layout
from d65.media.video.tags import file_tags, track_tags
from d65.media.video.transport import track_starts

_LONGEST_PACKET_S = 0.15
# Names that muxers give to every track.
_GENERIC_HANDLERS = ("VideoHandler", "SoundHandler", "SubtitleHandler", "DataHandler")


@dataclass(frozen=True)
class SoundStock:
    rate: int
    channels: int
    layout: str  # empty where the file does not say
    is_lossless: bool
    packet_s: float


@dataclass(frozen=True)
class TrackStock:
    """`span_s` counts from the last frame, and is known for picture and sound."""

    index: int
    kind: str
    label: str
    codec: str
    tags: dict[str, str]
    disposition: Disposition
    packets: int
    span_s: tuple[float, float] | None
    sound: SoundStock | None


@dataclass(frozen=True)
class Stock:
    """`features` holds whatever is either kept or lost whole; a false value is an absent one."""

    picture: TrackStock
    tracks: list[TrackStock]
    unread_tracks: int
    tags: dict[str, str]
    features: dict[str, object]
    boxes: list[Content]


def take_stock(clip: Clip, movie: Movie | None, last_frame_s: float) -> Stock:
    """The first frame is no landmark, since an AVI shows it from zero however late it was."""
    streams = [stream for stream in clip.container.streams if holds_content(stream, clip, movie)]
    tracks = {stream.index: _track(stream, clip, last_frame_s) for stream in streams}
    return Stock(
        picture=tracks.pop(clip.stream.index),
        tracks=list(tracks.values()),
        unread_tracks=_unread_tracks(clip),
        tags=_folded(file_tags(clip)),
        features=_features(clip),
        boxes=contents_of(movie) if movie else [],
    )


def holds_content(stream: Stream, clip: Clip, movie: Movie | None) -> bool:
    """A broadcast announces tracks that never come, and QuickTime has some for bookkeeping.

    Those, the chapters and the timecode, are compared as what they say.
    """
    if clip.transport:
        return clip.clock.passages[stream.index].packets > 0
    if not movie or stream.type not in ("data", "subtitle"):
        return True
    is_timecode = any(trak.id == stream.id and trak.entry.kind == b"tmcd" for trak in movie.traks)
    return not is_timecode and stream.id not in movie.chapter_ids


def _folded(tags: dict[str, str]) -> dict[str, str]:
    return {key.lower().replace(" ", "_"): value for key, value in tags.items()}


def _track(stream: Stream, clip: Clip, last_frame_s: float) -> TrackStock:
    clock, index = clip.clock, stream.index
    tags, packets = _folded(track_tags(stream)), clock.passages[index].packets
    tags.pop("timecode", None)  # it counts as the file's
    if tags.get("language") == "und":
        del tags["language"]
    if tags.get("handler_name", "").endswith(_GENERIC_HANDLERS):
        del tags["handler_name"]
    if "creation_time" in clip.container.metadata:  # MP4 repeats the file's in every track
        tags.pop("creation_time", None)
    if kind_of(stream) == "cover":
        tags = {key: value for key, value in tags.items() if key not in ("filename", "mimetype")}
    span, sound = None, None
    if clock.offsets[index]:
        span = clock.start_of(index) - last_frame_s, clock.end_of(index) - last_frame_s
    if isinstance(stream, AudioStream) and stream.codec_context and span:
        sound = SoundStock(
            stream.codec_context.sample_rate,
            stream.codec_context.layout.nb_channels,
            named_layout(stream),
            is_lossless(stream),
            min((span[1] - span[0]) / packets, _LONGEST_PACKET_S),
        )
    kind, label, codec = kind_of(stream), label_of(stream), codec_of(stream)
    return TrackStock(index, kind, label, codec, tags, stream.disposition, packets, span, sound)


def _unread_tracks(clip: Clip) -> int:
    """FFmpeg passes over those that it did not meet near the start."""
    if not clip.transport:
        return 0
    with clip.path.open("rb") as file:
        return len(track_starts(file).keys() - {stream.id for stream in clip.container.streams})


def _features(clip: Clip) -> dict[str, object]:
    first, aspect = clip.first, round(float(clip.decoder.largest_shape.aspect), 2)
    colour: Sequence[int] = first.color_primaries, first.color_trc
    return {
        "rotation or mirroring": clip.orientation != Orientation() and clip.orientation,
        "pixel aspect": aspect != 1 and aspect,
        "chapters": [
            (
                round(chapter["start"] * float(chapter["time_base"] or 0), 2),
                _folded(chapter["metadata"]).get("title", ""),
            )
            for chapter in clip.container.chapters()
        ],
        "HDR tags" if clip.space.is_hdr else "colour tags": set(colour) != {planes.UNTAGGED}
        and colour,
        "tag for the colour matrix": first.colorspace not in (planes.UNTAGGED, planes.RGB),
        "interlacing": clip.is_interlaced,
        "division into programs": clip.transport and clip.transport.programs > 1,
    }

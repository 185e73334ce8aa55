"""Which of a file's tags still hold of its corrected copy."""

from av.stream import Stream

from d65.media.video.clips import Clip
from d65.media.video.side_data import CAMCORDER, recording_date, side_data_of

# Tags about the old file's bytes, which would be untrue of the new one.
_STALE = ("major_brand", "minor_version", "compatible_brands", "encoder", "duration", "bps",
          "alpha_mode", "vendor_id")  # fmt: skip
_STALE_PREFIXES = ("number_of_", "_statistics_", "duration-", "bps-", "encoder-")


def _lasting(tags: dict[str, str]) -> dict[str, str]:
    def is_stale(key: str, value: str) -> bool:
        is_ffmpegs = key == "software" and value.startswith("Lavf")
        return is_ffmpegs or key in _STALE or key.startswith(_STALE_PREFIXES)

    def is_echo(key: str, value: str) -> bool:
        """FFmpeg gives QuickTime's tags twice, once with their language."""
        return key[-4:-3] == "-" and tags.get(key[:-4]) == value

    return {
        key: value
        for key, value in tags.items()
        if value and not is_stale(key.lower(), value) and not is_echo(key, value)
    }


def file_tags(clip: Clip) -> dict[str, str]:
    """With what other containers would have as tags: a service's name, a camcorder's date."""
    tags = _lasting(clip.container.metadata) | (clip.transport.tags if clip.transport else {})
    if date := recording_date(side_data_of(clip.first).get(CAMCORDER, b"")):
        tags.setdefault("creation_time", date.strftime("%Y-%m-%dT%H:%M:%S.000000Z"))
    for stream in clip.container.streams:
        if "timecode" in stream.metadata and "timecode" not in map(str.lower, tags):
            tags["timecode"] = stream.metadata["timecode"]
    return tags


def track_tags(stream: Stream) -> dict[str, str]:
    """A track's name is its `title` here, whatever its container calls it."""
    tags = _lasting(stream.metadata)
    if "name" in tags and "title" not in tags:
        tags["title"] = tags.pop("name")
    return tags


def copy_tags(source: Stream, copy: Stream) -> None:
    copy.metadata.update(track_tags(source))
    if "title" in copy.metadata and copy.container.format.name in ("mp4", "mov"):
        copy.metadata["name"] = copy.metadata["title"]
    copy.disposition = source.disposition

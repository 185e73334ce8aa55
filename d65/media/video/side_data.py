"""What travels with a frame besides its pixels, under names that a user would know."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone

from av import VideoFrame
from av.sidedata.sidedata import SideDataContainer

CAMCORDER = "camcorder's recording date and settings"
_CAMERA_DATA = "private data in the picture's stream"
DOLBY_VISION = "Dolby Vision metadata"
SPHERICAL = "360° metadata"
STEREO = "stereo 3D metadata"
MASTERING = "HDR10 mastering display"
LIGHT_LEVEL = "HDR10 light level"
AMBIENT = "HDR viewing environment"
ICC = "video's ICC profile"
_NAMES = {
    "A53_CC": "closed captions",
    "AFD": "active format description",
    "AMBIENT_VIEWING_ENVIRONMENT": AMBIENT,
    "CONTENT_LIGHT_LEVEL": LIGHT_LEVEL,
    "DOVI_METADATA": DOLBY_VISION,
    "DOVI_RPU_BUFFER": DOLBY_VISION,
    "DYNAMIC_HDR_PLUS": "HDR10+ metadata",
    "DYNAMIC_HDR_VIVID": "HDR Vivid metadata",
    "GOP_TIMECODE": "timecode in the picture's stream",
    "ICC_PROFILE": ICC,
    "MASTERING_DISPLAY_METADATA": MASTERING,
    "S12M_TIMECODE": "timecode in the picture's stream",
    "SPHERICAL": SPHERICAL,
    "STEREO3D": STEREO,
}
# The first is compared as the clip's orientation. The others only describe the old encoding.
_UNCOUNTED = ("DISPLAYMATRIX", "PANSCAN", "MOTION_VECTORS", "VIDEO_ENC_PARAMS", "FILM_GRAIN_PARAMS")
_UUID = 16  # bytes, at the start of an unregistered message
_ENCODERS_SIGNATURES = (b"x264", b"x265", b"Lavc")
_MDPM = b"MDPM"
_YEAR_AND_MONTH, _DAY_AND_TIME = 0x18, 0x19


def side_data_of(frame: VideoFrame) -> dict[str, bytes]:
    found = {}
    # `frame.side_data` would tie the frame in a cycle, and hold its pixels until a collection.
    for data in SideDataContainer(frame)[:]:  # type: ignore[call-arg]
        kind = data.type.name
        if kind == "SEI_UNREGISTERED":
            message = bytes(data)[_UUID:]
            if not message.startswith(_ENCODERS_SIGNATURES):
                found[CAMCORDER if message.startswith(_MDPM) else _CAMERA_DATA] = message
        elif kind not in _UNCOUNTED:
            found[_NAMES.get(kind, f"frames' side data {kind}")] = bytes(data)
    return found


def can_pass_on_messages(first: VideoFrame) -> bool:
    """Encoders pass on all of a clip's private messages or none, and decoders heed signatures."""
    is_signed = any(
        bytes(data)[_UUID:].startswith(_ENCODERS_SIGNATURES) for data in first.side_data[:]
    )
    return not is_signed or bool(side_data_of(first).keys() & {CAMCORDER, _CAMERA_DATA})


def recording_date(message: bytes) -> datetime | None:
    """From an AVCHD camcorder's message: a count, then records of a tag and four bytes."""
    records = message[len(_MDPM) + 1 :][: 5 * 255]
    fields = {records[at]: records[at + 1 : at + 5] for at in range(0, len(records) - 4, 5)}
    with suppress(KeyError, ValueError, OverflowError):
        zone, digits = (
            fields[_YEAR_AND_MONTH][0],
            fields[_YEAR_AND_MONTH][1:] + fields[_DAY_AND_TIME],
        )
        ahead = timedelta(minutes=30 * (zone & 0x1F)) * (-1 if zone & 0x20 else 1)
        local = datetime.strptime(digits.hex(), "%Y%m%d%H%M%S")
        return local.replace(tzinfo=UTC if zone == 0xFF else timezone(ahead)).astimezone(UTC)
    return None

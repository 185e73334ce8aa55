"""HDR10's static metadata, as the encoders that can carry it want it written."""

import struct

from d65.media.video.clips import Clip


def _mastering_display(clip: Clip, chroma_unit: float, luminance_unit: float, digits: int) -> str:
    data = clip.first.side_data.get("MASTERING_DISPLAY_METADATA")
    if data is None:
        return ""
    *fractions, has_primaries, has_luminance = struct.unpack_from("22i", bytes(data))
    if not (has_primaries and has_luminance and all(fractions[1::2])):
        return ""
    units = [chroma_unit] * 8 + [luminance_unit] * 2
    rx, ry, gx, gy, bx, by, wx, wy, low, high = (
        f"{top / bottom / unit:.{digits}f}"
        for top, bottom, unit in zip(fractions[::2], fractions[1::2], units, strict=True)
    )
    return f"G({gx},{gy})B({bx},{by})R({rx},{ry})WP({wx},{wy})L({high},{low})"


def _light_level(clip: Clip) -> str:
    data = clip.first.side_data.get("CONTENT_LIGHT_LEVEL")
    return "" if data is None else "{},{}".format(*struct.unpack_from("2I", bytes(data)))


def x265_params(clip: Clip) -> list[str]:
    params = {
        "master-display": _mastering_display(clip, 2e-5, 1e-4, 0),
        "max-cll": _light_level(clip),
    }
    return [f"{key}={value}" for key, value in params.items() if value]


def svt_params(clip: Clip) -> list[str]:
    params = {
        "mastering-display": _mastering_display(clip, 1, 1, 5),
        "content-light": _light_level(clip),
    }
    return [f"{key}={value}" for key, value in params.items() if value]

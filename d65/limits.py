"""Sizes past which input is refused before anything is allocated for it."""

from d65.errors import D65Error

MAX_PIXELS = 2**28  # 268 megapixels, eight times 8K
MAX_TEXT_BYTES = 16 * 2**20  # spectral files, profiles and settings
MAX_ROWS = 100_000
MAX_CELLS = 1_000_000  # in one table
MAX_JSON_DEPTH = 32


def check_frame_size(width: int, height: int, source: object) -> None:
    """Refuse an empty or oversized picture, naming `source`."""
    if width < 1 or height < 1:
        raise D65Error(f"{source}: a {width}x{height} picture has no pixels")
    if width * height > MAX_PIXELS:
        raise D65Error(
            f"{source}: {width}x{height} is over the limit of {MAX_PIXELS // 10**6} megapixels"
        )

"""Pixels to and from the libraries that code them, which are shown no metadata.

Samples are BGR or BGRA, or grey in one channel.
"""

import io
from typing import Any

import cv2
import numpy as np
from PIL import ExifTags, Image

from d65.frames import Array
from d65.limits import check_frame_size
from d65.media.still.photo import Still
from d65.opencv_log import silence_opencv

Image.MAX_IMAGE_PIXELS = None  # our own limit applies instead, also before anything is decoded


class UnsupportedError(ValueError):
    """A sound file that cannot be handled here. The message says why."""


def decode(content: bytes, kind: str, source: object) -> tuple[Array, bool]:
    """BGR or BGRA samples, and whether they are grey. `source` is named if they are too many."""
    with Image.open(io.BytesIO(content), formats=[kind]) as image:
        check_frame_size(*image.size, source)
        if image.mode in ("CMYK", "LAB", "F", "I"):
            raise UnsupportedError("only RGB and grey pictures of 8 or 16 bits can be read")
        grey = Image.getmodebase(image.mode) == "L" and image.mode != "P"
        if _is_deep(image):
            if kind == "PNG":
                image.load()  # it raises for damage that OpenCV would print
            return decode_deep(content), grey
        colour = image.convert("RGBA" if image.has_transparency_data else "RGB")
        return swap_red_and_blue(np.asarray(colour)), grey


def _is_deep(image: Image.Image) -> bool:
    """Pillow reads 16-bit colour as 8 bits, and only its plan for decoding tells."""
    bits = getattr(image, "tag_v2", {}).get(ExifTags.Base.BitsPerSample, (8,))
    return max(bits) > 8 or any(";16B" in str(tile.args) for tile in getattr(image, "tile", ()))


def decode_deep(content: bytes) -> Array:
    silence_opencv()
    pixels = cv2.imdecode(np.frombuffer(content, np.uint8), cv2.IMREAD_UNCHANGED)
    if pixels is None or pixels.dtype != np.uint16:
        raise ValueError("its 16-bit samples do not decode")
    return cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR) if pixels.ndim == 2 else pixels


def of_still(still: Still) -> Array:
    if still.alpha is not None:
        return np.dstack([still.pixels, still.alpha])
    return still.pixels[..., :1] if still.grey else still.pixels


def encode(samples: Array, kind: str, **options: Any) -> bytes:
    """8-bit samples, by Pillow."""
    buffer = io.BytesIO()
    ordered = samples[..., 0] if samples.shape[2] == 1 else swap_red_and_blue(samples)
    Image.fromarray(ordered).save(buffer, kind, **options)
    return buffer.getvalue()


def encode_deep(samples: Array, suffix: str, *options: int) -> bytes:
    done, content = cv2.imencode(suffix, samples, options)
    if not done:
        raise ValueError("OpenCV refused it")
    return content.tobytes()


def swap_red_and_blue(pixels: Array) -> Array:
    return pixels if pixels.shape[2] == 1 else pixels.take([2, 1, 0, 3][: pixels.shape[2]], axis=2)


def rescaled(samples: Array, bits: int, to: int) -> Array:
    """Samples of so many bits at another depth, with white still white."""
    if bits == to:
        return samples
    table = np.rint(np.linspace(0, 2**to - 1, 2**bits)).astype(np.uint8 if to == 8 else np.uint16)
    return table[samples]


def eight_bits(samples: Array) -> Array:
    """uint8 or uint16 samples as uint8."""
    return rescaled(samples, 8 * samples.itemsize, 8)

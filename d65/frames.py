"""`Array`, and what counts as a frame, checked once at the edge so that kernels need not."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from d65.errors import D65Error
from d65.limits import check_frame_size

Array = NDArray[Any]

FULL_SCALE = {np.dtype(np.uint8): 255, np.dtype(np.uint16): 65535, np.dtype(np.float32): 1}


class Region(NamedTuple):
    """Part of a frame, as shares of its height and width."""

    top: float = 0.0
    bottom: float = 1.0
    left: float = 0.0
    right: float = 1.0

    def spread(self, small: Array) -> Array:
        """A map of this region as a map of the whole frame, of the same size. Its edges run on."""
        if self == WHOLE:
            return small
        for axis, (start, stop) in enumerate(((self.top, self.bottom), (self.left, self.right))):
            count = small.shape[axis]
            places = (np.arange(count) + 0.5 - start * count) / (stop - start)
            small = small.take(places.astype(int), axis, mode="clip")
        return small


WHOLE = Region()


def check_frame(frame: Array, name: str = "frame") -> None:
    """Refuse anything but height x width x 3 of uint8, uint16 or float32."""
    if not isinstance(frame, np.ndarray):
        raise D65Error(f"{name}: must be a NumPy array, not {type(frame).__name__}")
    if frame.ndim != 3 or frame.shape[2] != 3:
        hint = ""
        if frame.ndim == 2 or frame.shape[2:] == (1,):
            hint = "; a grey picture has no colour to correct"
        elif frame.shape[2:] == (4,):
            hint = f"; pass {name}[..., :3] to leave alpha out"
        raise D65Error(f"{name}: must be height x width x 3 (BGR), not {frame.shape}{hint}")
    if frame.dtype not in FULL_SCALE:
        raise D65Error(f"{name}: must be uint8, uint16 or float32, not {frame.dtype}")
    check_frame_size(frame.shape[1], frame.shape[0], name)


def safe_to_read(frame: Array, out: Array) -> Array:
    """Check `out` against `frame`; get `frame`, or a copy if writing `out` would spoil it."""
    check_frame(out, "out")
    if out.shape != frame.shape or out.dtype != frame.dtype:
        raise D65Error(
            f"out: must match the frame's {frame.shape} {frame.dtype}, not {out.shape} {out.dtype}"
        )
    if not out.flags.writeable:
        raise D65Error("out: is read-only")
    if not np.may_share_memory(frame, out):
        return frame
    in_place = frame.strides == out.strides and frame.ctypes.data == out.ctypes.data
    return frame if in_place else frame.copy()


def unit_rgb(frame: Array) -> Array:
    """BGR codes as float64 R, G, B from 0 to 1. NaN reads as 0."""
    return np.nan_to_num(frame[..., ::-1].astype(float) / FULL_SCALE[frame.dtype]).clip(0, 1)


def shrunk_size(width: int, height: int, long_side: float) -> tuple[int, int]:
    """The width and height of the same shape within `long_side`. It never grows."""
    shrink = max(1.0, max(width, height) / long_side)
    return max(1, round(width / shrink)), max(1, round(height / shrink))

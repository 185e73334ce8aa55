"""A virtual camera for calls and OBS: v4l2loopback on Linux, and elsewhere OBS's own."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from importlib.util import find_spec

from d65.camera import v4l2
from d65.camera.sinks import loopback
from d65.camera.sinks.outlet import Sink, Write
from d65.camera.sources.source import Size
from d65.camera.state import using
from d65.errors import D65Error

NAME = "virtual camera"
_PACKAGE_STEP = "add pyvirtualcam to d65's environment (pip install pyvirtualcam)"
_DRIVER_STEPS = {
    "win32": "install OBS Studio, which brings the driver, and keep its own virtual camera stopped",
    "darwin": "install OBS Studio 30 or later, start its virtual camera once, allow the system "
    "extension, and stop it again",
}
Opener = Callable[[Size, float], AbstractContextManager[Write]]


def virtual_camera(device: str | None = None) -> Sink:
    """The sink. `device` is a label or a path. What is plainly missing is refused now."""
    has_readers = None
    opener: Opener
    with _named_errors():
        if sys.platform in _DRIVER_STEPS:
            if find_spec("pyvirtualcam") is None:
                raise D65Error(f"{_PACKAGE_STEP}; then {_DRIVER_STEPS[sys.platform]}")
            opener, label = partial(_through_obs, device), device or "OBS Virtual Camera"
        else:
            index, label = loopback.choose(device)
            opener, has_readers = partial(loopback.feeding, index), loopback.has_readers
            label = f"{label} ({v4l2.node(index)})"
    greeting = f"In your call, choose the camera {label}."
    return Sink(
        NAME,
        partial(_open, opener),
        patience_s=2,
        greeting=greeting,
        shows_card=True,
        has_readers=has_readers,
    )


@contextmanager
def _named_errors() -> Iterator[None]:
    try:
        yield
    except D65Error as error:
        raise D65Error(f"{NAME}: {error}") from error


@contextmanager
def _open(opener: Opener, size: Size, fps: float) -> Iterator[Write]:
    with _named_errors(), opener(size, fps) as write, using(NAME):
        yield write


@contextmanager
def _through_obs(device: str | None, size: Size, fps: float) -> Iterator[Write]:
    try:
        import pyvirtualcam

        camera = pyvirtualcam.Camera(*size, fps, fmt=pyvirtualcam.PixelFormat.BGR, device=device)
    except (ImportError, RuntimeError) as error:
        detail = str(error).partition("\n")[0].partition(". ")[0].rstrip(".")
        raise D65Error(f"cannot start ({detail}); {_DRIVER_STEPS[sys.platform]}") from error
    with camera:
        yield lambda pixels, _: camera.send(pixels)

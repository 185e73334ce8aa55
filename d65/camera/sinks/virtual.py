"""A virtual camera for calls and OBS, through the optional pyvirtualcam."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from d65.camera.sinks.outlet import Sink, Write
from d65.camera.sources.source import Size
from d65.errors import D65Error

NAME = "virtual camera"
_PACKAGE_STEP = "add pyvirtualcam to d65's environment (pip install pyvirtualcam)"
_DRIVER_STEPS = {
    "linux": "install v4l2loopback (sudo apt install v4l2loopback-dkms), load it (sudo modprobe "
    "v4l2loopback exclusive_caps=1 card_label=d65) and join the 'video' group",
    "win32": "install OBS Studio, which brings the driver, and keep its own virtual camera stopped",
    "darwin": "install OBS Studio 30 or later, start its virtual camera once, allow the system "
    "extension, and stop it again",
}


def virtual_camera() -> Sink:
    """The sink. A missing package is refused now; a missing driver at the first frame."""
    if find_spec("pyvirtualcam") is None:
        raise D65Error(f"{NAME}: {_PACKAGE_STEP}; then {_driver_steps()}")
    return Sink(NAME, _open, patience_s=2)


@contextmanager
def _open(size: Size, fps: float) -> Iterator[Write]:
    try:
        import pyvirtualcam

        camera = pyvirtualcam.Camera(*size, fps, fmt=pyvirtualcam.PixelFormat.BGR)
    except (ImportError, RuntimeError) as error:
        detail = str(error).partition("\n")[0].partition(". ")[0].rstrip(".")
        raise D65Error(f"{NAME}: cannot start ({detail}); {_driver_steps()}") from error
    with camera:
        yield lambda pixels, _: camera.send(pixels)


def _driver_steps() -> str:
    return _DRIVER_STEPS.get(sys.platform, _DRIVER_STEPS["linux"])

"""Linux's virtual camera: frames written straight to a v4l2loopback device."""

import errno
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import cv2
import numpy as np

from d65.camera import v4l2
from d65.camera.sinks.outlet import Write, fitted
from d65.camera.sources.source import Size
from d65.errors import D65Error
from d65.files import cause
from d65.frames import Array

STEPS = (
    "install v4l2loopback (sudo apt install v4l2loopback-dkms), load it (sudo modprobe "
    "v4l2loopback exclusive_caps=1 card_label=d65) and join the 'video' group"
)
# The module is held once for each time that one of its devices is open, by anyone at all.
OPENINGS = Path("/sys/module/v4l2loopback/refcnt")
_OUR_LABEL = "d65"
_CONVERSIONS = {b"YU12": cv2.COLOR_BGR2YUV_I420, b"YUYV": cv2.COLOR_BGR2YUV_YUYV}  # BT.601


def choose(wanted: str | None) -> tuple[int, str]:
    """The index and label of the device with this label or path; else d65's, or a free one."""
    answers = {index: v4l2.capabilities_of(index) for index in v4l2.indices()}
    found = {index: each for index, each in answers.items() if each and each.is_loopback}
    if not found:
        is_forbidden = None in answers.values() and OPENINGS.exists()
        raise D65Error(
            "there is no permission for its device; join the 'video' group"
            if is_forbidden
            else STEPS
        )
    name = wanted or _OUR_LABEL
    named = [
        i for i, each in found.items() if each.label == name or v4l2.node(i) == Path(name).resolve()
    ]
    if wanted and not named:
        choices = ", ".join(f"{v4l2.node(i)} ({each.label})" for i, each in found.items())
        raise D65Error(f"there is no {wanted!r}; the devices are {choices}")
    for index in named or found:
        # One that offers neither way was left so by a writer that never said it had started.
        if found[index].takes_pictures or not found[index].gives_pictures:
            return index, found[index].label
    raise D65Error(f"{v4l2.node((named or list(found))[0])} is being fed by another program")


def has_readers() -> bool:
    """While d65 has it open. If in doubt, as when a second device is in use, the answer is yes."""
    try:
        return int(OPENINGS.read_text()) > 1
    except (OSError, ValueError):
        return True


@contextmanager
def feeding(index: int, size: Size, fps: float) -> Iterator[Write]:
    try:
        with closing(v4l2.Device(index)) as device:
            _keep_out_other_runs(device)
            taken = device.set_output_format(v4l2.Format(*size, b"YU12"))
            if taken.fourcc not in _CONVERSIONS or taken.width % 2 or taken.height % 2:
                raise D65Error("a program is reading it in another format; close that first")
            with suppress(OSError):  # only a hint to readers
                device.set_output_rate(fps)
            _start(device)
            canvas = np.zeros((taken.height, taken.width, 3), np.uint8)

            def write(pixels: Array, _: float) -> None:
                samples = cv2.cvtColor(fitted(pixels, canvas), _CONVERSIONS[taken.fourcc])
                device.write(samples.data.cast("B"))

            yield write
    except OSError as error:
        is_busy = error.errno in (errno.EBUSY, errno.EWOULDBLOCK)
        problem = "is being fed by another program" if is_busy else f"failed: {cause(error)}"
        raise D65Error(f"{v4l2.node(index)} {problem}") from error


def _keep_out_other_runs(device: v4l2.Device) -> None:
    """Without exclusive_caps, the driver would interleave two writers' frames."""
    assert sys.platform != "win32"
    import fcntl

    fcntl.flock(device.descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _start(device: v4l2.Device) -> None:
    """Version 0.12 offers output again only after a writer that did this. Later ones refuse it."""
    try:
        device.start_output()
    except OSError as error:
        if error.errno != errno.EINVAL:
            raise

"""The few Video4Linux calls that OpenCV does not offer. Numbers are from linux/videodev2.h."""

import os
import struct
import sys
from dataclasses import dataclass
from pathlib import Path

SYSFS, DEVICES = Path("/sys/class/video4linux"), Path("/dev")
_CAPTURE, _OUTPUT, _CAPTURE_PLANES, _NEEDS_MEDIA_CONTROLLER = 0x1, 0x2, 0x1000, 0x20000000
_OUTPUT_BUFFERS, _PROGRESSIVE = 2, 1
_QUERYCAP, _S_FMT, _STREAMON, _S_PARM = 0, 5, 18, 22
_WRITES, _READS = 1 << 30, 2 << 30
_POINTER = struct.calcsize("P")  # a format's union is aligned to it


@dataclass(frozen=True)
class Capabilities:
    driver: str
    label: str
    flags: int

    @property
    def is_loopback(self) -> bool:
        return self.driver == "v4l2 loopback"

    @property
    def gives_pictures(self) -> bool:
        """Not a metadata node, an idle loopback, or a raw sensor that needs libcamera."""
        captures = self.flags & (_CAPTURE | _CAPTURE_PLANES)
        return bool(captures) and not self.flags & _NEEDS_MEDIA_CONTROLLER

    @property
    def takes_pictures(self) -> bool:
        return bool(self.flags & _OUTPUT)


@dataclass(frozen=True)
class Format:
    width: int
    height: int
    fourcc: bytes


class Device:
    """An open node. Every call may raise `OSError`."""

    def __init__(self, index: int) -> None:
        self.descriptor = os.open(node(index), os.O_RDWR)

    def capabilities(self) -> Capabilities:
        reply = self._call(_QUERYCAP, _READS, bytes(104))
        driver, label, flags = struct.unpack_from("16s32s40xI", reply)
        return Capabilities(_text(driver), _text(label), flags)

    def set_output_format(self, wanted: Format) -> Format:
        """What the device took, which is its old format if a reader still has that."""
        picture = struct.pack("II4sI", wanted.width, wanted.height, wanted.fourcc, _PROGRESSIVE)
        kind = struct.pack("I", _OUTPUT_BUFFERS).ljust(_POINTER, b"\0")
        request = kind + picture.ljust(200, b"\0")
        reply = self._call(_S_FMT, _WRITES | _READS, request)
        return Format(*struct.unpack_from("II4s", reply, _POINTER))

    def set_output_rate(self, fps: float) -> None:
        request = struct.pack("I8xII", _OUTPUT_BUFFERS, 1000, round(1000 * fps))
        self._call(_S_PARM, _WRITES | _READS, request.ljust(204, b"\0"))

    def start_output(self) -> None:
        self._call(_STREAMON, _WRITES, struct.pack("I", _OUTPUT_BUFFERS))

    def write(self, picture: memoryview) -> None:
        os.write(self.descriptor, picture)

    def close(self) -> None:
        os.close(self.descriptor)

    def _call(self, number: int, directions: int, request: bytes) -> bytes:
        assert sys.platform != "win32"
        import fcntl

        code = directions | len(request) << 16 | ord("V") << 8 | number
        return fcntl.ioctl(self.descriptor, code, request)


def node(index: int) -> Path:
    return DEVICES / f"video{index}"


def indices() -> list[int]:
    return sorted(int(entry.name.removeprefix("video")) for entry in SYSFS.glob("video[0-9]*"))


def capabilities_of(index: int) -> Capabilities | None:
    """None if the node cannot be asked. Asking does not turn a camera's light on."""
    try:
        device = Device(index)
        try:
            return device.capabilities()
        finally:
            device.close()
    except OSError:
        return None


def _text(field: bytes) -> str:
    return field.partition(b"\0")[0].decode(errors="replace")

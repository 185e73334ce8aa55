"""Video4Linux's nodes behind `v4l2.Device`, with v4l2loopback 0.12.7's behaviour."""

import errno
import os
import struct
from dataclasses import dataclass, field

from d65.camera import v4l2
from d65.camera.sinks import loopback

CAPTURE, OUTPUT, METADATA, RAW_SENSOR = 0x1, 0x2, 0x800000, 0x20000001


@dataclass
class Node:
    label: str
    flags: int = CAPTURE
    driver: str = "uvcvideo"
    is_forbidden: bool = False


@dataclass
class Loopback(Node):
    """With exclusive_caps=1. Its format is fixed from the first frame to the last close."""

    flags: int = OUTPUT
    driver: str = "v4l2 loopback"
    format: tuple = (640, 480, b"BGR4")
    fps: float = 30
    openings: int = 0
    refuses_start: bool = False  # as versions from 0.13 do, before buffers are requested
    frames: list = field(default_factory=list)


class FakeKernel:
    def __init__(self, monkeypatch, folder, *nodes):
        self.nodes, self._folder = nodes, folder
        (listed := folder / "class").mkdir()
        for index, node in enumerate(nodes):
            entry = folder / ("virtual" if isinstance(node, Loopback) else "usb") / f"video{index}"
            entry.mkdir(parents=True)
            (entry / "name").write_text(f"{node.label}\n")
            (entry / "index").write_text("1\n" if node.flags == METADATA else "0\n")
            (listed / entry.name).symlink_to(entry)
            (folder / entry.name).touch()
        monkeypatch.setattr(v4l2, "SYSFS", listed)
        monkeypatch.setattr(v4l2, "DEVICES", folder)
        monkeypatch.setattr(loopback, "OPENINGS", folder / "refcnt")
        monkeypatch.setattr(FakeDevice, "kernel", self, raising=False)
        monkeypatch.setattr(v4l2, "Device", FakeDevice)
        self._count()

    def open(self, node):
        if isinstance(node, Loopback):
            node.openings += 1
            self._count()

    def close(self, node):
        if isinstance(node, Loopback):
            node.openings -= 1
            node.flags &= ~0 if node.openings else ~CAPTURE
            self._count()

    def _count(self):
        (new := self._folder / "new").write_text(
            str(sum(getattr(n, "openings", 0) for n in self.nodes))
        )
        new.replace(self._folder / "refcnt")


class FakeDevice(v4l2.Device):
    """Only the system calls are replaced, so that the packing of their structures is tested."""

    def __init__(self, index):
        if index >= len(self.kernel.nodes) or self.kernel.nodes[index].is_forbidden:
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        self.descriptor = os.open(v4l2.node(index), os.O_RDWR)
        self._node, self._is_writer = self.kernel.nodes[index], False
        self.kernel.open(self._node)

    def _call(self, number, directions, request):
        node = self._node
        assert len(request) == {0: 104, 5: 208, 18: 4, 22: 204}[number]
        if number == 0:
            return struct.pack(
                "16s32s40xI12x", node.driver.encode(), node.label.encode(), node.flags
            )
        if number == 5:
            node.format = (
                node.format if node.flags & CAPTURE else struct.unpack_from("II4s", request, 8)
            )
            return struct.pack("8xII4s188x", *node.format)
        if number == 22:
            seconds, frames = struct.unpack_from("II", request, 12)
            node.fps = frames / seconds
        elif node.refuses_start:
            raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))
        else:
            node.flags, self._is_writer = CAPTURE, True
        return request

    def write(self, picture):
        self._is_writer |= self._node.refuses_start
        self._node.flags = CAPTURE
        self._node.frames.append(bytes(picture))

    def close(self):
        self._node.flags |= OUTPUT * self._is_writer
        self.kernel.close(self._node)
        super().close()

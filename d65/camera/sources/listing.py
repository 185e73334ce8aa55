"""The cameras on this machine, by name. OpenCV knows them only by number."""

import json
import subprocess
import sys
from dataclasses import dataclass, field

from d65.camera import v4l2

NO_CAMERA = "no camera found; run 'd65 demo' to try d65 on a simulated one"


@dataclass(frozen=True)
class CameraInfo:
    """`index` is OpenCV's. A `virtual` camera is fed by a program, perhaps by d65 itself.

    `listed` is False for a device that the user named but the system does not list.
    """

    index: int
    name: str
    virtual: bool = False
    listed: bool = True
    opens: bool = field(default=True, compare=False)


def list_cameras() -> list[CameraInfo]:
    """Every camera, without starting any."""
    system: str = sys.platform
    if system == "linux":
        return _video4linux_cameras()
    names = dict(enumerate(_mac_names())) if system == "darwin" else _directshow_names()
    return [
        CameraInfo(index, name, "virtual" in name.lower() or name == "Unity Video Capture")
        for index, name in names.items()
    ]


def _video4linux_cameras() -> list[CameraInfo]:
    cameras = []
    for index in v4l2.indices():
        entry = v4l2.SYSFS / f"video{index}"
        try:
            name = (entry / "name").read_text("utf-8", "replace").strip()
            is_first_node = (entry / "index").read_text("utf-8").strip() == "0"
        except OSError:  # unplugged as we looked
            continue
        is_virtual, abilities = "virtual" in entry.resolve().parts, v4l2.capabilities_of(index)
        # Without permission to ask, a device's first node is the likeliest to be its camera.
        if is_virtual or (abilities.gives_pictures if abilities else is_first_node):
            cameras.append(CameraInfo(index, name, is_virtual, opens=abilities is not None))
    return cameras


def _mac_names() -> list[str]:
    command = ["/usr/sbin/system_profiler", "-json", "SPCameraDataType"]
    try:
        report = subprocess.run(command, capture_output=True, timeout=10, check=True).stdout
        cameras = json.loads(report)["SPCameraDataType"]
        # OpenCV numbers them in the order of their unique ids.
        return [c["_name"] for c in sorted(cameras, key=lambda c: c.get("spcamera_unique-id", ""))]
    except (OSError, subprocess.SubprocessError, ValueError, KeyError):
        return []


def _directshow_names() -> dict[int, str]:
    """OpenCV's own list, since it counts devices that other lists leave out."""
    import cv2

    devices = cv2.videoio_registry.enumerateDevices(cv2.CAP_DSHOW)
    return {device.cam_idx: device.cam_name for device in devices}

"""The cameras on this machine, by name. OpenCV knows them only by number."""

import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

NO_CAMERA = "no camera found; run 'd65 demo' to try d65 on a simulated one"
SYSFS = Path("/sys/class/video4linux")


@dataclass(frozen=True)
class CameraInfo:
    """`index` is OpenCV's. A `virtual` camera is fed by a program, perhaps by d65 itself.

    `listed` is False for a device that the user named but the system does not list.
    """

    index: int
    name: str
    virtual: bool = False
    listed: bool = True


def list_cameras() -> list[CameraInfo]:
    """Every camera, without opening any."""
    system: str = sys.platform
    if system == "linux":
        return _video4linux_cameras()
    names = _mac_names() if system == "darwin" else _directshow_names()
    return [
        CameraInfo(index, name, "virtual" in name.lower() or name == "Unity Video Capture")
        for index, name in enumerate(names)
    ]


def _video4linux_cameras() -> list[CameraInfo]:
    cameras = []
    for node in SYSFS.glob("video[0-9]*"):
        try:
            name = (node / "name").read_text("utf-8", "replace").strip()
            is_metadata = (node / "index").read_text("utf-8").strip() != "0"
        except OSError:  # unplugged as we looked
            continue
        if not is_metadata:
            index = int(node.name.removeprefix("video"))
            cameras.append(CameraInfo(index, name, "virtual" in node.resolve().parts))
    return sorted(cameras, key=lambda camera: camera.index)


def _mac_names() -> list[str]:
    command = ["/usr/sbin/system_profiler", "-json", "SPCameraDataType"]
    try:
        report = subprocess.run(command, capture_output=True, timeout=10, check=True).stdout
        cameras = json.loads(report)["SPCameraDataType"]
        # OpenCV numbers them in the order of their unique ids.
        return [c["_name"] for c in sorted(cameras, key=lambda c: c.get("spcamera_unique-id", ""))]
    except (OSError, subprocess.SubprocessError, ValueError, KeyError):
        return []


def _directshow_names() -> list[str]:
    import av

    try:
        devices = av.enumerate_input_devices("dshow")
    except (ValueError, av.FFmpegError):
        return []
    return [device.description for device in devices if "video" in device.media_types]

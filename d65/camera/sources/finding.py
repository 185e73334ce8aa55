"""From the SOURCE that a user typed to a source."""

import os
import re
import sys
from pathlib import Path

from d65.camera import v4l2
from d65.camera.sources import listing
from d65.camera.sources.listing import NO_CAMERA, CameraInfo
from d65.camera.sources.opencv import VideoFile
from d65.camera.sources.simulated import SimulatedCamera
from d65.camera.sources.source import NoCamera, Source
from d65.camera.sources.webcam import Webcam
from d65.errors import D65Error


def find_source(text: str | None, repeat: bool = False) -> Source:
    """A camera's index, name or device path, a stream's address, a video file, or "sim".

    None means the first camera. `repeat` plays a file over and over.
    """
    if text == SimulatedCamera.key:
        return SimulatedCamera()
    if text is None:
        if isinstance(first := first_camera_or_none(), NoCamera):
            raise D65Error(NO_CAMERA)
        return first
    if re.match(r"[A-Za-z][\w+.-]+://", text):
        from d65.camera.sources.stream import Stream  # on macOS, PyAV beside OpenCV warns

        return Stream(text)
    if re.fullmatch(r"[0-9]{1,4}", text):
        return Webcam(_camera_numbered(int(text)))
    if os.path.exists(text):  # noqa: PTH110 - Path.exists raises on an overlong name
        path = Path(text)
        if device := re.fullmatch(r"/dev/video([0-9]+)", path.resolve().as_posix()):
            return Webcam(_camera_numbered(int(device[1])))
        if not path.is_file():
            raise D65Error(f"{path}: is neither a camera nor a video file")
        video = VideoFile(path, repeat)
        video.open().release()  # refuse it now, before a window opens
        return video
    return Webcam(_camera_named(text))


def first_camera_or_none() -> Webcam | NoCamera:
    """Never a virtual one, which could feed d65 its own output; and one that opens, if any does."""
    real = [camera for camera in listing.list_cameras() if not camera.virtual]
    return Webcam(max(real, key=lambda camera: camera.opens)) if real else NoCamera()


def _camera_numbered(index: int) -> CameraInfo:
    cameras = listing.list_cameras()
    for camera in cameras:
        if camera.index == index:
            return camera
    if (abilities := v4l2.capabilities_of(index)) and not abilities.gives_pictures:
        raise D65Error(f"{v4l2.node(index)} gives no pictures; {_choices(cameras)}")
    if v4l2.node(index).exists() or (sys.platform != "linux" and not cameras):
        return CameraInfo(index, f"Camera {index}", listed=False)
    raise D65Error(f"camera {index}: {_choices(cameras)}")


def _camera_named(name: str) -> CameraInfo:
    cameras = listing.list_cameras()
    wanted = name.casefold()
    matches = [camera for camera in cameras if camera.name.casefold() == wanted] or [
        camera for camera in cameras if wanted and wanted in camera.name.casefold()
    ]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise D65Error(f"{name!r} matches several cameras; give a number: {_numbered(matches)}")
    shown = re.sub(r".*@", "…@", name)  # an address with its scheme left off
    raise D65Error(f"{shown!r} is not a file or a camera: {_choices(cameras)}")


def _choices(cameras: list[CameraInfo]) -> str:
    return f"the cameras are {_numbered(cameras)}" if cameras else NO_CAMERA


def _numbered(cameras: list[CameraInfo]) -> str:
    return ", ".join(f"{camera.index} ({camera.name})" for camera in cameras)

"""`d65 cameras`."""

from d65.errors import printable


def cameras() -> None:
    """List the cameras, with the numbers and names that 'd65 live' takes."""
    from d65.camera.sources.listing import NO_CAMERA, list_cameras

    found = list_cameras()
    for camera in found:
        print(f"{camera.index:>2}  {printable(camera.name)}{'  (virtual)' * camera.virtual}")
    if not found:
        print(f"{NO_CAMERA[0].upper()}{NO_CAMERA[1:]}.")

"""Write the README's pictures. Run it under `xvfb-run -s "-screen 0 1920x1080x24"`."""

import os
import tempfile
import time
from pathlib import Path

import cv2

from d65.camera.choices import Choices
from d65.camera.demonstration import Demonstration
from d65.camera.preferences import PreferenceFile
from d65.camera.session import Session
from d65.camera.sources.simulated import LAMP_S, LAMPS, SimulatedCamera
from d65.camera.sources.source import Request
from d65.gui.application import application

FOLDER = Path(__file__).parents[1] / "docs" / "images"
QUALITY = 90
TWO_LIGHTS_S = (list(LAMPS).index("lamp and screen") + 0.8) * LAMP_S


def before_and_after():
    *_, (_, pair) = Demonstration((800, 450), duration_s=TWO_LIGHTS_S)
    full_chroma = cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444
    options = cv2.IMWRITE_JPEG_QUALITY, QUALITY, *full_chroma
    cv2.imwrite(str(FOLDER / "before-after.jpg"), pair, options)


def window():
    """The real window, late in the turn of two lights, with the cursor on a face."""
    app = application()
    from PySide6.QtCore import QPoint
    from PySide6.QtTest import QTest

    from d65.gui.controller import Controller
    from d65.gui.window import Window

    camera = SimulatedCamera()
    file = PreferenceFile(camera.key)
    choices = Choices(camera.key, file.preferences, {})
    with Session(camera, Request((1920, 1080)), choices.settings, previewed=True) as session:
        shown = Window(Controller(session, choices, file), scopes=True)
        shown.show()
        while (
            not (frame := session.frames.item) or frame.original.number < TWO_LIGHTS_S * frame.fps
        ):
            app.processEvents()
            time.sleep(0.002)
            if frame and shown.picture.under_cursor() is None:
                QTest.mouseMove(shown.picture.viewport(), QPoint(590, 255))
        shown.grab().save(str(FOLDER / "window.jpg"), quality=QUALITY + 2)
        shown.close()


def main():
    before_and_after()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["D65_SETTINGS"] = os.environ["D65_PROFILES"] = folder
        window()


if __name__ == "__main__":
    main()

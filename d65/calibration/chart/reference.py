"""The 24-patch ColorChecker. Patches run in reading order, from dark skin to black."""

import numpy as np

from d65.spectra.colorimetry import D65
from d65.spectra.sensor import SRGB_CAMERA
from d65.spectra.shipped import shipped

COLUMNS, ROWS = 6, 4
NAMES = (
    *("dark skin", "light skin", "blue sky", "foliage", "blue flower", "bluish green"),
    *("orange", "purplish blue", "moderate red", "purple", "yellow green", "orange yellow"),
    *("blue", "green", "red", "yellow", "magenta", "cyan"),
    *("white", "neutral 8", "neutral 6.5", "neutral 5", "neutral 3.5", "black"),
)
WHITE = NAMES.index("white")
GREYS = slice(WHITE + 1, WHITE + 5)  # white is a little yellow, and black is mostly flare
EDITIONS = dict(zip(("pre-2014", "post-2014"), shipped("calibration")["charts"], strict=True))

# Chart coordinates are x, y in patches from the outer corner of dark skin.
CORNERS = np.array([[0, 0], [COLUMNS, 0], [COLUMNS, ROWS], [0, ROWS]], float)
CENTRES = np.mgrid[:ROWS, :COLUMNS][::-1].reshape(2, -1).T + 0.5
POSITIONS = CENTRES / (COLUMNS, ROWS) - 0.5  # from the middle, in chart widths and heights

LINEAR_SRGB = (np.mean(list(EDITIONS.values()), 0) * D65) @ SRGB_CAMERA.curves.T
SRGB_CODES = SRGB_CAMERA.tone.encode(LINEAR_SRGB.clip(0, 1))

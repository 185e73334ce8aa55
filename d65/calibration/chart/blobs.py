"""Regions of a picture that could be patches of a chart."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from d65.frames import Array

_MIN_AREA = 5.0
_MIN_FILL = 0.87  # of the parallelogram with the same second moments
_MAX_ELONGATION = 4.5
_FLAT_BELOW = (10, 24, 4, 50)  # steps between neighbouring pixels, the likeliest first
_BRIGHTER_WITHIN_PX = 11


@dataclass(frozen=True)
class Blobs:
    """Each blob's centre (x, y), its area, and its shape as a covariance."""

    centres: Array
    areas: Array
    shapes: Array


def evened(picture: Array) -> Array:
    """A float picture as bytes that look much the same under any cast, exposure or gamma."""
    sample = picture[:: 1 + len(picture) // 200, :: 1 + picture.shape[1] // 200].reshape(-1, 3)
    tops = np.maximum(np.quantile(sample, 0.998, axis=0), 0.1 * sample.max() + 1e-6)
    scaled = cv2.transform(picture, np.diag(0.7 / tops))
    return cv2.convertScaleAbs(cv2.sqrt(scaled + 0.01), alpha=255)


def blob_sets(picture: Array) -> Iterator[Blobs]:
    """Blobs by one rule after another, as no single rule suits every picture."""
    square = np.ones((3, 3), np.uint8)
    steps = _strongest(cv2.morphologyEx(cv2.medianBlur(picture, 3), cv2.MORPH_GRADIENT, square))
    for threshold in _FLAT_BELOW:
        yield _blobs((steps < threshold).view(np.uint8))
    # Tiny or blurred patches have no flat middle, but still outshine the black between them.
    brightness = cv2.transform(picture, np.full((1, 3), 1 / 3))
    for window in (_BRIGHTER_WITHIN_PX, _BRIGHTER_WITHIN_PX // 2):
        mask = cv2.adaptiveThreshold(
            brightness, 1, cv2.ADAPTIVE_THRESH_MEAN_C, cv2.THRESH_BINARY, window, -2
        )
        yield _blobs(cv2.morphologyEx(mask, cv2.MORPH_OPEN, square))


def _strongest(picture: Array) -> Array:
    first, second, third = cv2.split(picture)
    return cv2.max(cv2.max(first, second), third)


def _blobs(mask: Array) -> Blobs:
    rows = []
    for contour in cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]:
        if cv2.contourArea(contour, oriented=True) > -_MIN_AREA / 2:  # holes are positive
            continue
        moments = cv2.moments(contour)
        area = moments["m00"]
        xx, xy, yy = (moments[name] / area for name in ("mu20", "mu11", "mu02"))
        size = math.sqrt(max(xx * yy - xy * xy, 1e-9))
        if area > _MIN_FILL * 12 * size and xx + yy < size * _MAX_ELONGATION:
            x, y = moments["m10"] / area, moments["m01"] / area
            # A contour runs through its pixels' centres; this gives back the rim.
            rim = (2 * math.sqrt(area) + 1) / 12
            rows.append((x, y, area + 12 * rim, xx + rim, xy, xy, yy + rim))
    table = np.array(rows).reshape(-1, 7)
    return Blobs(table[:, :2], table[:, 2], table[:, 3:].reshape(-1, 2, 2))

"""The network that finds people. `tools/training/matte.py` is its twin."""

import math

import numpy as np

from d65.frames import Array
from d65.pipeline.estimate.learned.features import MATTE_SHAPES, matte_inputs
from d65.pipeline.estimate.learned.weights import Weights, resized, sigmoid

_LEVELS = 3


def shrink_for_matte(linear: Array) -> Array:
    aspect = linear.shape[1] / linear.shape[0]
    rows, columns = min(MATTE_SHAPES, key=lambda s: abs(math.log(aspect * s[0] / s[1])))
    return resized(linear, rows, columns)


def people_and_faces(weights: Weights, linear: Array) -> tuple[Array, Array]:
    """From linear sRGB of one of `MATTE_SHAPES`: people at that size, and faces' skin at half."""
    values, skips = weights.apply("stem", matte_inputs(linear), 2), []
    for level in range(_LEVELS):
        skips.append(values)
        values = weights.apply(f"down.{level}", values, 2)
        values += weights.apply(f"encode.{level}", values)
    values += weights.dense("context", values.mean((0, 1)), relu=False)
    for name in ("middle.0", "middle.1"):
        values += weights.apply(name, values)
    for level in reversed(range(_LEVELS)):
        coarse = weights.apply(f"up.{level}", values, relu=False)
        values = weights.apply(f"decode.{level}", skips[level] + coarse.repeat(2, 1).repeat(2, 0))
    odds = sigmoid(weights.apply("answer", values, relu=False))
    people = np.empty(linear.shape[:2], np.float32)
    for corner in range(4):
        people[corner // 2 :: 2, corner % 2 :: 2] = odds[..., corner]
    return people, odds[..., 4].copy()

"""A network's fitted layers, run without torch."""

import math
from collections.abc import Mapping

import cv2
import numpy as np

from d65.frames import Array
from d65.kernels.analysis.layers import LANES, convolve


class Weights:
    """Layers by the names that their torch twins in `tools/training` give them."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        names = [name.removesuffix(".bias") for name in arrays if name.endswith(".bias")]
        self._layers = {n: _in_blocks(arrays[f"{n}.weight"], arrays[f"{n}.bias"]) for n in names}

    def __contains__(self, name: str) -> bool:
        return name in self._layers

    def apply(self, name: str, picture: Array, stride: int = 1, relu: bool = True) -> Array:
        """Convolve height x width x channels. The window's size follows from the weights."""
        weights, bias, outputs = self._layers[name]
        rows, columns, channels = picture.shape
        size = math.isqrt(weights.shape[1] // channels)
        if edge := (size - 1) // 2:
            padded = np.zeros((rows + 2 * edge, columns + 2 * edge, channels), np.float32)
            padded[edge:-edge, edge:-edge] = picture
            picture = padded
        out = np.empty((rows // stride, columns // stride, outputs), np.float32)
        windows = weights.reshape(len(weights), size, -1, LANES)
        floor = 0.0 if relu else -math.inf
        convolve(np.ascontiguousarray(picture, np.float32), windows, bias, stride, floor, out)
        return out

    def dense(self, name: str, facts: Array, relu: bool = True) -> Array:
        return self.apply(name, facts[None, None], relu=relu)[0, 0]


def _in_blocks(weights: Array, bias: Array) -> tuple[Array, Array, int]:
    spare = -len(bias) % LANES
    blocks = np.pad(weights, ((0, spare), (0, 0))).reshape(-1, LANES, weights.shape[1])
    biases = np.pad(bias, (0, spare)).reshape(-1, LANES).astype(np.float32)
    return np.ascontiguousarray(blocks.swapaxes(1, 2), np.float32), biases, len(bias)


def sigmoid(logits: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(0.5 * logits)


def softmax(logits: Array, axis: int = 0) -> Array:
    odds = np.exp(logits - logits.max(axis, keepdims=True))
    return odds / odds.sum(axis, keepdims=True)


def resized(picture: Array, rows: int, columns: int) -> Array:
    """Averaged where it shrinks, and interpolated where it grows."""
    shrinks = picture.shape[0] >= rows and picture.shape[1] >= columns
    method = cv2.INTER_AREA if shrinks else cv2.INTER_LINEAR
    return cv2.resize(picture, (columns, rows), interpolation=method)

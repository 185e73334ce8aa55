"""Fits the network that finds people. `d65.pipeline.estimate.learned.matte` is its twin."""

from collections import deque
from itertools import pairwise

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from d65.frames import Array
from d65.pipeline.chroma import WARMER
from d65.pipeline.estimate.learned.features import MATTE_SHAPES, matte_inputs
from tools.training import camera
from tools.training.layers import Layer, channels_first
from tools.training.people import LINEAR_OF_CODE
from tools.training.sprites import COVER, FACE
from tools.training.stage import Stage

BATCH = 32
_REMEMBERED = 3000  # frames of each shape
_SHAPE_ODDS = 0.65, 0.22, 0.13


class Network(nn.Module):
    """A U-Net. It gives, for each 2 x 2 block, four logits of a person and one of a face's skin."""

    def __init__(self) -> None:
        super().__init__()
        widths = 16, 32, 64, 96
        self.stem = Layer(4, widths[0], 4, 2)
        pairs = list(pairwise(widths))
        self.down = nn.ModuleList(Layer(fine, coarse, 3, 2) for fine, coarse in pairs)
        self.encode = nn.ModuleList(Layer(width, width, 3, gain=0.5) for width in widths[1:])
        self.context = Layer(widths[-1], widths[-1], gain=0.3)
        self.middle = nn.ModuleList(Layer(widths[-1], widths[-1], 3, gain=0.4) for _ in range(2))
        self.up = nn.ModuleList(Layer(coarse, fine, gain=0.5) for fine, coarse in pairs)
        self.decode = nn.ModuleList(Layer(width, width, 3, gain=0.7) for width in widths[:-1])
        self.answer = Layer(widths[0], 5, gain=0.2)

    def forward(self, inputs: Tensor) -> Tensor:
        values, skips = self.stem(inputs).relu(), []
        for down, encode in zip(self.down, self.encode, strict=True):
            skips.append(values)
            values = down(values).relu()
            values = values + encode(values).relu()
        values = values + self.context(values.mean((2, 3)))[..., None, None]
        for layer in self.middle:
            values = values + layer(values).relu()
        for level in reversed(range(len(skips))):
            values = functional.interpolate(self.up[level](values), scale_factor=2) + skips[level]
            values = self.decode[level](values).relu()
        return self.answer(values)


def draw_frame(stage: Stage, rows: int, columns: int) -> tuple[Array, Array]:
    """R, G, B bytes, and the scene's layers. Colours are wild, so that shape must do the work."""
    rng = stage.rng
    aspect = columns / rows * np.exp(rng.normal(0.04, 0.1))
    scene = stage.photograph(rows, columns)
    if rng.random() < 0.4:
        stage.paper(scene)
    elif rng.random() < 0.3:
        stage.splice(scene)
    if rng.random() < 0.75:
        stage.furnish(scene, rng.integers(1, 13), rng.uniform(0.4, 1.3), aspect)
    if rng.random() < 0.15:
        stage.blur(scene)
    count = rng.choice(4, p=[0.15, 0.68, 0.11, 0.06])
    stage.seat(scene, count, aspect, rng.uniform(0, 0.3))
    if rng.random() < 0.12:
        stage.lay_table(scene, aspect)
    if rng.random() < 0.1:
        stage.furnish(scene, 1, 0.4, aspect)
    uneven = rng.normal(0, rng.uniform(0, 0.5), (3, 4, 1)) + rng.normal(0, 0.06, (3, 4, 3))
    cast = rng.normal(0, 0.3) * WARMER + rng.normal(0, 0.08, 3)
    light = np.exp(uneven + cast + rng.normal(-0.45, 0.55), dtype=np.float32)
    raw = scene.layers[..., :3] * cv2.resize(light, (columns, rows))
    if rng.random() < 0.5:
        raw = cv2.GaussianBlur(raw, (3, 3), rng.uniform(0.3, 0.9))
    if rng.random() < 0.15:
        raw += rng.uniform(0, 0.08)  # haze
    codes = camera.develop(raw, np.eye(3), camera.Look.drawn(rng), rng)
    return camera.smear_colour(codes) if rng.random() < 0.5 else codes, scene.layers


class Lessons:
    """Batches and their losses. Drawing costs as much as learning, so each frame serves thrice."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._recent = [deque(maxlen=_REMEMBERED) for _ in MATTE_SHAPES]

    def _draw(self, rows: int, columns: int) -> tuple[Array, Array, Array]:
        codes, layers = draw_frame(self._stage, rows, columns)
        face = cv2.resize(layers[..., FACE], (columns // 2, rows // 2))
        return codes, layers[..., COVER].clip(0, 1), face.clip(0, 1)

    def losses(self, network: nn.Module) -> dict[str, Tensor]:
        rng = self._stage.rng
        shape = rng.choice(len(MATTE_SHAPES), p=_SHAPE_ODDS)
        (rows, columns), recent = MATTE_SHAPES[shape], self._recent[shape]
        recent.extend(self._draw(rows, columns) for _ in range(BATCH // 3))
        inputs = np.empty((BATCH, rows, columns, 4), np.float32)
        truth = np.empty((BATCH, rows // 2, columns // 2, 5), np.float32)
        for row, index in enumerate(rng.integers(len(recent), size=BATCH)):
            codes, person, face = (cv2.flip(p, 1) if row % 2 else p for p in recent[index])
            inputs[row] = matte_inputs(cv2.LUT(codes, LINEAR_OF_CODE))
            for corner in range(4):
                truth[row, ..., corner] = person[corner // 2 :: 2, corner % 2 :: 2]
            truth[row, ..., 4] = face
        logits = network(channels_first(inputs).bfloat16()).permute(0, 2, 3, 1).float()
        errors = functional.softplus(logits) - logits * torch.from_numpy(truth)  # cross-entropy
        errors = errors.view(BATCH * rows // 2, -1).mean(0).view(-1, 5).mean(0)
        return {"person": 10 * errors[:4].mean(), "face": 20 * errors[4]}

"""The trained network, run without torch. `tools/training/network.py` is its twin."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from d65.frames import Array
from d65.kernels.analysis.layers import multiply
from d65.pipeline.estimate.learned import features
from d65.spectra.shipped import shipped


@dataclass(frozen=True)
class Answer:
    """One column or value a frame."""

    chroma: Array  # of the light, supposing that the frame has a cast
    share: Array  # logit of how much of that to believe, given that many frames have none
    log_error: Array  # of the expected angle in degrees


class Network:
    """A coarse pass corrects a simple guess, and a fine pass corrects that."""

    def __init__(self, weights: Mapping[str, Array]) -> None:
        self._weights = {name: values.astype(np.float32) for name, values in weights.items()}

    def __call__(self, pixels: Array) -> Answer:
        small = features.halved(pixels)
        guess = features.bright_chroma(small)
        guess += 0.1 * self._pass("coarse", features.balanced(small, guess), [2 * guess])[:2]
        inputs = features.balanced(pixels, guess)
        step = self._pass("fine", inputs, [2 * guess, features.histograms(inputs, small)])
        return Answer(guess + 0.1 * step[:2], step[2], step[3])

    def _pass(self, name: str, values: Array, extras: list[Array]) -> Array:
        chroma, count = values[:2], values.shape[-1]
        summary = [np.ones((1, count), np.float32), *extras]
        scale = 0
        while f"{name}.merge.{scale}" in self._weights:
            values = _relu(self._dense(f"{name}.merge.{scale}", values))
            values = _relu(self._dense(f"{name}.refine.{scale}", values))
            chroma = features.halved(chroma)
            logits = self._dense(f"{name}.attend.{scale}", values)
            attention = np.exp(logits - logits.max(1, keepdims=True))
            votes = np.einsum("hpn,cpn->hcn", attention, chroma) / attention.sum(1, keepdims=True)
            summary += [2 * votes.reshape(-1, count), values.mean(1)]
            scale += 1
        facts = np.concatenate([*summary, 0.5 * values.max(1)])
        hidden = _relu(self._head(f"{name}.gather", facts))
        hidden += _relu(self._head(f"{name}.ponder", hidden))
        return self._head(f"{name}.answer", np.concatenate([hidden, facts]))

    def _dense(self, name: str, values: Array) -> Array:
        weights = self._weights[name]
        columns = values.reshape(weights.shape[1], -1)
        out = np.zeros((len(weights), columns.shape[1]), np.float32)
        multiply(weights, columns, out)
        return out.reshape(len(out), -1, values.shape[-1])

    def _head(self, name: str, facts: Array) -> Array:
        return np.einsum("ok,nk->on", self._weights[name], np.ascontiguousarray(facts.T))


def _relu(values: Array) -> Array:
    return np.maximum(values, 0, out=values)


@cache
def shipped_network() -> Network:
    return Network(shipped("network"))

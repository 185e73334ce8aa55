"""What both networks' torch twins are made of, and the loop that fits them."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

_WARM_UP_STEPS = 80
_REPORT_STEPS = 500


class Layer(nn.Module):
    """A convolution, or with `size` 1 a dense layer. Weights are out x (row, column, in)."""

    def __init__(self, inputs: int, outputs: int, size: int = 1, stride: int = 1, gain: float = 1):
        super().__init__()
        self.size, self.stride = size, stride
        fan_in = size * size * inputs
        self.weight = nn.Parameter(torch.randn(outputs, fan_in) * gain * (2 / fan_in) ** 0.5)
        self.bias = nn.Parameter(torch.zeros(outputs))

    def forward(self, values: Tensor) -> Tensor:
        weight, bias = self.weight.to(values.dtype), self.bias.to(values.dtype)
        if values.ndim < 4:
            return functional.linear(values, weight, bias)
        weight = weight.view(len(weight), self.size, self.size, -1).permute(0, 3, 1, 2)
        return functional.conv2d(values, weight, bias, self.stride, (self.size - 1) // 2)


def channels_first(pictures: np.ndarray) -> Tensor:
    """n x height x width x channels, as torch indexes it, with the memory left as it is."""
    return torch.from_numpy(pictures).permute(0, 3, 1, 2)


def save(network: nn.Module, path: Path) -> None:
    unfinished = path.with_suffix(".part.npz")
    np.savez(unfinished, **{name: v.half().numpy() for name, v in network.state_dict().items()})
    unfinished.replace(path)


def load(network: nn.Module, path: Path) -> None:
    with np.load(path) as weights:
        network.load_state_dict({name: torch.from_numpy(weights[name]) for name in weights})


def fit(
    network: nn.Module,
    losses: Callable[[], dict[str, Tensor]],
    steps: int,
    rate: float,
    output: Path,
) -> None:
    """Minimise the sum of `losses`, which draws a fresh batch at each call.

    Muon steps the wide matrices, since it needs far fewer steps than Adam. Adam steps the rest.
    """
    parameters = list(network.parameters())
    wide = [p for p in parameters if p.ndim == 2 and len(p) >= 24]
    narrow = [p for p in parameters if p.ndim == 1 or len(p) < 24]
    optimisers = (
        torch.optim.Muon(wide, rate, weight_decay=0.03, momentum=0.93, ns_steps=4),
        torch.optim.AdamW(narrow, rate / 8, (0.9, 0.99), fused=True),
    )

    def pace(step: int) -> float:
        return min((step + 1) / _WARM_UP_STEPS, 1, (1 - step / steps) / 0.8)

    schedules = [torch.optim.lr_scheduler.LambdaLR(optimiser, pace) for optimiser in optimisers]
    history, started = [], time.monotonic()
    for step in range(1, steps + 1):
        parts = losses()
        network.zero_grad()
        sum(parts.values()).backward()
        if nn.utils.clip_grad_norm_(parameters, 5, foreach=True).isfinite():
            for optimiser in optimisers:
                optimiser.step()
        for schedule in schedules:
            schedule.step()
        history.append([part.item() for part in parts.values()])
        if step % _REPORT_STEPS == 0 or step == steps:
            means = zip(parts, np.mean(history[-_REPORT_STEPS:], 0), strict=True)
            figures = ", ".join(f"{name} {mean:.4f}" for name, mean in means)
            print(f"step {step}, {time.monotonic() - started:.0f} s: {figures}", flush=True)
            save(network, output)

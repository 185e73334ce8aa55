"""How fast this machine corrects frames."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from d65.camera.sources.simulated import Footage
from d65.camera.sources.source import Size
from d65.frames import Array
from d65.pipeline.balancer import Balancer
from d65.pipeline.settings import Settings

_STREAM_FPS = 30
_DISTINCT_FRAMES = 12  # more than most caches hold at 1080p
_WARM_UP_FRAMES = 45  # compiling, and the quick estimates of a fresh start


@dataclass(frozen=True)
class Throughput:
    fps: float
    mean_ms: float
    p99_ms: float

    @classmethod
    def of(cls, seconds: Sequence[float]) -> "Throughput":
        mean = float(np.mean(seconds))
        return cls(1 / mean, 1e3 * mean, 1e3 * float(np.percentile(seconds, 99)))


def time_frames(
    job: Callable[[Array, float], object], frames: Sequence[Array], numbers: range
) -> list[float]:
    """Seconds for each call of `job(frame, time)`, playing `frames` to and fro with no cut."""
    order = [*frames, *reversed(frames)]
    seconds = []
    for number in numbers:
        start = time.perf_counter()
        job(order[number % len(order)], number / _STREAM_FPS)
        seconds.append(time.perf_counter() - start)
    return seconds


def measure(size: Size, settings: Settings, duration_s: float) -> Throughput:
    """The whole job for a frame, estimation included, on the simulated room under tungsten."""
    footage = Footage(size)
    frames = [footage.frame(i / _STREAM_FPS).copy() for i in range(_DISTINCT_FRAMES)]
    balancer, out = Balancer.using(settings), np.empty_like(frames[0])

    def job(frame: Array, time_s: float) -> Array:
        return balancer.process(frame, time_s, out)

    time_frames(job, frames, range(_WARM_UP_FRAMES))
    seconds: list[float] = []
    while not seconds or sum(seconds) < duration_s:
        first = _WARM_UP_FRAMES + len(seconds)
        seconds += time_frames(job, frames, range(first, first + 2 * _STREAM_FPS))
    return Throughput.of(seconds)

"""A file's lights as `d65 correct` finds them, sampled for the timeline's plot."""

import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from d65.gui.editor.readers import FileFacts
from d65.media.lighting import Lighting, Progress
from d65.media.video.clips import open_clip
from d65.pipeline.follow.timeline import Timeline
from d65.pipeline.settings import Settings
from d65.spectra.light import Light

_SAMPLES = 400  # about one to every third pixel of the plot


class LightSample(NamedTuple):
    """`person_kelvin` is NaN while the people have the room's light."""

    time: float
    room: Light
    room_kelvin: float
    person_kelvin: float


@dataclass(frozen=True, eq=False)
class Analysis:
    """Shot i lasts from `edges[i]` to `edges[i + 1]`, and `samples[i]` reach to both."""

    timeline: Timeline
    edges: list[float]
    samples: list[list[LightSample]]


def analyse_file(path: Path, facts: FileFacts, settings: Settings, progress: Progress) -> Analysis:
    timeline = Lighting().of_file(path, settings, progress)[0]
    if not facts.is_clip:
        return Analysis(timeline, [0.0, 0.0], [[]])
    edges = [*(shot.start for shot in timeline.shots), _end(path, timeline, progress)]
    samples = []
    for shot, (start, end) in zip(timeline.shots, pairwise(edges), strict=True):
        progress("analysing", 1)
        work_out_temperatures(shot.usual.light)
        count = 2 + math.floor(min(_SAMPLES / edges[-1], facts.rate) * (end - start))
        times = np.linspace(start, math.nextafter(end, start), count).tolist()
        samples.append([_sample(timeline, time) for time in times])
    return Analysis(timeline, edges, samples)


def work_out_temperatures(*lights: Light | None) -> None:
    """Each light remembers its own, which with a profile is too slow for the GUI thread to find."""
    for light in filter(None, lights):
        light.cct  # noqa: B018


def _end(path: Path, timeline: Timeline, progress: Progress) -> float:
    """A raw stream has no times, and tells its length only by being decoded."""
    with open_clip(path, hasty=True) as clip:
        end = timeline.shots[-1].start
        if clip.duration_s > end:
            return clip.duration_s
        for frame in clip.frames():
            progress("analysing", 1)
            end = max(end, clip.time_of(frame))
        return end + float(1 / clip.rate)


def _sample(timeline: Timeline, time: float) -> LightSample:
    lights = timeline.at(time)
    person_kelvin = lights.person.cct if lights.person else math.nan
    return LightSample(time, lights.room, lights.room.cct, person_kelvin)

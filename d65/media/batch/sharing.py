"""The jobs whose light depends on other files: sequences, and the clips of Live Photos."""

import os
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from d65.media.batch.jobs import Job, Recipe
from d65.media.batch.planning import Plan
from d65.media.batch.sequences import lights_of_sequence
from d65.media.lighting import Progress
from d65.pipeline.follow.timeline import Timeline


def with_shared_lights(
    plan: Plan, recipe: Recipe, as_sequences: bool, progress: Progress
) -> list[Job]:
    """Finished files count like the rest, so that a resumed run finds the same lights."""
    is_estimated = not (recipe.settings.light or recipe.lighting.gray)
    to_do = {_pairing_key(j.source) for j in plan.jobs if recipe.overwrite or not j.is_finished}
    pictures: dict[Job, Job] = {}
    for album in plan.albums:
        sources, lights = [job.source for job in album], {}
        if as_sequences and is_estimated and to_do.intersection(map(_pairing_key, sources)):
            lights = lights_of_sequence(sources, recipe.settings, recipe.lighting.mode, progress)
        for job in album:
            found = lights.get(job.source)
            pictures[job] = replace(job, timeline=Timeline.constant(found)) if found else job
    namesakes = defaultdict(list)
    for job in pictures.values():
        namesakes[_pairing_key(job.source)].append(job)
    return [
        pictures.get(job) or replace(job, namesakes=tuple(namesakes[_pairing_key(job.source)]))
        for job in plan.jobs
    ]


def _pairing_key(path: Path) -> tuple[str, str]:
    return os.path.realpath(path.parent), path.stem.casefold()

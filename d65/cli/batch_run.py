"""Running the files of `d65 correct`, and saying how each went."""

import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from threading import Event

import typer

from d65.cli.progress import FileBar, progress_bars
from d65.errors import D65Error, printable
from d65.media.batch.jobs import Job, Outcome, Recipe
from d65.media.batch.runner import cluster_executor, run_jobs, with_absolute_paths


def run_batch(jobs: list[Job], recipe: Recipe, workers: int, scheduler: str | None) -> None:
    """Exits with 1 if any file failed."""
    ended: dict[str, list[Job]] = {"corrected": [], "skipped": [], "failed": []}
    in_batch, stop = jobs[0].in_batch, Event()
    running = cluster_executor(scheduler) if scheduler else _threads(workers, stop)
    with progress_bars() as bars, running as executor:
        whole = bars.add_task(
            "all files", total=len(jobs), visible=len(jobs) > 1 or bool(scheduler)
        )
        watchers = {} if scheduler else {job: FileBar(bars, job.source.name, stop) for job in jobs}
        placed = [with_absolute_paths(job) for job in jobs] if scheduler else jobs
        with closing(run_jobs(placed, recipe, executor, watchers)) as outcomes:
            for job, outcome in outcomes:
                if job in watchers:
                    watchers[job].remove()
                bars.advance(whole)
                ended[outcome.state].append(job)
                if outcome.state == "failed" and not in_batch:
                    raise D65Error(outcome.message)
                _tell(job, outcome)
    if in_batch:
        print(", ".join(f"{len(found)} {state}" for state, found in ended.items()))
    for job in ended["failed"]:
        print(printable(f"  failed: {job.source}"))
    if ended["failed"]:
        raise typer.Exit(1)


@contextmanager
def _threads(workers: int, stop: Event) -> Iterator[ThreadPoolExecutor]:
    """Threads do, since decoders, kernels and encoders all let go of the interpreter's lock."""
    with ThreadPoolExecutor(workers, "d65-file") as executor:
        try:
            yield executor
        finally:
            stop.set()


def _tell(job: Job, outcome: Outcome) -> None:
    if outcome.state == "failed":
        print(printable(f"d65: {outcome.message}"), file=sys.stderr)
    else:
        print(printable(outcome.message), flush=True)
    for note in outcome.notes:
        print(printable(f"  note: {job.source.name}: {note}"), file=sys.stderr)

"""Running many files, on threads or on a Dask cluster."""

import logging
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from dataclasses import replace

from d65.errors import D65Error, explained
from d65.media.batch.jobs import Job, Outcome, Recipe, run_job
from d65.media.lighting import Progress, unwatched

_POLL_S = 0.5
_CONNECT_TIMEOUT_S = 10


def run_jobs(
    jobs: Sequence[Job], recipe: Recipe, executor: Executor, watchers: Mapping[Job, Progress]
) -> Generator[tuple[Job, Outcome], None, None]:
    """Each job's outcome as it ends."""
    futures = {
        executor.submit(run_job, job, recipe, watchers.get(job, unwatched)): job for job in jobs
    }
    try:
        for future in _as_they_end(futures):
            job = futures[future]
            try:
                yield job, future.result()
            except Exception as error:  # a dead worker, or a fault of ours: go on with the rest
                yield job, Outcome("failed", f"{job.source}: {explained(error)}")
    finally:
        for future in futures:
            future.cancel()


def _as_they_end(futures: Iterable[Future[Outcome]]) -> Iterator[Future[Outcome]]:
    """By short waits, since on Windows an endless one is deaf to Ctrl-C."""
    pending = list(futures)
    while pending:
        ended = wait(pending, _POLL_S, FIRST_COMPLETED).done
        yield from (future for future in pending if future in ended)
        pending = [future for future in pending if future not in ended]


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    """A Dask scheduler's workers. It gives the files of a worker that dies to another."""
    try:
        from distributed import Client
    except ImportError as error:
        raise D65Error(
            "--scheduler: needs Dask; install it with: pip install 'd65[cluster]'"
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise D65Error(f"--scheduler: no Dask scheduler answers at {address}") from error
    with client:
        if not client.nthreads():
            logging.getLogger("d65").warning("%s has no workers yet; waiting for one", address)
        yield client.get_executor(pure=False)


def with_absolute_paths(job: Job) -> Job:
    """For a worker, whose working folder is another."""
    return replace(
        job,
        source=job.source.absolute(),
        target=job.target.absolute(),
        report=job.report and job.report.absolute(),
        namesakes=tuple(map(with_absolute_paths, job.namesakes)),
    )

"""Many files: which goes where, and running them on threads or on a Dask cluster."""

import logging
import os
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from d65.errors import D65Error, explained
from d65.media.batch.jobs import Job, Outcome, Recipe, run_job
from d65.media.light_report import check_report_name
from d65.media.lighting import Progress, unwatched
from d65.media.still.images import STILL_FORMATS
from d65.media.video.containers import MUXERS

_READ_ONLY_SUFFIXES = (
    ".mpg",
    ".mpeg",
    ".vob",
    ".wmv",
    ".asf",
    ".flv",
    ".mxf",
    ".ogv",
    ".dv",
    ".y4m",
)
_WRITTEN_SUFFIXES = (*MUXERS, *STILL_FORMATS)
_POLL_S = 0.5
_CONNECT_TIMEOUT_S = 10


def plan(inputs: Sequence[Path], output: str, report: Path | None = None) -> list[Job]:
    """A job for each file. `output` is a folder unless there is one input, and that a file."""
    target = Path(output)
    if report:
        check_report_name(report)
    named_folder = os.path.isdir(output) or output.endswith(("/", os.sep))  # noqa: PTH112 - never raises
    if len(inputs) == 1 and not named_folder and not os.path.isdir(inputs[0]):  # noqa: PTH112
        jobs = [Job(inputs[0], target, report)]
    elif not named_folder and (
        os.path.lexists(output) or target.suffix.lower() in _WRITTEN_SUFFIXES
    ):
        raise D65Error(f"{output}: with a folder or several inputs, the output must be a folder")
    else:
        _check_writable(target)
        found = {source: name for path in inputs for source, name in _files_in(path, target)}
        jobs = [_batch_job(source, target / name, report) for source, name in found.items()]
    _refuse_clashes(jobs)
    return jobs


def _check_writable(folder: Path) -> None:
    """Once, rather than as the same failure for every file."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not os.access(nearest, os.W_OK):
        raise D65Error(f"{nearest}: cannot be written to")


def _batch_job(source: Path, target: Path, report: Path | None) -> Job:
    if target.suffix.lower() not in _WRITTEN_SUFFIXES:
        target = target.with_name(f"{target.name}.mkv")
    return Job(
        source, target, report and target.with_name(f"{target.name}.{report.name}"), in_batch=True
    )


def _files_in(path: Path, output: Path) -> list[tuple[Path, Path]]:
    """Videos and pictures at or under `path`, each with its name inside the output folder."""
    if not os.path.isdir(path):  # noqa: PTH112
        return [(path, Path(path.name))]

    def refuse(error: OSError) -> None:
        raise D65Error(f"{error.filename}: the folder cannot be read") from error

    files: list[Path] = []
    for parent, folders, names in os.walk(path, onerror=refuse):
        folders[:] = [
            name
            for name in folders
            if name[0] != "." and Path(parent, name).resolve() != output.resolve()
        ]
        files += [Path(parent, name) for name in names if name[0] != "."]
    media = sorted(
        file for file in files if file.suffix.lower() in _WRITTEN_SUFFIXES + _READ_ONLY_SUFFIXES
    )
    if not media:
        raise D65Error(f"{path}: the folder holds no videos or pictures")
    return [(file, file.relative_to(path)) for file in media]


def _refuse_clashes(jobs: list[Job]) -> None:
    inputs = {_identity(job.source) for job in jobs}
    writers: dict[object, Path] = {}
    for job in jobs:
        if job.report and _identity(job.report) == _identity(job.target):
            raise D65Error(f"{job.report}: -o and --report must be different files")
        for path in filter(None, (job.target, job.report)):
            identity = _identity(path)
            if identity in inputs:
                raise D65Error(f"{path}: is an input, and inputs are never overwritten")
            if identity in writers:
                raise D65Error(
                    f"{path}: would be written for both {writers[identity]} and {job.source}"
                )
            writers[identity] = job.source


def _identity(path: Path) -> object:
    """The same for all names of one file: links, and other cases where case does not count."""
    try:
        status = path.stat()
    except OSError:
        status = None
    return (
        (status.st_dev, status.st_ino)
        if status and status.st_ino
        else os.path.normcase(os.path.realpath(path))
    )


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
    report = job.report and job.report.absolute()
    return replace(job, source=job.source.absolute(), target=job.target.absolute(), report=report)

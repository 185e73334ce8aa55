"""Which file goes where."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from d65.errors import D65Error
from d65.media.batch.folders import Candidate, candidate_for, survey
from d65.media.batch.jobs import Job
from d65.media.light_report import check_report_name
from d65.media.still.formats import is_still
from d65.media.video.containers import MUXERS

_FITTING_SUFFIXES = {"mov": ".mp4", "avi": ".avi", "mpegts": ".ts"}  # by demuxer
_ROOMIEST_SUFFIX = ".mkv"


@dataclass(frozen=True)
class Plan:
    """`albums` holds the pictures among `jobs`: those of each folder, and those given by name.

    `left_out` has the reason for each picture, video or linked folder that has no job.
    """

    jobs: list[Job]
    albums: list[list[Job]]
    in_batch: bool
    left_out: dict[Path, str] = field(default_factory=dict)

    @property
    def has_videos(self) -> bool:
        return len(self.jobs) > sum(map(len, self.albums))


def plan(inputs: Sequence[Path], output: str, report: Path | None = None) -> Plan:
    """A job for each file. `output` is a folder unless there is one input, and that a file."""
    target = Path(output)
    if report:
        check_report_name(report)
    named_folder = os.path.isdir(output) or output.endswith(("/", os.sep))  # noqa: PTH112 - never raises
    if len(inputs) == 1 and not named_folder and not os.path.isdir(inputs[0]):  # noqa: PTH112
        job = Job(inputs[0], target, report)
        albums = [[job]] if candidate_for(job.source).is_picture else []
        planned = Plan([job], albums, in_batch=False)
    elif not named_folder and (
        os.path.lexists(output) or is_still(target) or target.suffix.lower() in MUXERS
    ):
        raise D65Error(f"{output}: with a folder or several inputs, the output must be a folder")
    else:
        _check_writable(target)
        planned = _batch(inputs, target, report)
    _refuse_clashes(planned)
    return planned


def _check_writable(folder: Path) -> None:
    """Once, rather than as the same failure for every file."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not os.access(nearest, os.W_OK):
        raise D65Error(f"{nearest}: cannot be written to")


def _batch(inputs: Sequence[Path], output: Path, report: Path | None) -> Plan:
    found: dict[Path, tuple[Candidate, Path | None]] = {}  # with the input folder that it is under
    for path in inputs:
        if os.path.isdir(path):  # noqa: PTH112
            for candidate in survey(path, output):
                if not (candidate.why_left_out and candidate.path in found):
                    found[candidate.path] = candidate, path
        else:
            found[path] = candidate_for(path), None
    jobs, left_out = [], {}
    albums: dict[Path | None, list[Job]] = defaultdict(list)
    for source, (candidate, root) in found.items():
        if candidate.why_left_out:
            left_out[source] = candidate.why_left_out
            continue
        target = output / (source.relative_to(root) if root else source.name)
        if not candidate.is_picture and target.suffix.lower() not in MUXERS:
            suffix = _FITTING_SUFFIXES.get(candidate.format or "", _ROOMIEST_SUFFIX)
            target = target.with_name(target.name + suffix)
        beside = report and target.with_name(f"{target.name}.{report.name}")
        jobs.append(Job(source, target, beside, in_batch=True))
        if candidate.is_picture:
            albums[root and source.parent].append(jobs[-1])
    return Plan(jobs, list(albums.values()), True, left_out)


def _refuse_clashes(planned: Plan) -> None:
    inputs = set(map(_identity, [*(job.source for job in planned.jobs), *planned.left_out]))
    writers: dict[object, Path] = {}
    for job in planned.jobs:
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

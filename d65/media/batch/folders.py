"""Taking stock of a folder, so that no picture or video in it goes unmentioned."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from d65.errors import D65Error
from d65.media.kinds import FileContent, Kind, content_of, has_media_name
from d65.media.still.formats import is_still


class Candidate(NamedTuple):
    """A file to correct, unless there is a reason `why_left_out`. `format` is `FileContent`'s."""

    path: Path
    is_picture: bool = False
    format: str | None = None
    why_left_out: str | None = None


def candidate_for(path: Path) -> Candidate:
    """For a file that was given by name. Whatever is wrong with it, its job will say."""
    try:
        return _to_correct(path, content_of(path))
    except D65Error:
        return Candidate(path, is_still(path))


def survey(folder: Path, output: Path) -> list[Candidate]:
    """The pictures, videos and linked folders under `folder`, but for those in `output`."""
    candidates = sorted(_candidates(folder, output), key=lambda candidate: candidate.path)
    if not candidates:
        raise D65Error(f"{folder}: the folder holds no videos or pictures")
    return candidates


def _candidates(folder: Path, output: Path) -> Iterator[Candidate]:
    def is_hidden(path: Path) -> bool:
        return any(part.startswith(".") for part in path.relative_to(folder).parts)

    def refuse(error: OSError) -> None:
        if not is_hidden(Path(error.filename)):  # such as a drive's .Trashes
            raise D65Error(f"{error.filename}: the folder cannot be read") from error

    real_output = os.path.realpath(output)
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [n for n in folders if os.path.realpath(Path(parent, n)) != real_output]
        for path in (Path(parent, name) for name in folders):
            if path.is_symlink():
                yield Candidate(path, why_left_out="links to folders are not followed")
        for path in (Path(parent, name) for name in names):
            candidate = _hidden_candidate(path) if is_hidden(path) else _visible_candidate(path)
            if candidate:
                yield candidate


def _visible_candidate(path: Path) -> Candidate | None:
    try:
        content = content_of(path)
    except D65Error:
        if has_media_name(path):
            return Candidate(path, is_still(path))
        is_file = os.path.isfile(path)  # noqa: PTH113 - never raises
        return Candidate(path, why_left_out="it cannot be opened") if is_file else None
    if content.kind is Kind.FOREIGN:
        return Candidate(path, why_left_out=f"d65 cannot read {content.format} files")
    if content.kind in (Kind.SOUND, Kind.UNKNOWN) and not has_media_name(path):
        return None
    if content.kind is Kind.SOUND:
        return Candidate(path, why_left_out="it holds only sound")
    return _to_correct(path, content)


def _hidden_candidate(path: Path) -> Candidate | None:
    """By content alone, since macOS keeps a picture's attributes in a hidden namesake."""
    try:
        is_media = content_of(path).kind not in (Kind.SOUND, Kind.UNKNOWN)
    except D65Error:
        is_media = has_media_name(path)
    return Candidate(path, why_left_out="it is hidden") if is_media else None


def _to_correct(path: Path, content: FileContent) -> Candidate:
    if content.kind is Kind.UNKNOWN:
        return Candidate(path, is_still(path))
    return Candidate(path, content.kind is Kind.PICTURE, content.format)

"""Reading within a limit, and writing without ever leaving half a file."""

import logging
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from d65 import partials
from d65.errors import D65Error, printable
from d65.limits import MAX_TEXT_BYTES


def read_limited(path: Path, limit: int = MAX_TEXT_BYTES) -> bytes:
    """The bytes of a file that is neither empty nor over `limit`."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise D65Error(f"{path}: {cause(error)}") from error
    if len(content) > limit:
        raise D65Error(f"{path}: the file is over the limit of {limit // 2**20} MB")
    if not content:
        raise D65Error(f"{path}: the file is empty")
    return content


def check_ordinary_file(path: Path) -> None:
    """Refuse a folder, a device or a pipe, which would wait for its writer. May raise OSError."""
    mode = path.stat().st_mode
    if not stat.S_ISREG(mode):
        what = "a folder" if stat.S_ISDIR(mode) else "not an ordinary file"
        raise D65Error(f"{path}: is {what}")


def check_output(target: Path, overwrite: bool) -> None:
    """Refuse, before any work is done, a target that cannot or may not be written."""
    if target.is_dir():
        raise D65Error(f"{target}: is a folder")
    if not target.parent.is_dir():
        raise D65Error(f"{target}: the folder {target.parent} does not exist")
    if target.exists() and not target.is_file():
        raise D65Error(f"{target}: is a device or a pipe, not a file")
    if target.exists() and not overwrite:
        raise D65Error(f"{target}: already exists; pass --overwrite to replace it")


@contextmanager
def replacing(
    target: Path, overwrite: bool = True, *, is_recording: bool = False, is_cheap: bool = False
) -> Iterator[Path]:
    """Yield a hidden path beside `target`, renamed to it only if the block succeeds.

    A finished file that cannot take that name is kept under another, unless it `is_cheap` to make
    again. So is a recording that was cut short, and a recording replaces only the file that was
    there when it began.
    """
    check_output(target, overwrite)
    replaceable = _version_of(target) if overwrite else None
    partial, is_finished = partials.hidden_name(target, is_recording), False
    try:
        with partials.claimed(partial):
            yield partial
            is_finished = True
            with partial.open("rb+") as file:
                os.fsync(file.fileno())
        if (is_recording or not overwrite) and _version_of(target) not in (None, replaceable):
            raise D65Error(f"{target}: appeared meanwhile")
        partial.replace(target)
    except BaseException as error:
        whereabouts = ""
        if is_finished and not is_cheap:
            whereabouts = f"; the result is in {_kept(partial, target).name}"
        elif is_recording and _version_of(partial) and partial.stat().st_size:
            whereabouts = f"; the recording up to then is kept in {_kept(partial, target).name}"
        else:
            with suppress(OSError):
                partial.unlink()
        if isinstance(error, OSError | D65Error):
            problem = f"{target}: {cause(error)}" if isinstance(error, OSError) else error
            raise D65Error(f"{problem}{whereabouts}") from error
        if whereabouts:
            logging.getLogger("d65").warning(printable(f"{target}: interrupted{whereabouts}"))
        raise
    partials.clear_abandoned(target)


def _version_of(path: Path) -> tuple[int, int] | None:
    with suppress(OSError):
        status = path.stat()
        return status.st_ino, status.st_mtime_ns
    return None


def _kept(partial: Path, target: Path) -> Path:
    """Under a visible name if it can be. Never the target's, which would pass for finished work."""
    with suppress(OSError):
        return partial.rename(partials.unused_path(target.with_stem(f"{target.stem[:60]}-kept")))
    return partial


def cause(error: OSError) -> str:
    """The system's reason, without its number or path."""
    return (error.strerror or str(error)).lower()

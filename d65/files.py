"""Reading within a limit, and writing without ever leaving half a file."""

import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from d65.errors import D65Error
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
def replacing(target: Path, overwrite: bool = True) -> Iterator[Path]:
    """Yield a hidden path beside `target`, renamed to it only if the block succeeds.

    The suffix is kept, since encoders choose a format by it.
    """
    check_output(target, overwrite)
    family = f".d65-{zlib.crc32(os.fsencode(target.name)):08x}-"
    token = os.urandom(4).hex()
    partial = target.with_name(f"{family}{token}.partial{target.suffix}")
    try:
        partial.touch(exist_ok=False)
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        if not overwrite and target.exists():  # a recording could not be made again
            kept = partial.rename(target.with_stem(f"{target.stem[:60]}-{token}"))
            raise D65Error(f"{target}: appeared meanwhile, so the result is in {kept.name}")
        partial.replace(target)
        for orphan in target.parent.glob(f"{family}*.partial*"):  # left by a run that was killed
            with suppress(OSError):
                orphan.unlink()
    except OSError as error:
        raise D65Error(f"{target}: {cause(error)}") from error
    finally:
        with suppress(OSError):
            partial.unlink()


def cause(error: OSError) -> str:
    """The system's reason, without its number or path."""
    return (error.strerror or str(error)).lower()

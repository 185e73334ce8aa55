"""The hidden files that outputs are written to, and what becomes of those that a crash leaves."""

import itertools
import os
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# A recording cannot be made again, so one is never cleared away. Older releases gave its mark
# to every file, which errs on the safe side.
_RECORDING, _REMAKEABLE = "partial", "unfinished"
_JUST_MADE_S = 60  # an empty file this young may be about to be claimed


def hidden_name(target: Path, is_recording: bool) -> Path:
    """The suffix is kept, since encoders choose a format by it."""
    mark = _RECORDING if is_recording else _REMAKEABLE
    return target.with_name(f"{_family(target)}{os.urandom(4).hex()}.{mark}{target.suffix}")


@contextmanager
def claimed(path: Path) -> Iterator[None]:
    """Make `path`, and show other runs that its writer is alive, until it is not."""
    with path.open("xb") as file:
        if sys.platform != "win32":  # there, an open file can be neither renamed nor deleted
            import fcntl

            with suppress(OSError):  # some network drives have no locks
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield


def clear_abandoned(target: Path) -> None:
    """Delete what killed runs left of a file that has now been made again."""
    for path in target.parent.glob(f"{_family(target)}*.{_REMAKEABLE}*"):
        with suppress(OSError):
            if _is_abandoned(path):
                path.unlink()


def rescue_recordings(folder: Path) -> list[Path]:
    """Give the recordings that crashes left in `folder` visible names, and return those."""
    rescued = []
    for path in sorted(folder.glob(f".d65-*.{_RECORDING}.*")):
        with suppress(OSError):
            if not _is_abandoned(path):
                continue
            if (status := path.stat()).st_size == 0:
                path.unlink()
                continue
            moment = time.strftime("%Y%m%d-%H%M%S", time.localtime(status.st_mtime))
            rescued.append(
                path.rename(unused_path(folder / f"d65-recovered-{moment}{path.suffix}"))
            )
    return rescued


def unused_path(path: Path) -> Path:
    """`path`, or if that exists the first free one of NAME-2, NAME-3 and so on."""
    numbered = (path.with_stem(f"{path.stem[:200]}-{n}") for n in itertools.count(2))
    return next(p for p in itertools.chain([path], numbered) if not os.path.lexists(p))


def _family(target: Path) -> str:
    return f".d65-{zlib.crc32(os.fsencode(target.name)):08x}-"


def _is_abandoned(path: Path) -> bool:
    status = path.stat()
    if status.st_size == 0 and time.time() - status.st_mtime < _JUST_MADE_S:
        return False
    if sys.platform != "win32":
        import fcntl

        with path.open("rb") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return False
            except OSError:  # with no locks, go by whether it is still growing
                return time.time() - status.st_mtime > _JUST_MADE_S
    return True

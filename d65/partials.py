"""The hidden files that outputs are written to, and what becomes of those that a crash leaves."""

import itertools
import os
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from d65 import claims

# A recording cannot be made again, so one is never cleared away. Older releases gave its mark
# to every file, which errs on the safe side.
_RECORDING, _REMAKEABLE = "partial", "unfinished"
_IDLE_S = 60  # where no claim can tell, a file that has not grown for this long is abandoned


def hidden_name(target: Path, is_recording: bool) -> Path:
    """The suffix is kept, since encoders choose a format by it."""
    mark = _RECORDING if is_recording else _REMAKEABLE
    return target.with_name(f"{_family(target)}{os.urandom(4).hex()}.{mark}{target.suffix}")


@contextmanager
def claimed(path: Path) -> Iterator[None]:
    """Make `path`, and show other runs that its writer is alive, until it is not."""
    with claims.holding(_claim_on(path)):
        path.touch(exist_ok=False)
        yield


def clear_abandoned(target: Path) -> None:
    """Delete what killed runs left of a file that has now been made again."""
    for path in _abandoned(target.parent, f"{_family(target)}*.{_REMAKEABLE}*"):
        with suppress(OSError):
            path.unlink()


def rescue_recordings(folder: Path) -> list[Path]:
    """Give the recordings that crashes left in `folder` visible names, and return those."""
    rescued = []
    for path in _abandoned(folder, f".d65-*.{_RECORDING}.*"):
        with suppress(OSError):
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


def _claim_on(hidden: Path) -> Path:
    return hidden.with_name(f".{hidden.name.split('.')[1]}.claim")


def _abandoned(folder: Path, pattern: str) -> list[Path]:
    """The hidden files whose writers have gone. Their claims are cleared."""
    found = []
    with suppress(OSError):  # a remembered folder may be on a drive that has failed
        for path in sorted(folder.glob(pattern)):
            with suppress(OSError):
                is_held = claims.is_held(_claim_on(path))
                if is_held is None:
                    is_held = time.time() - path.stat().st_mtime < _IDLE_S
                if not is_held:
                    found.append(path)
                    _claim_on(path).unlink(missing_ok=True)
    return found

"""Small files by which a run shows the others that it is alive. A crash gives up its claims.

The lock is never on a file that holds data: on SMB drives it would shut out d65's own encoder.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def holding(claim: Path) -> Iterator[None]:
    try:
        with claim.open("ab") as file:
            if sys.platform != "win32":  # there, it is enough that an open file cannot be deleted
                import fcntl

                with suppress(OSError):  # some network drives have no locks
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            yield
    finally:
        with suppress(OSError):
            claim.unlink()


def is_held(claim: Path) -> bool | None:
    """None if there is no such file, or its drive cannot tell."""
    try:
        if sys.platform == "win32":
            claim.rename(claim)
        else:
            import fcntl

            with claim.open("rb") as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return True
    except OSError:
        return None
    return False

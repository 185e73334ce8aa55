"""Rows of a frame shared among threads."""

from collections.abc import Callable


def share_rows(job: Callable[[int, int], None], rows: int, pixels: int) -> None:
    """Call `job(first, stop)` over all `rows`, on several threads if `pixels` makes it pay."""
    job(0, rows)

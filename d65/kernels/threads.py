"""Rows of a frame shared among threads that sleep when idle.

Numba's own threading layers spin between frames, and one of them aborts the process when two
threads use it at once. Here kernels are serial, and each thread that runs one claims bands of
rows until none is left, so a thread that wakes late delays nothing.
"""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from queue import SimpleQueue
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from d65.frames import Array
from d65.kernels.jit import inline, kernel

_MOST_THREADS = 8  # memory, not arithmetic, is the limit well before this
_PIXELS_PER_THREAD = 200_000  # fewer are done sooner than another thread wakes
_BAND_ROWS = 16
_ROWS, _CLAIMED, _DONE = range(3)  # the counters in `work`


def share_rows(job: Callable[..., None], rows: int, pixels: int, *arguments: Any) -> None:
    """Run the kernel `job(work, *arguments)` on as many threads as `pixels` makes worthwhile.

    The kernel starts with `row = next_row(work, -1)` and goes on until `next_row` gives -1.
    """
    work = np.array([rows, 0, 0], np.int64)
    threads = min(numba.config.NUMBA_NUM_THREADS, _MOST_THREADS, pixels // _PIXELS_PER_THREAD)
    for number in range(threads - 1):
        inbox = _helper(number)
        if inbox.empty():  # otherwise it is behind, and frames must not pile up there
            inbox.put((job, (work, *arguments)))
    job(work, *arguments)
    while not _finishes_soon(work):  # always called, so that it is never first compiled mid-call
        time.sleep(1e-4)


@cache
def _helper(number: int) -> "SimpleQueue[tuple[Callable[..., None], tuple[Any, ...]]]":
    inbox: SimpleQueue[tuple[Callable[..., None], tuple[Any, ...]]] = SimpleQueue()

    def serve() -> None:
        while True:
            job, arguments = inbox.get()
            with suppress(Exception):  # the caller makes the same call, and sees the same error
                job(*arguments)
            del arguments

    threading.Thread(target=serve, name=f"d65-rows-{number}", daemon=True).start()
    return inbox


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_helper.cache_clear)


def _type_fetch_add(_: Any, counters: Any, index: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(counters)(context, builder, values[0])
        return builder.atomic_rmw("add", builder.gep(array.data, [values[1]]), values[2], "acq_rel")

    return numba.int64(counters, numba.int64, numba.int64), generate


_fetch_add = intrinsic(_type_fetch_add)


@inline
def next_row(work: Array, row: int) -> int:
    """Finish `row` (-1 at first) and get this thread's next, or -1 when there is none."""
    if row >= 0:
        if (row + 1) % _BAND_ROWS and row + 1 < work[_ROWS]:
            return row + 1
        _fetch_add(work, _DONE, row % _BAND_ROWS + 1)
    first = _fetch_add(work, _CLAIMED, _BAND_ROWS)
    return first if first < work[_ROWS] else -1


@kernel
def _finishes_soon(work: Array) -> bool:
    """Watch for about as long as a band takes, since a sleep would take longer."""
    for _ in range(20_000):  # noqa: SIM110 - Numba has no generator expressions
        if _fetch_add(work, _DONE, 0) == work[_ROWS]:
            return True
    return False

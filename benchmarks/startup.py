"""Seconds from starting Python to the help text, and to the first corrected frame."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from benchmarks.tables import print_table

FIRST_FRAME = """
import numpy as np, d65
frame = np.random.default_rng(0).integers(0, (130, 190, 250), (45, 80, 3), np.uint8)
d65.Balancer().process(frame.repeat(16, 0).repeat(16, 1))
"""


def seconds(arguments: list[str], cache: str, runs: int) -> str:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        subprocess.run(
            [sys.executable, *arguments], env=environment, check=True, capture_output=True
        )
        times.append(time.perf_counter() - start)
    return f"{statistics.median(times):.2f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        rows = [
            ["d65 --help", seconds(["-m", "d65", "--help"], cache, 7)],
            ["First frame, cold cache", seconds(["-c", FIRST_FRAME], cache, 1)],
            ["First frame, warm cache", seconds(["-c", FIRST_FRAME], cache, 7)],
        ]
    print_table("Start-up", ["", "Seconds"], rows)

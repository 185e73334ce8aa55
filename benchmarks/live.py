"""Frame rate, latency and processor share of `d65 live sim` (Linux).

The rows with a window need a display: `xvfb-run -s "-screen 0 1920x1080x24" python -m ...`.
The processor share is of one core, in mid-run, and includes drawing the simulated frames.
The default duration takes in every lamp's turn; the last has two lights.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.tables import print_table

CASES = {
    "1080p30, window and scopes": "--size 1920x1080",
    "720p60, window and scopes": "--size 1280x720 --fps 60",
    "720p30, no window": "--size 1280x720 --no-window",
}
MIN_FPS, MAX_LATENCY_MS = 29, 33
START_UP_S = 4


def processor_s(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def start(options, duration_s, folder):
    command = [sys.executable, "-m", "d65", "live", "sim", *options.split()]
    command += ["--duration", str(duration_s), "--report", folder / "report.json"]
    fresh = {"D65_SETTINGS": str(folder), "D65_PROFILES": str(folder)}
    return subprocess.Popen(command, env=os.environ | fresh, stderr=subprocess.PIPE, text=True)


def measure(options, duration_s, folder):
    """The run's report, and its processor share."""
    with start(options, duration_s, folder) as run:
        time.sleep(START_UP_S)
        spent_s, began = processor_s(run.pid), time.perf_counter()
        time.sleep(duration_s - START_UP_S)
        share = (processor_s(run.pid) - spent_s) / (time.perf_counter() - began)
        complaint = run.communicate()[1]
    if run.returncode:
        sys.exit(complaint)
    return json.loads((folder / "report.json").read_text()), share


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration", type=float, default=25, help="seconds a row, above 4")
    duration_s = parser.parse_args().duration
    rows, holds = [], True
    with tempfile.TemporaryDirectory() as folder:
        start("--no-window", 0.5, Path(folder)).communicate()  # fills the kernel cache
        for name, options in CASES.items():
            report, share = measure(options, duration_s, Path(folder))
            latency = ", ".join(str(report[f"latency_ms_p{p}"]) for p in (50, 95, 99))
            rows.append([name, f"{report['fps']:.1f}", latency, report["dropped"], f"{share:.0%}"])
            holds &= report["fps"] >= MIN_FPS and report["latency_ms_p95"] <= MAX_LATENCY_MS
    header = "Run", "Frames a second", "Latency p50, p95, p99 (ms)", "Dropped", "Share of a core"
    print_table(f"d65 live sim, {duration_s:g} s a row", header, rows)
    if not holds:
        sys.exit(f"Short of {MIN_FPS} frames a second within {MAX_LATENCY_MS} ms.")


if __name__ == "__main__":
    main()

"""`d65 bench`"""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from d65.cli import options

SIZES = {"720p": (1280, 720), "1080p": (1920, 1080), "4K": (3840, 2160)}


def bench(
    seconds: Annotated[float, typer.Option(min=0, max=600, help="Time to spend on each size.")] = 2,
    profile: options.ProfileOption = None,
    estimator: options.EstimatorOption = "auto",
    renderer: options.RendererOption = "spectral",
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Measure frames per second on this machine, estimation included."""
    from d65.camera.throughput import measure

    settings = options.settings_from(profile=profile, estimator=estimator, renderer=renderer)
    results = {}
    for name, size in SIZES.items():
        speed = measure(size, settings, seconds)
        results[name] = asdict(speed)
        if not as_json:
            print(
                f"{name:>5} {speed.fps:7.0f} fps  {speed.mean_ms:6.2f} ms a frame, "
                f"{speed.p99_ms:.2f} ms at the 99th percentile"
            )
    if as_json:
        print(json.dumps(results, indent=2))

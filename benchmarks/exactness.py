"""Each 8-bit pixel pass against the float64 definition, over all 2**24 colours."""

from unittest.mock import patch

import numpy as np

import d65
from benchmarks.tables import print_table
from d65.kernels.pixel.vector import program
from d65.pipeline.illumination import Illumination
from d65.pipeline.render.baking import bake
from d65.pipeline.settings import Settings

LIGHTS = (
    "1800K",
    "2100K",
    "2300K",
    "2500K",
    "2700K",
    "A",
    "3200K+0.015",
    "FL2",
    "5000K-0.04",
    "40000K",
)


def main() -> None:
    paths = {type(isa).__name__: [isa] for isa in program.instruction_sets()} | {"Portable": []}
    frame = np.indices((1, 256, 256), np.uint8).transpose(1, 2, 3, 0)[0].copy()
    rows = []
    for name in LIGHTS:
        transforms = {path: bake(Illumination(d65.Light.parse(name)), Settings()) for path in paths}
        worst = dict.fromkeys(paths, 0)
        for blue in range(256):
            frame[..., 0] = blue
            wanted = np.rint(255 * transforms["Portable"].map_codes(frame[..., ::-1] / 255))
            for path, transform in transforms.items():
                with patch.object(program, "instruction_sets", lambda path=path: paths[path]):
                    error = np.abs(transform.apply(frame)[..., ::-1] - wanted).max()
                worst[path] = max(worst[path], int(error))
        rows.append([name, *map(str, worst.values())])
    print_table("Largest error in codes", ["Light", *paths], rows)


if __name__ == "__main__":
    main()

"""Store what the torch twins make of some frames, for the tests to hold the product's code to.

Run `python -m tools.training.twins` whenever the shipped weights change.
"""

from pathlib import Path

import numpy as np
import torch

from d65.camera.sources.simulated import SimulatedCamera
from d65.frames import Array
from d65.pipeline.estimate.learned import features
from d65.pipeline.estimate.learned.weights import resized
from d65.spectra.light import Light
from d65.spectra.shipped import FOLDER
from tools.training import layers, lights, matte
from tools.training.people import LINEAR_OF_CODE

FIXTURE = Path(__file__).parents[2] / "tests/fixtures/torch-twins.npz"


@torch.no_grad()
def outputs(codes: Array) -> dict[str, Array]:
    """For R, G, B bytes of one of `features.MATTE_SHAPES`, in full precision."""
    finder, reader, linear = matte.Network(), lights.Network().eval(), LINEAR_OF_CODE[codes]
    layers.load(finder, FOLDER / "matte.npz")
    layers.load(reader, FOLDER / "lights.npz")
    odds = finder(layers.channels_first(features.matte_inputs(linear)[None])).sigmoid()
    maps = torch.pixel_shuffle(odds[:, :4], 2)[0, 0].numpy(), odds[0, 4].contiguous().numpy()
    pixels = features.describe(*(resized(p, features.SIDE, features.SIDE) for p in (linear, *maps)))
    reading = {name: v[0].numpy() for name, v in reader([pixels], torch.float32)._asdict().items()}
    return {"people": maps[0].astype(np.float16), "faces": maps[1].astype(np.float16), **reading}


def main() -> None:
    frame = SimulatedCamera.picture(Light.parse("4000K"), (128, 80), Light.parse("9000K"))
    codes = frame[..., ::-1].copy()
    np.savez_compressed(FIXTURE, codes=codes, **outputs(codes))


if __name__ == "__main__":
    main()

"""Fit one of the two networks. docs/training.md has the commands behind the shipped weights."""

from functools import partial
from importlib import import_module
from pathlib import Path

import cv2
import numpy as np
import torch

from tools.datasets import data_parser
from tools.training import layers
from tools.training.stage import Stage


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("network", choices=("matte", "lights"))
    parser.add_argument("--output", type=Path, required=True, help="the .npz file to write")
    parser.add_argument(
        "--leave-out", action="store_true", help="keep Gehler-Shi and every fourth person unseen"
    )
    parser.add_argument("--start", type=Path, help="weights to go on from")
    parser.add_argument("--steps", type=int, default=20_000)
    parser.add_argument("--rate", type=float, default=0.01)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    torch.manual_seed(args.seed)

    recipe = import_module(f"tools.training.{args.network}")
    network = recipe.Network()
    if args.start:
        layers.load(network, args.start)
    stage = Stage(args.data, args.leave_out, np.random.default_rng(args.seed))
    losses = partial(recipe.Lessons(stage).losses, network)
    layers.fit(network, losses, args.steps, args.rate, args.output)


if __name__ == "__main__":
    main()

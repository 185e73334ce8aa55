"""Fit the learned estimator's weights. docs/accuracy.md has the commands behind those shipped."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from tools.datasets import data_parser
from tools.training.frames import Batch, Studio
from tools.training.network import Network
from tools.training.sources import load_palette, load_photos

WARM_UP_STEPS = 60
REPORT_STEPS = 500


def angle_deg(found: Tensor, truth: Tensor) -> Tensor:
    """The angle that a small error of chroma (2 x n) makes in a typical sensor's RGB."""
    u, v = found - truth
    return (0.16 * u * u + 0.16 * v * v - 0.08 * u * v + 1e-6).sqrt().rad2deg()


def losses(network: Network, batch: Batch) -> tuple[Tensor, Tensor]:
    """What to minimise, and the mean error of the final answer."""
    rough, chroma, share, log_error = network(batch.pixels)
    error = angle_deg(chroma * share.sigmoid(), batch.chroma)
    # Holding back on frames that are already right is the share's job, not the chroma's.
    unshared = angle_deg(chroma, batch.chroma) * torch.where(batch.right, 0.3, 1)
    surprise = log_error + (error.detach() + 0.3) / log_error.exp()
    total = error + 0.5 * unshared + 0.3 * angle_deg(rough, batch.chroma) + 0.2 * surprise
    return total.mean(), error.detach().mean()


def fit(network: Network, studio: Studio, steps: int, rate: float) -> None:
    """Muon for the wide matrices, which needs far fewer steps than Adam; Adam for the rest."""
    wide = [weights for weights in network.parameters() if len(weights) > 8]
    narrow = [weights for weights in network.parameters() if len(weights) <= 8]
    optimisers = (
        torch.optim.Muon(wide, rate, weight_decay=0.03, momentum=0.93),
        torch.optim.AdamW(narrow, rate / 5, (0.9, 0.99), fused=True),
    )

    def pace(step: int) -> float:
        return min((step + 1) / WARM_UP_STEPS, 1, (1 - step / steps) / 0.8)

    schedules = [torch.optim.lr_scheduler.LambdaLR(optimiser, pace) for optimiser in optimisers]
    errors = []
    for step in range(1, steps + 1):
        total, error = losses(network, studio.batch())
        network.zero_grad()
        total.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 5, error_if_nonfinite=True)
        for stepper in (*optimisers, *schedules):
            stepper.step()
        errors.append(float(error))
        if step % REPORT_STEPS == 0:
            print(f"step {step}: {np.mean(errors[-REPORT_STEPS:]):.3f}°", flush=True)


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("--output", type=Path, required=True, help="the .npz file to write")
    parser.add_argument("--leave-out", help="a data set to keep unseen, such as gehler-shi")
    parser.add_argument("--start", type=Path, help="weights to go on from")
    parser.add_argument("--steps", type=int, default=20_000)
    parser.add_argument("--rate", type=float, default=0.01)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    torch.set_num_threads(1)
    torch.manual_seed(args.seed)
    rng = np.random.default_rng(args.seed)

    paths = sorted(args.data.glob("photos/*.npz"))
    kept = [path for path in paths if not (args.leave_out and path.name.startswith(args.leave_out))]
    if args.leave_out and kept == paths:
        parser.error(f"no data set is called {args.leave_out}")
    network = Network()
    if args.start:
        with np.load(args.start) as start:
            network.load_state_dict({name: torch.from_numpy(start[name]) for name in start})
    studio = Studio(load_photos(kept), load_palette(args.data, rng), rng)
    fit(network, studio, args.steps, args.rate)
    weights = {name: values.half().numpy() for name, values in network.state_dict().items()}
    np.savez(args.output, **weights)


if __name__ == "__main__":
    main()

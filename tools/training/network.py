"""The network in torch. `d65.pipeline.estimators.learned` runs the same one without it."""

import torch
from torch import Tensor, nn

from d65.frames import Array
from d65.pipeline.estimate.learned import features

VOTERS = 4  # weighted means of the chroma, at each scale


def _weights(rows: int, columns: int, gain: float = 2.0) -> nn.Parameter:
    return nn.Parameter(torch.randn(rows, columns) * (gain / columns) ** 0.5)


def _dense(weights: Tensor, values: Tensor) -> Tensor:
    product = weights.to(values.dtype) @ values.view(weights.shape[1], -1)
    return product.view(len(weights), -1, values.shape[-1])


class Pass(nn.Module):
    """Looks at a frame balanced for a guess, and says what the guess missed."""

    def __init__(self, widths: tuple[int, ...], hidden: int, extras: int) -> None:
        super().__init__()
        steps = zip((8, *widths), widths, strict=False)
        self.merge = nn.ParameterList(_weights(after, 4 * before) for before, after in steps)
        self.refine = nn.ParameterList(_weights(width, width) for width in widths)
        self.attend = nn.ParameterList(_weights(VOTERS, width, 0.3) for width in widths)
        summary = 1 + extras + sum(widths) + 2 * VOTERS * len(widths) + widths[-1]
        self.gather = _weights(hidden, summary, 0.3)
        self.ponder = _weights(hidden, hidden, 0.3)
        self.answer = _weights(4, hidden + summary, 0)

    def forward(self, inputs: Array, extras: list[Array]) -> Tensor:
        values, chroma = torch.from_numpy(inputs).bfloat16(), inputs[:2]
        summary = [torch.ones(1, inputs.shape[-1]), *map(torch.from_numpy, extras)]
        for merge, refine, attend in zip(self.merge, self.refine, self.attend, strict=True):
            values = _dense(refine, _dense(merge, values).relu()).relu()
            chroma = features.halved(chroma)
            attention = _dense(attend, values).float().softmax(1)
            votes = (attention[:, None] * torch.from_numpy(chroma)).sum(2).flatten(0, 1)
            summary += [2 * votes, values.sum(1).float() / values.shape[1]]
        facts = torch.cat([*summary, 0.5 * values.float().amax(1)])
        hidden = (self.gather @ facts).relu()
        hidden = hidden + (self.ponder @ hidden).relu()
        return self.answer @ torch.cat([hidden, facts])


class Network(nn.Module):
    """A coarse pass corrects a simple guess, and a fine pass corrects that."""

    def __init__(self) -> None:
        super().__init__()
        self.coarse = Pass((32, 48), 64, 2)
        self.fine = Pass((32, 56, 96), 160, 2 + 3 * features.BINS**2)

    def forward(self, pixels: Array) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """Both passes' chroma, the logit of the share to apply, and the log of the error."""
        small = features.halved(pixels)
        guess = features.bright_chroma(small)
        step = self.coarse(features.balanced(small, guess), [2 * guess])
        rough = torch.from_numpy(guess) + 0.1 * step[:2]
        guess = rough.detach().numpy()
        inputs = features.balanced(pixels, guess)
        step = self.fine(inputs, [2 * guess, features.histograms(inputs, small)])
        return rough, rough.detach() + 0.1 * step[:2], step[2], step[3]

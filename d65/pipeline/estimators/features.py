"""What the network sees and says. Training and inference share these definitions."""

import numpy as np
from numpy.typing import NDArray

SIDE = 48
"""The network's picture is this many pixels square, whatever the frame's shape."""

SRGB_TO_WIDE = np.array([[0.62, 0.32, 0.06], [0.08, 0.73, 0.19], [0.02, 0.28, 0.70]], np.float32)
"""To a typical camera's balanced RGB. A warm lamp has no blue in sRGB, but has some here."""

_DARK = 1e-4  # about a third of the first sRGB code


def describe(linear: NDArray[np.float32]) -> NDArray[np.float32]:
    """Linear sRGB, n x 3 x height x width, as n x 6 x height x width features.

    They are log R/G, log B/G, root and log brightness against the frame's own, nearness to
    clipping, and whether the pixel is lit at all.
    """
    count, _, height, width = linear.shape
    wide = np.einsum("ij,njp->nip", SRGB_TO_WIDE, linear.reshape(count, 3, -1))
    wide = wide.reshape(linear.shape)
    grey = wide.mean(1)
    level = np.sqrt(np.square(grey).mean((1, 2), keepdims=True)) + _DARK
    relative = grey / level
    logs = np.log(wide + (_DARK + 0.002 * level[:, None]))
    features = np.empty((count, 6, height, width), np.float32)
    features[:, 0] = logs[:, 0] - logs[:, 1]
    features[:, 1] = logs[:, 2] - logs[:, 1]
    features[:, 2] = np.sqrt(relative)
    features[:, 3] = 0.5 * np.log(relative + 0.01) + 0.5
    features[:, 4] = (8 * linear.max(1) - 7).clip(0, 1)
    features[:, 5] = np.minimum(grey / (10 * _DARK), 1)
    return features

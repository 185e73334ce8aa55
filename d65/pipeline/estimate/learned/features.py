"""What the network sees. Training and inference share these definitions.

Arrays are channel x pixel x frame. Pixels are ordered so that the four quarters of that axis are
the four corners of every 2 x 2 block, at each scale, which makes a strided convolution a plain
matrix product. Chroma is log R/G and log B/G in the wide space.
"""

import numpy as np

from d65.frames import Array

SIDE = 48  # the network's picture is square, whatever the frame's shape
BINS = 14
# To a typical camera's balanced RGB. A warm lamp has no blue in sRGB, but has some here.
SRGB_TO_WIDE = np.array([[0.55, 0.36, 0.09], [0.05, 0.73, 0.22], [0.01, 0.28, 0.71]], np.float32)

_DARK = 1e-4  # a third of the first sRGB code
_BLOCKS = np.arange(SIDE**2).reshape((3, 2, 2, 2, 2) * 2)
_ORDER = _BLOCKS.transpose(4, 9, 3, 8, 2, 7, 1, 6, 0, 5).ravel()


def describe(linear: Array) -> Array:
    """Linear sRGB frames (n x 3 x SIDE x SIDE, float32) as six channels.

    They are chroma, root and log brightness against the frame's own, nearness to clipping, and
    whether the pixel is lit at all.
    """
    rgb = np.ascontiguousarray(linear.reshape(len(linear), 3, -1).transpose(1, 2, 0))
    rgb = rgb.take(_ORDER, 1)
    wide = np.einsum("ij,jpn->ipn", SRGB_TO_WIDE, rgb)
    grey = wide.mean(0)
    level = np.sqrt(np.square(grey).mean(0)) + _DARK
    relative = grey / level
    logs = np.log(wide + (_DARK + 0.002 * level))
    pixels = np.empty((6, *grey.shape), np.float32)
    pixels[:2] = logs[::2] - logs[1]
    pixels[2] = np.sqrt(relative)
    pixels[3] = 0.5 * np.log(relative + 0.01) + 0.5
    pixels[4] = (8 * rgb.max(0) - 7).clip(0, 1)
    pixels[5] = np.minimum(grey / (10 * _DARK), 1)
    return pixels


def halved(pixels: Array) -> Array:
    """The mean of each 2 x 2 block."""
    return pixels.reshape(len(pixels), 4, -1, pixels.shape[-1]).mean(1)


def bright_chroma(pixels: Array) -> Array:
    """A first guess at the light (2 x n): the chroma of bright, unclipped pixels."""
    weights = np.square(np.square(pixels[2])) * (1.02 - pixels[4])
    return (pixels[:2] * weights).sum(1) / (weights.sum(0) + 1e-6)


def balanced(pixels: Array, guess: Array) -> Array:
    """A pass's eight input channels, chroma first, with the guessed light taken out."""
    inputs = np.empty((8, *pixels.shape[1:]), np.float32)
    inputs[:2] = (pixels[:2] - guess[:, None]) * (3 * pixels[5])
    inputs[2:4] = inputs[:2] * pixels[2]
    inputs[4] = pixels[2] - 0.8
    inputs[5:] = pixels[3:]
    return inputs


def histograms(inputs: Array, small: Array) -> Array:
    """Three chroma histograms, 3 BINS² x n, of a pass's `inputs` and the `halved` frame.

    Two are of the balanced frame, by brightness and by contrast. The third is of the frame as it
    came, where things that are exactly grey show that it needs no correcting.
    """
    corners = inputs[4].reshape(4, -1, inputs.shape[-1]) + 0.8
    contrast = (corners.max(0) - corners.min(0)) * corners.min(0)
    totals = _binned(halved(inputs[:2]), small[2], contrast)
    totals += _binned(5 * small[:2], small[2] * (1 - small[4]))
    return 3 * np.sqrt(np.concatenate(totals) + 1e-4, dtype=np.float32) - 0.03


def _binned(chroma: Array, *weightings: Array) -> list[Array]:
    """Bins are finest near neutral, and shared linearly so that noise moves them smoothly."""
    count = chroma.shape[-1]
    place = (chroma / (np.abs(chroma) + 0.9) + 1) * ((BINS - 1) / 2)
    low = np.floor(place)
    u, v = place - low
    first = (low[0] * BINS + low[1]).astype(np.intp) * count + np.arange(count)
    cells = (first + count * np.array([0, 1, BINS, BINS + 1])[:, None, None]).ravel()
    shares = np.array([(1 - u) * (1 - v), (1 - u) * v, u * (1 - v), u * v])
    parts = ((shares * (weights.clip(0) / (weights.sum(0) + 1))).ravel() for weights in weightings)
    return [np.bincount(cells, part, BINS**2 * count).reshape(-1, count) for part in parts]

"""A cast laid over a finished picture, which shows in the colour of its blown areas.

A camera clips to white. Gains applied afterwards, by an editor or a filter, turn that white into
a flat plateau of their own colour, which an estimator would take for a cream wall.
"""

import numpy as np

from d65.frames import Array
from d65.pipeline.estimate.thumbnail import Thumbnail

_GLINTS = 0.01  # the brightest share of a picture, which is passed over
_BAND = 0.05  # of the top value, in linear light: what compression leaves of a flat area
# Each ramp is (values, weights), so that the evidence does not switch in abruptly.
_BY_BRIGHTEST_CHANNEL = (0.88, 0.95), (0, 1)
_BY_SHARE = (0.01, 0.03, 0.5, 0.7), (0, 1, 1, 0)
_BY_PILE_UP = (1.5, 3.0), (0, 1)  # against the band below; a lit wall has as much there


def overlaid_gains(view: Thumbnail) -> Array | None:
    """The R, G, B gains that tinted a plateau, if the view has one."""
    channels = view.linear[::2, ::2].reshape(-1, 3).T.copy()
    rank = int((1 - _GLINTS) * channels.shape[1])
    top = np.partition(channels, rank)[:, rank]
    weight = np.interp(top.max(), *_BY_BRIGHTEST_CHANNEL)
    # Raw values that clip before a camera's gains leave magenta or blue, which says nothing.
    if not (weight and top.min() > 0.1 and top[2] < (1 - _BAND) * top[1]):
        return None
    lowest = (channels / top[:, None]).min(0)
    plateau = lowest > 1 - _BAND
    share, below = plateau.mean() - _GLINTS, np.mean(lowest > 1 - 2 * _BAND) - plateau.mean()
    weight *= np.interp(share, *_BY_SHARE) * np.interp(share / (below + 1e-3), *_BY_PILE_UP)
    return np.median(channels[:, plateau], 1) ** float(weight) if weight else None

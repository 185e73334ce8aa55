"""Made-up rooms with shading and detail, and an editor's ways of joining them."""

import cv2
import numpy as np

from d65.pipeline.follow.offline import analyse
from d65.pipeline.settings import Settings
from tests.media.making import bgr

FPS, WIDTH, HEIGHT = 20, 96, 64
WARM, COOL = np.array([1.0, 0.8, 0.55]), np.array([0.75, 0.87, 1.0])
SETTINGS = Settings(estimator="gray-world")


def room(seed, width=WIDTH):
    """Linear RGB that averages to grey."""
    random = np.random.default_rng(seed)
    logs = sum(
        cv2.resize(random.normal(0, spread, (rows, width * rows // HEIGHT, 3)), (width, HEIGHT))
        for rows, spread in ((4, 0.7), (12, 0.7), (32, 0.3))
    )
    linear = np.exp(0.15 * logs + logs.mean(2, keepdims=True))
    return 0.2 * linear / linear.mean((0, 1))


def still(linear, seconds):
    return [bgr(linear)] * round(seconds * FPS)


def panning(wall, step=2):
    pixels = bgr(wall)
    return [pixels[:, left : left + WIDTH].copy() for left in range(0, len(wall[0]) - WIDTH, step)]


def dissolve(old, new, share):
    return cv2.addWeighted(old, 1 - share, new, share, 0)


def wipe(old, new, share):
    edge = round(share * old.shape[1])
    return np.hstack([new[:, :edge], old[:, edge:]])


def iris(old, new, share):
    y, x = np.indices(old.shape[:2])
    radii = np.hypot(y - y.mean(), x - x.mean())
    return np.where((radii < share * radii.max())[..., None], new, old)


def slide(old, new, share):
    return np.vstack([old, new])[round(share * len(old)) :][: len(old)]


def through_black(old, new, share):
    return dissolve(old if share < 0.5 else new, np.zeros_like(old), 1 - abs(2 * share - 1))


def through_white(old, new, share):
    return 255 - through_black(255 - old, 255 - new, share)


def joined(old, new, mix, seconds):
    count = round(seconds * FPS)
    pairs = enumerate(zip(old[-count:], new, strict=False))
    return [*old[:-count], *(mix(*pair, n / count) for n, pair in pairs), *new[count:]]


def timeline_of(frames, mode="track", settings=SETTINGS):
    return analyse(((n / FPS, frame) for n, frame in enumerate(frames)), settings, mode)


def whites(timeline, start, end):
    return np.array([timeline.at(time).light.rgb for time in np.arange(start, end, 1 / FPS)])

"""The loops behind `learned.features`. Pictures are square, float32, with channels last."""

import numpy as np

from d65.frames import Array
from d65.kernels.jit import inline, kernel

# A described pixel: chroma, brightness against the frame's own as a root and a log, nearness to
# clipping, whether it is lit at all, the matte's two maps, and the root of its own brightness.
BLUE, GREEN, ROOT, LOG, CLIPPED, LIT, PERSON, FACE, CODE = range(9)
CHANNELS, INPUTS = 9, 12
BINS, TONES = 14, 10
DARK = 1e-4  # a third of the first sRGB code
F = np.float32  # a bare number would turn the arithmetic into float64


@kernel
def fill_pixels(
    linear: Array, logs: Array, grey: Array, level: float, maps: tuple[Array, Array], out: Array
) -> None:
    """`logs` and `grey` are of the broad channels, and `level` is the frame's usual grey."""
    scale, log_level = F(1 / level), F(np.log(level))
    for y in range(len(out)):
        for x in range(len(out)):
            red, green, blue = logs[y, x, 0], logs[y, x, 1], logs[y, x, 2]
            peak = max(linear[y, x, 0], linear[y, x, 1], linear[y, x, 2])
            out[y, x, BLUE] = (blue - red) * F(2**-0.5)
            out[y, x, GREEN] = (green + green - red - blue) * F(6**-0.5)
            out[y, x, ROOT] = np.sqrt(grey[y, x] * scale)
            out[y, x, LOG] = max(F(0.5) * (green - log_level) + F(0.5), F(-1.8))
            out[y, x, CLIPPED] = max(F(8) * peak - F(7), F(0))
            out[y, x, LIT] = min(grey[y, x] * F(0.1 / DARK), F(1))
            out[y, x, PERSON], out[y, x, FACE] = maps[0][y, x], maps[1][y, x]
            out[y, x, CODE] = np.sqrt(grey[y, x])


@kernel
def halved(pixels: Array) -> Array:
    """The mean of each 2 x 2 block."""
    half = np.empty((len(pixels) // 2, len(pixels) // 2, pixels.shape[2]), np.float32)
    for y in range(len(half)):
        for x in range(len(half)):
            for k in range(half.shape[2]):
                upper = pixels[2 * y, 2 * x, k] + pixels[2 * y, 2 * x + 1, k]
                lower = pixels[2 * y + 1, 2 * x, k] + pixels[2 * y + 1, 2 * x + 1, k]
                half[y, x, k] = F(0.25) * (upper + lower)
    return half


@kernel
def sum_over_face(pixels: Array, extras: Array) -> Array:
    """Weighted sums of the channels, of those in `extras`, and of the weights themselves."""
    sums = np.zeros(CHANNELS + extras.shape[2] + 1, np.float32)
    for y in range(len(pixels)):
        for x in range(len(pixels)):
            face = pixels[y, x, FACE]
            if face > 0.05:
                weight = face * face * (F(1.05) - pixels[y, x, CLIPPED]) * pixels[y, x, LIT]
                for k in range(CHANNELS):
                    sums[k] += weight * pixels[y, x, k]
                for k in range(extras.shape[2]):
                    sums[CHANNELS + k] += weight * extras[y, x, k]
                sums[-1] += weight
    return sums


@kernel
def balanced(pixels: Array, guess: Array) -> Array:
    """A pass's `INPUTS`, chroma first, with the guessed light taken out."""
    inputs = np.empty((len(pixels), len(pixels), INPUTS), np.float32)
    for y in range(len(pixels)):
        for x in range(len(pixels)):
            blue, green = pixels[y, x, BLUE], pixels[y, x, GREEN]
            root, lit = pixels[y, x, ROOT], pixels[y, x, LIT]
            inputs[y, x, 0] = (blue - guess[0]) * F(3) * lit
            inputs[y, x, 1] = (green - guess[1]) * F(6) * lit
            inputs[y, x, 2], inputs[y, x, 3] = inputs[y, x, 0] * root, inputs[y, x, 1] * root
            inputs[y, x, 4] = root - F(0.8)
            for k in range(LOG, FACE + 1):
                inputs[y, x, 2 + k] = pixels[y, x, k]
            inputs[y, x, 10] = F(3) * pixels[y, x, CODE] - F(1.2)
            # Things that are exactly grey as they came show that the frame needs no correcting.
            inputs[y, x, 11] = lit / (F(1) + F(600) * blue * blue + F(2400) * green * green)
    return inputs


@inline
def _vote(counts: Array, blue: np.float32, green: np.float32, weight: np.float32) -> None:
    """Bins are finest near neutral, and shared linearly so that noise moves them smoothly."""
    u = (blue / (abs(blue) + F(0.9)) + F(1)) * F((BINS - 1) / 2)
    v = (green / (abs(green) + F(0.9)) + F(1)) * F((BINS - 1) / 2)
    row, column = int(u), int(v)
    u, v = u - F(row), v - F(column)
    counts[row, column] += weight * (1 - u) * (1 - v)
    counts[row, column + 1] += weight * (1 - u) * v
    counts[row + 1, column] += weight * u * (1 - v)
    counts[row + 1, column + 1] += weight * u * v


@kernel
def count_chroma(pixels: Array, small: Array, guess: Array) -> Array:
    """Of the room: balanced and weighted by brightness, then by contrast, and then as it came."""
    counts = np.zeros((3, BINS, BINS), np.float32)
    for y in range(len(small)):
        for x in range(len(small)):
            a, b = pixels[2 * y, 2 * x, ROOT], pixels[2 * y, 2 * x + 1, ROOT]
            c, d = pixels[2 * y + 1, 2 * x, ROOT], pixels[2 * y + 1, 2 * x + 1, ROOT]
            room = F(1) - F(0.9) * small[y, x, PERSON]
            blue, green, bright = small[y, x, BLUE], small[y, x, GREEN], room * small[y, x, ROOT]
            u, v = F(3) * (blue - guess[0]), F(6) * (green - guess[1])
            _vote(counts[0], u, v, bright)
            _vote(counts[1], u, v, room * (max(a, b, c, d) - min(a, b, c, d)) * min(a, b, c, d))
            _vote(counts[2], F(5) * blue, F(10) * green, bright * (F(1) - small[y, x, CLIPPED]))
    return counts


@kernel
def sum_by_tone(pixels: Array) -> Array:
    """How colour changes with brightness between neighbours that may be of one surface.

    For each of `TONES` levels: the pixels, the two sums of that regression, and the texture.
    """
    sums = np.zeros((4, TONES), np.float32)
    for y in range(len(pixels) - 1):
        for x in range(len(pixels) - 1):
            if pixels[y, x, LIT] < 1:
                continue
            tone = min(int(pixels[y, x, CODE] * F(TONES)), TONES - 1)
            sums[0, tone] += 1
            for v, u in ((y + 1, x), (y, x + 1)):
                if pixels[v, u, LIT] < 1 or pixels[v, u, CLIPPED] + pixels[y, x, CLIPPED] > 1.5:
                    continue
                blue = pixels[v, u, BLUE] + pixels[y, x, BLUE]
                green = pixels[v, u, GREEN] + pixels[y, x, GREEN]
                bluer = pixels[v, u, BLUE] - pixels[y, x, BLUE]
                greener = pixels[v, u, GREEN] - pixels[y, x, GREEN]
                brighter = pixels[v, u, CODE] - pixels[y, x, CODE]
                colour = blue * blue + green * green
                deeper = (bluer * blue + greener * green) / (colour + F(0.02))
                turned = (bluer * green - greener * blue) / (colour + F(0.02))
                unlike = F(200) * brighter**2 + F(50) * deeper**2 + F(400) * turned**2
                weight = colour / (colour + F(0.32)) / (F(1) + unlike)
                sums[1, tone] += weight * deeper * brighter
                sums[2, tone] += weight * brighter * brighter
                sums[3, tone] += abs(brighter)
    return sums

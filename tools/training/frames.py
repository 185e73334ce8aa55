"""Endless batches of frames as users bring them, each with its true light."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from d65.frames import Array
from d65.pipeline.estimate.learned.features import SIDE, SRGB_TO_WIDE, describe
from tools.training import props
from tools.training.sources import Palette, Photos

BATCH = 96
WARMER = np.array([0.55, 0, -0.83])  # along the locus of lights, in log camera RGB
GREENER = np.array([-0.83, 0, -0.55])
# Rows of a batch that get each treatment. Photographs are drawn at random, so rows can be fixed.
BACKDROP, PATCHWORK, SPLICED, PROPS = slice(0, 1), slice(1, 4), slice(4, 16), slice(13, 39)
REPAINTED, STYLED = slice(36, 48), slice(1, None, 2)


@dataclass(frozen=True)
class Batch:
    """Features of frames, and what is true of each."""

    pixels: Array
    chroma: Tensor  # of the light, 2 x n
    right: Tensor  # whether the camera's balance was right already


def _tensor(values: Array) -> Tensor:
    return torch.from_numpy(np.ascontiguousarray(values, np.float32))


def _mix(matrices: Tensor, pictures: Tensor) -> Tensor:
    return (matrices @ pictures.flatten(2)).view(pictures.shape)


def _power(values: Tensor, exponent: Tensor | float) -> Tensor:
    return values.clamp(min=1e-7).log_().mul_(exponent).exp_()  # far quicker than pow


class Studio:
    """Dresses photographs, miscasts them and develops them as assorted cameras would."""

    def __init__(self, photos: Photos, palette: Palette, rng: np.random.Generator) -> None:
        self.photos, self.palette, self.rng = photos, palette, rng
        self.odds = photos.share / photos.share.sum()
        self.layouts = _tensor(np.array([props.draw_layout(rng) for _ in range(3000)]))
        self.patchworks = _tensor(
            np.array([props.draw_patchwork(palette, rng) for _ in range(3000)])
        )
        self.backdrops = _tensor(np.array([props.draw_backdrop(rng) for _ in range(3000)]))
        self.noise = _tensor(rng.standard_normal((8 * BATCH, 3, SIDE, SIDE)))

    def batch(self) -> Batch:
        """Fresh frames."""
        chosen = self.rng.choice(len(self.odds), BATCH, p=self.odds)
        scenes, blown = self._reframe(chosen)
        self._dress(scenes, blown)
        self._repaint(scenes[REPAINTED])
        self._let_daylight_in(scenes, chosen)
        casts = self._casts(chosen)
        casts[BACKDROP] *= self.rng.random() < 0.15
        tinted = np.abs(casts @ GREENER) > 0.1  # far more often an editor's doing than a lamp's
        late = casts * (self.rng.random(BATCH) < np.where(tinted, 0.4, 0.15))[:, None]
        matrices = self._matrices(chosen)
        linear, white = self._develop(scenes, casts - late, matrices, late.any(1))
        self._regrade(linear.lerp_(torch.ones(()), blown), white, late, matrices)
        wide = np.log((white.numpy() @ SRGB_TO_WIDE.T).clip(0.02 * white.numpy().max(1)[:, None]))
        pixels = describe(self._mask(linear).numpy())
        return Batch(pixels, _tensor(wide.T[::2] - wide.T[1]), torch.tensor(~casts.any(1)))

    def _sometimes(self, odds: float, values: Array | float) -> Array:
        """`values` in a random share of the rows, and zero in the others."""
        shape = (BATCH,) + (1,) * max(np.ndim(values) - 1, 0)
        return np.asarray((self.rng.random(shape) < odds) * values)

    def _reframe(self, chosen: Array) -> tuple[Tensor, Tensor]:
        """Crops and turns of the photographs in balanced linear sRGB, and their blown pixels."""
        rng, lights = self.rng, self.photos.lights[chosen]
        size = 1 - self._sometimes(0.8, rng.uniform(0, 0.45, (BATCH, 2)))
        centre = (1 - size) * rng.uniform(-1, 1, (BATCH, 2))
        size[:, 0] *= rng.choice([-1, 1], BATCH)
        turn = rng.normal(0, 0.08, BATCH) + self._sometimes(
            0.2, rng.integers(4, size=BATCH) * np.pi / 2
        )
        spin = np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
        affine = np.dstack([size[:, :, None] * spin.transpose(2, 0, 1), centre])
        axis = torch.linspace(1 / SIDE - 1, 1 - 1 / SIDE, SIDE)
        points = torch.stack([*torch.meshgrid(axis, axis, indexing="xy"), torch.ones(SIDE, SIDE)])
        grid = (_tensor(affine) @ points.flatten(1)).view(BATCH, 2, SIDE, SIDE).permute(0, 2, 3, 1)
        raw = _tensor(self.photos.raw[chosen])
        raw = functional.grid_sample(raw, grid, padding_mode="reflection", align_corners=False)
        balanced = raw / _tensor(lights)[..., None, None]
        # A saturated sensor balances to magenta. Finished cameras show white there.
        magenta = torch.minimum(balanced[:, 0], balanced[:, 2]) > 1.15 * balanced[:, 1]
        repaired = _tensor(rng.random((BATCH, 1, 1)) < 0.5)
        blown = (4 * raw[:, 1] - 2.6).clamp_(0, 1) * magenta * repaired
        return _mix(_tensor(self.photos.to_srgb[chosen]), balanced), blown[:, None]

    def _dress(self, scenes: Tensor, blown: Tensor) -> None:
        """Splice photographs together, and put people, walls and objects into some."""
        rng = self.rng
        scenes[BACKDROP] = self.backdrops[rng.integers(3000)]
        scenes[PATCHWORK] = self.patchworks[rng.integers(3000, size=len(scenes[PATCHWORK]))]
        scenes /= scenes[:, 1].square().mean((1, 2)).sqrt().view(-1, 1, 1, 1) * 4 + 1e-6
        for scene, other in zip(scenes[SPLICED], scenes.flip(0)[: BATCH // 2], strict=False):
            cut, gain = rng.integers(8, SIDE - 8), np.exp(rng.normal(0, 0.4))
            scene[:, :, :cut] = gain * other[:, :, :cut]
        blown[: SPLICED.stop] = 0
        count = len(scenes[PROPS])
        layouts = self.layouts[rng.integers(len(self.layouts), size=count)]
        lit = np.exp(rng.normal(-0.1, 0.45, (count, 1, 1)))
        glow = rng.normal(0, 0.2, lit.shape) * (rng.random(lit.shape) < 0.35)
        lit = lit * np.exp(glow * WARMER)  # a screen or desk lamp lights the person, not the room
        colours = _tensor(props.pick_colours(self.palette, count, rng) * lit)
        drawn = (colours.mT @ layouts[:, 1:].flatten(2)).view(count, 3, SIDE, SIDE)
        scenes[PROPS] = layouts[:, :1] * scenes[PROPS] + drawn
        blown[PROPS] *= layouts[:, :1]
        # Real thumbnails are averaged from many pixels, and JPEG smears colour further.
        soft = scenes[::4]
        soft[..., 1:].lerp_(soft[..., :-1].clone(), rng.uniform(0.1, 0.5))
        soft[:, :, 1:].lerp_(soft[:, :, :-1].clone(), rng.uniform(0.1, 0.5))

    def _repaint(self, scenes: Tensor) -> None:
        """Tint part of each scene, keeping its texture, so that none is learned by heart."""
        rng, count = self.rng, len(scenes)
        where = 1 - self.layouts[rng.integers(len(self.layouts), size=count), :1].roll(
            int(rng.integers(SIDE)), 3
        )
        paints = rng.choice(self.palette.paint[0], count).clip(0.02)
        tints = (paints / paints.max(1, keepdims=True)) ** rng.uniform(0.1, 0.8, (count, 1))
        scenes.lerp_(scenes * _tensor(tints)[..., None, None], where)

    def _let_daylight_in(self, scenes: Tensor, chosen: Array) -> None:
        """Give some lamplit scenes a window or a screen: bright, blue and not to be followed."""
        rng, photos = self.rng, self.photos
        daylight = photos.usual[chosen] / photos.lights[chosen]
        lamplit = np.log(daylight) @ WARMER < -0.25
        pictures = scenes.numpy()
        for row in np.flatnonzero(lamplit & (rng.random(BATCH) < 0.25)):
            (x, y), (width, height) = rng.integers(0, SIDE - 6, 2), rng.integers(4, 22, 2)
            pane = np.s_[:, y // 2 : y // 2 + height, x : x + width]
            tint = photos.to_srgb[chosen[row]] @ daylight[row] ** rng.uniform(0.4, 1.1)
            tint = tint.clip(0.05)[:, None, None] / tint[1]
            outside = pictures[rng.integers(PROPS.stop, BATCH)][pane]
            pictures[row][pane] = rng.uniform(1, 5) * tint * outside
            spill = np.exp(-np.square((np.arange(SIDE) - x - width / 2) / rng.uniform(5, 20)))
            pictures[row] *= 1 + rng.uniform(0, 0.3) * spill * tint

    def _casts(self, chosen: Array) -> Array:
        """The log gains, in camera RGB, by which each camera's balance misses the light."""
        rng, photos = self.rng, self.photos
        camera = photos.camera[chosen]
        other = rng.integers(
            *(np.searchsorted(photos.camera, camera, s) for s in ("left", "right"))
        )
        light, usual = np.log(photos.lights[chosen]), np.log(photos.usual[chosen])

        def spread(along: float, across: float) -> Array:
            return (
                rng.normal(0, along, (BATCH, 1)) * WARMER
                + rng.normal(0, across, (BATCH, 1)) * GREENER
            )

        preset = light - usual - rng.uniform(-0.25, 1.0, (BATCH, 1)) * WARMER
        warm = rng.uniform(0.3, 1.4, (BATCH, 1)) * WARMER
        half = rng.uniform(0.2, 0.7, (BATCH, 1)) * (light - usual)
        kinds = (  # the odds for plain frames and for styled ones
            (0.20, 0.20, 0 * light),  # right
            (0.32, 0.18, light - usual + spread(0.06, 0.012)),  # locked on daylight
            (0.29, 0.12, light - np.log(photos.lights[other]) + spread(0.04, 0.012)),
            (0.03, 0.22, preset + spread(0, 0.07)),  # set for any colour temperature
            (0.03, 0.07, half + spread(0.1, 0.02)),  # an automatic balance that half worked
            (0.06, 0.09, warm + spread(0, 0.07)),  # a very warm lamp
            (0.06, 0.11, spread(0.3, 0.27)),  # a tint off the locus
            (0.01, 0.01, light * rng.uniform(0.6, 1.5, (BATCH, 1))),  # no balance at all
        )
        plain, styled, casts = zip(*kinds, strict=True)
        kind = rng.choice(len(kinds), BATCH, p=plain)
        kind[STYLED] = rng.choice(len(kinds), BATCH, p=styled)[STYLED]
        return np.array(casts)[kind, np.arange(BATCH)]

    def _matrices(self, chosen: Array) -> Array:
        """From the space in which each cast acts to sRGB: some sensor's, or sRGB itself."""
        bank, kind = self.palette.to_srgb, self.rng.random((BATCH, 1, 1))
        matrices = np.where(kind < 0.4, self.photos.to_srgb[chosen], self.rng.choice(bank, BATCH))
        return np.where(kind > 0.88, np.eye(3), matrices)

    def _develop(
        self, scenes: Tensor, casts: Array, matrices: Array, edited: Array
    ) -> tuple[Tensor, Tensor]:
        """Linear sRGB frames, and the colour that a grey surface has in each."""
        rng = self.rng
        crosstalk = rng.normal(0, 0.035, (BATCH, 3, 3))  # another sensor, or a rough matrix
        crosstalk += rng.normal(0, 0.1, (BATCH, 1, 1)) * np.eye(3)
        crosstalk += np.eye(3) - crosstalk.mean(2, keepdims=True)
        gains = np.exp(casts)[..., None]
        raw = _mix(_tensor(gains * np.linalg.inv(matrices) @ crosstalk), scenes)
        peaks = np.sort(raw[:, :, ::2, ::2].amax(1).flatten(1).numpy())
        anchor = peaks[np.arange(BATCH), -rng.integers(1, 30, BATCH)] + 1e-4
        stops = rng.normal(-0.15, 0.25, BATCH) + self._sometimes(0.3, rng.uniform(-3, 1.3, BATCH))
        # Webcams expose for the face, and let the room behind it blow.
        backlit = 0.5 * edited
        backlit[PROPS] += 0.15
        stops += (rng.random(BATCH) < backlit) * rng.uniform(0.3, 1.5, BATCH)
        raw = raw.mul_(_tensor(2**stops / anchor).view(-1, 1, 1, 1)).clamp_(0, 1)
        # A tone curve makes a cast differ by level. The truth is the cast at the typical level.
        level = (
            raw[:, :, ::2, ::2]
            .mean(1)
            .sqrt()
            .mean((1, 2))
            .square()
            .clamp_(0.02, 0.25)
            .view(-1, 1, 1)
        )
        grey = (_tensor(matrices @ gains / gains.mean(1, keepdims=True)) * level)[..., None]
        linear = _mix(_tensor(matrices), raw).clamp_(0, 1)
        linear[STYLED], toned = self._style(linear[STYLED], grey[STYLED].clamp(0, 1))
        grey[STYLED] += toned - grey[STYLED].clamp(0, 1)
        return linear, grey.flatten(1)

    def _style(self, linear: Tensor, grey: Tensor) -> tuple[Tensor, Tensor]:
        """A camera's look (contrast, saturation, noise) on frames, and on their greys alike."""

        def draw(odds: float, low: float, high: float) -> Tensor:
            values = self._sometimes(odds, self.rng.uniform(low, high, BATCH))
            return _tensor(values[: len(linear)]).view(-1, 1, 1, 1)

        contrast, vivid = draw(0.85, 0, 1), 1 + draw(0.5, -0.25, 0.4)
        shoulder = draw(0.75, 0, 1.4)
        gamma, lift = 1 + draw(0.4, -0.25, 0.2), draw(0.25, -0.03, 0.06)

        def look(values: Tensor) -> Tensor:
            codes = _power(values, gamma / 2.2)
            codes = codes * (1 + shoulder) / (1 + shoulder * codes)
            codes = codes.lerp(codes.square() * (3 - 2 * codes), contrast)
            luma = 0.3 * codes[:, :1] + 0.59 * codes[:, 1:2] + 0.11 * codes[:, 2:]
            return luma.lerp(codes, vivid).mul_(1 - lift).add_(lift)

        start = self.rng.integers(len(self.noise) - len(linear))
        noisy = look(linear).addcmul_(self.noise[start : start + len(linear)], draw(0.4, 0, 0.012))
        return _power(noisy.clamp_(0, 1), 2.2), _power(look(grey).clamp_(0, 1), 2.2)

    def _regrade(self, linear: Tensor, grey: Tensor, casts: Array, matrices: Array) -> None:
        """Cast finished frames, as an editor's filter does: even their blown parts take it on."""
        for row in np.flatnonzero(casts.any(1)):
            grade = matrices[row] * np.exp(casts[row]) @ np.linalg.inv(matrices[row])
            if self.rng.random() < 0.6:  # plain gains in sRGB
                grade = np.diag(np.exp(1.5 * casts[row]))
            white = grade.sum(1)
            grade = _tensor(grade / (white.max() if self.rng.random() < 0.5 else np.median(white)))
            linear[row] = _mix(grade, linear[row : row + 1]).clamp_(0, 1)
            grey[row] = grade @ grey[row]

    def _mask(self, linear: Tensor) -> Tensor:
        """Black boxes and bars, so that a masked chart says nothing of the camera."""
        frames = linear.numpy()
        for row in np.flatnonzero(self.rng.random(BATCH) < 0.35):
            (x, y), (width, height) = self.rng.integers(0, SIDE - 4, 2), self.rng.integers(4, 20, 2)
            frames[row, :, y : y + height, x : x + width] = 0
        for row in np.flatnonzero(self.rng.random(BATCH) < 0.03):
            bar = self.rng.integers(1, 10)
            view = frames[row] if self.rng.random() < 0.5 else frames[row].swapaxes(1, 2)
            view[:, :bar] = view[:, -bar:] = 0
        return linear

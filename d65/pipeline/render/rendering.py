"""What a renderer is asked, and what it answers."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from d65.frames import Array
from d65.spectra.light import Light


@dataclass(frozen=True)
class Relighting:
    """Predict what `observer` would see under `target` from what a camera saw under `light`.

    Both lights are as `light.sensor` sees them. `observer` is 3 x wavelength: the CIE
    observer, or the sensor's own curves. `to_observer` takes linear camera RGB there when the
    light does not change. `basis` names a reflectance basis, or is None for the default.
    """

    light: Light
    target: Light
    observer: Array
    to_observer: Array
    basis: str | None = None


@dataclass(frozen=True)
class Warp:
    """What a non-linear renderer adds to its matrix. It depends on chromaticity alone.

    With p = max(axes @ rgb, 0) and s = sum(p), it adds s times `table` (n x n x 3), read
    bilinearly at row p[0] / s and column p[2] / s, both from 0 to 1.
    """

    axes: Array
    table: Array

    def apply(self, rgb: Array) -> Array:
        p = (rgb @ self.axes.T).clip(0)
        total = p.sum(-1, keepdims=True)
        position = p[..., ::2] / np.maximum(total, 1e-30) * (len(self.table) - 1)
        cell = np.minimum(position.astype(int), len(self.table) - 2)
        row, column = cell[..., 0], cell[..., 1]
        down, across = np.split(position - cell, 2, axis=-1)
        top, bottom = (
            (1 - across) * self.table[r, column] + across * self.table[r, column + 1]
            for r in (row, row + 1)
        )
        return total * ((1 - down) * top + down * bottom)


@dataclass(frozen=True)
class Tent:
    """What is added within one triangle of chromaticity: `step` times the least of `axes @ rgb`."""

    axes: Array
    step: Array

    def apply(self, rgb: Array) -> Array:
        return (rgb @ self.axes.T).min(-1, keepdims=True).clip(0) * self.step


@dataclass(frozen=True)
class Rendering:
    """Linear camera RGB to the observer's three values, at any overall scale."""

    matrix: Array
    warp: Warp | None = None
    tent: Tent | None = None

    @cached_property
    def is_identity(self) -> bool:
        is_linear = not (self.warp or self.tent)
        return is_linear and bool(np.abs(self.matrix - np.eye(3)).max() < 1e-7)

    @cached_property
    def blown(self) -> Array:
        """The dimmest linear R, G, B that clips every channel and renders as three equal values."""
        neutral = np.linalg.solve(self.matrix, np.ones(3))
        return np.maximum(neutral / max(neutral.min(), 1e-3 * neutral.max()), 1)

    def apply(self, rgb: Array) -> Array:
        """Render colours (... x 3) in float64."""
        extras = (part.apply(rgb) for part in (self.warp, self.tent) if part)
        return sum(extras, rgb @ self.matrix.T)

    def faded(self, share: float, rest: Array) -> "Rendering":
        """`share` of this rendering, plus the matrix `rest`."""
        return replace(self.then(share * np.eye(3)), matrix=share * self.matrix + rest)

    def after(self, matrix: Array) -> "Rendering":
        """A 3 x 3 followed by this rendering."""
        warp = self.warp and Warp(self.warp.axes @ matrix, self.warp.table)
        tent = self.tent and Tent(self.tent.axes @ matrix, self.tent.step)
        return Rendering(self.matrix @ matrix, warp, tent)

    def then(self, matrix: Array) -> "Rendering":
        """This rendering followed by a 3 x 3."""
        warp = self.warp and Warp(self.warp.axes, self.warp.table @ matrix.T)
        tent = self.tent and Tent(self.tent.axes, matrix @ self.tent.step)
        return Rendering(matrix @ self.matrix, warp, tent)

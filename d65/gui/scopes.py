"""Five small plots. They take turns to redraw, so that none delays a frame for long."""

import time
from collections import deque
from dataclasses import dataclass

import cv2
import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QLinearGradient
from PySide6.QtWidgets import QGridLayout, QWidget

from d65.frames import Array, unit_rgb
from d65.gui import theme
from d65.gui.preview import Preview
from d65.gui.widgets import text_label, tooltip
from d65.pipeline.settings import Settings
from d65.pipeline.signal import reflectance
from d65.spectra import temperature
from d65.spectra.colorimetry import OBSERVER
from d65.spectra.grid import WAVELENGTHS

_TURN_S = 0.03
_TRAIL_S = 12.0
_SAMPLES_ACROSS = 200
_SKIN_LINE_DEG = 123  # the I axis of NTSC, along which skin of every tone lies
_RAINBOW = {400: "#5b3fd0", 460: "#3d6cff", 495: "#22c3d6", 535: "#48d36a", 580: "#f0dc48"}
_RAINBOW |= {610: "#ff9440", 650: "#f5483f", 700: "#a82a2a"}
# R, G, B codes to BT.709 Cb and Cr, each from -0.5 to 0.5.
_TO_CHROMA = np.array([[-0.1146, -0.3854, 0.5], [0.5, -0.4542, -0.0458]])


@dataclass(frozen=True)
class Reading:
    """What the scopes draw from. `probe` is the original pixels under the cursor."""

    preview: Preview
    settings: Settings
    probe: Array | None

    def samples(self) -> Array:
        """A sparse grid of the corrected picture, in R, G, B codes."""
        step = max(1, self.preview.after.shape[1] // _SAMPLES_ACROSS)
        return np.ascontiguousarray(self.preview.after[::step, ::step])


class Scope(pg.PlotWidget):  # type: ignore[misc]
    """A plot with fixed ranges and no axes of its own; the docstring is its tooltip."""

    title: str

    def __init__(self, x: tuple[float, float], y: tuple[float, float]) -> None:
        super().__init__(background=theme.BACKDROP, enableMenu=False)
        plot = self.getPlotItem()
        plot.hideButtons()
        plot.hideAxis("left")
        plot.hideAxis("bottom")
        plot.setMouseEnabled(False, False)
        plot.setRange(xRange=x, yRange=y, padding=0)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(80, 80)
        self.setToolTip(tooltip(self.__doc__ or ""))
        self.setAccessibleName(self.title)

    def draw(self, reading: Reading) -> None:
        raise NotImplementedError

    def curve(self, colour: str, *data: Array, **options: object) -> pg.PlotCurveItem:
        curve = pg.PlotCurveItem(*data, pen=pg.mkPen(colour), antialias=True, **options)
        self.addItem(curve)
        return curve

    def note(self, text: str, x: float, y: float, colour: str = theme.MUTED) -> pg.TextItem:
        note = pg.TextItem(text, colour, anchor=(0.5, 0.5))
        font = QFont(self.font())
        font.setPixelSize(10)
        note.setFont(font)
        note.setPos(x, y)
        self.addItem(note)
        return note


class Chromaticity(Scope):
    """The light in CIE 1960 u, v, with its recent trail. Above the Planckian locus is green."""

    title = "Light"

    def __init__(self) -> None:
        super().__init__((0.17, 0.29), (0.272, 0.378))
        self.setAspectLocked()
        self.curve(theme.FAINT, *temperature.PLANCKIAN_UV.T)
        for kelvin in (2500, 3200, 4500, 6500, 10000):
            uv = temperature.xyz_to_uv(OBSERVER @ temperature.black_body(kelvin))
            across = temperature.greenward(kelvin)
            self.curve(theme.FAINT, *(uv + np.outer((-0.004, 0.004), across)).T)
            self.note(f"{kelvin / 1000:g}k", *(uv - 0.013 * across))
        self.trail = self.curve(theme.ACCENT)
        self.spot = pg.ScatterPlotItem(size=9, pen=pg.mkPen(theme.BACKDROP), brush=theme.TEXT)
        self.addItem(self.spot)
        self._history: deque[tuple[float, float, float]] = deque()

    def draw(self, reading: Reading) -> None:
        frame = reading.preview.frame
        u, v = temperature.xyz_to_uv(OBSERVER @ frame.light.spectrum)
        self._history.append((frame.original.time, u, v))
        while self._history[0][0] < frame.original.time - _TRAIL_S:
            self._history.popleft()
        self.trail.setData(*np.array(self._history).T[1:])
        self.spot.setData([u], [v])


class _SpectralScope(Scope):
    def __init__(self) -> None:
        super().__init__((392, 708), (-0.17, 1.08))
        rainbow = QLinearGradient(400, 0, 700, 0)
        for nm, name in _RAINBOW.items():
            colour = QColor(name)
            colour.setAlpha(170)
            rainbow.setColorAt((nm - 400) / 300, colour)
        self.curve(theme.LINE, WAVELENGTHS[[0, -1]], np.zeros(2))
        self.spectrum = self.curve(theme.TEXT, fillLevel=0, brush=QBrush(rainbow))
        for nm, text in ((450, "450"), (550, "550"), (650, "650 nm")):
            self.note(text, nm, -0.085)


class LightSpectrum(_SpectralScope):
    """The light's likeliest spectrum, inferred from its colour. It is not a measurement."""

    title = "Its spectrum"

    def draw(self, reading: Reading) -> None:
        self.spectrum.setData(WAVELENGTHS, reading.preview.frame.light.spectrum)


class Reflectance(_SpectralScope):
    """The likeliest reflectance under the cursor, taking the brightest possible pixel as white."""

    title = "Reflectance"

    def __init__(self) -> None:
        super().__init__()
        self._hint = self.note("Point at the picture", 550, 0.5)

    def draw(self, reading: Reading) -> None:
        if reading.probe is not None:
            light = reading.preview.frame.light
            colour = light.sensor.tone.decode(unit_rgb(reading.probe)).mean((0, 1))
            surface = reflectance(colour, light, reading.settings.basis)
            self.spectrum.setData(WAVELENGTHS, surface.clip(0, 1))
            self._hint.hide()


class Histogram(Scope):
    """Red, green and blue codes after correction. Grey things make the three peaks line up."""

    title = "Histogram"

    def __init__(self) -> None:
        super().__init__((-6, 261), (-0.06, 1.08))
        colours = "#ff6b63", "#6fd08c", "#6c9cff"
        self.channels = [self.curve(c, fillLevel=0, brush=f"{c}38") for c in colours]

    def draw(self, reading: Reading) -> None:
        samples = reading.samples()
        counts = np.sqrt([cv2.calcHist([samples], [c], None, [64], [0, 256]) for c in range(3)])
        for curve, channel in zip(self.channels, counts / counts.max(), strict=True):
            curve.setData(np.linspace(0, 255, 64), channel.ravel())


class Vectorscope(Scope):
    """Hue and saturation after correction. Grey is the centre; skin should lie along the line."""

    title = "Vectorscope"
    _CELLS, _REACH = 112, 0.42

    def __init__(self) -> None:
        reach = self._REACH
        super().__init__((-1.06 * reach, 1.06 * reach), (-1.06 * reach, 1.06 * reach))
        self.setAspectLocked()
        self.cloud = pg.ImageItem(axisOrder="row-major")
        self.addItem(self.cloud)
        turn = np.linspace(0, 2 * np.pi, 49)
        self.curve(theme.LINE, reach * np.cos(turn), reach * np.sin(turn))
        skin = reach * np.array([f(np.radians(_SKIN_LINE_DEG)) for f in (np.cos, np.sin)])
        self.curve(theme.MUTED, *np.outer(skin, (0, 1)))
        self.note("skin", *(skin * (1.65, 1)))
        hues = {"R": (1, 0, 0), "Y": (1, 1, 0), "G": (0, 1, 0)}
        for name, rgb in (hues | {"C": (0, 1, 1), "B": (0, 0, 1), "M": (1, 0, 1)}).items():
            direction = _TO_CHROMA @ rgb
            x, y = 0.86 * reach * direction / np.linalg.norm(direction)
            self.note(name, x, y, theme.FAINT)
        chroma = np.dstack(np.meshgrid(*2 * [np.linspace(-reach, reach, self._CELLS)]))
        self._colours = 255 * (0.85 + 1.6 * chroma @ np.linalg.pinv(_TO_CHROMA).T).clip(0, 1)
        self._colours = self._colours.astype(np.float32)

    def draw(self, reading: Reading) -> None:
        cells, reach = self._CELLS, self._REACH
        chroma = cv2.transform(reading.samples().astype(np.float32), _TO_CHROMA / 255)
        counts = cv2.calcHist([chroma], [1, 0], None, [cells] * 2, [-reach, reach] * 2)
        glow = 1 - np.exp(-np.sqrt(counts) / 2.2)
        image = np.maximum(self._colours * glow[..., None], QColor(theme.BACKDROP).red())
        area = QRectF(-reach, -reach, 2 * reach, 2 * reach)
        self.cloud.setImage(image.astype(np.uint8), autoLevels=False, levels=None, rect=area)


class Scopes(QWidget):
    """The strip of scopes."""

    def __init__(self) -> None:
        super().__init__()
        self.scopes = Chromaticity(), LightSpectrum(), Reflectance(), Histogram(), Vectorscope()
        layout = QGridLayout(self)
        layout.setContentsMargins(12, 8, 12, 0)
        layout.setHorizontalSpacing(8)
        layout.setVerticalSpacing(4)
        for column, scope in enumerate(self.scopes):
            layout.addWidget(text_label(scope.title, "heading"), 0, column)
            layout.addWidget(scope, 1, column)
            layout.setColumnStretch(column, 1)
        self.setFixedHeight(176)
        self._turns = deque(self.scopes)
        self._due = 0.0

    def draw_next(self, reading: Reading) -> None:
        """Redraw one scope, if its turn has come."""
        if (now := time.perf_counter()) >= self._due:
            self._due = now + _TURN_S
            self._turns[0].draw(reading)
            self._turns.rotate(-1)

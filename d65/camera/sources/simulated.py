"""A camera that needs no hardware, and knows its own light."""

import math
import threading
from functools import cache

import cv2
import numpy as np

from d65.camera.handoff import BufferPool
from d65.camera.sources.room import Room, View, webcam
from d65.camera.sources.source import (
    DEFAULT_FPS,
    DEFAULT_SIZE,
    BalanceLock,
    Connection,
    Pace,
    Request,
    Size,
    Source,
)
from d65.frames import Array
from d65.spectra.light import Light

LAMPS = {
    "tungsten": "3200K",
    "fluorescent": "FL2",
    "LED": "LED-B3",
    "shade": "11000K",
    "lamp and screen": "4300K",
}
ON_PEOPLE = {"lamp and screen": "14000K"}  # in these turns they have a light of their own
LAMP_S, FADE_S = 5.0, 0.5  # each lamp's turn ends with a fade into the next
_BALL_PERIOD_S = 7.0
_NOISE_SHIFTS = 4096
_NOISE_BIAS = 2  # noise is binomial from 0 to twice this, so one code's standard deviation


@cache
def lamp_light(name: str) -> Light:
    """One of `LAMPS`, as the simulated camera sees it."""
    return Light.parse(LAMPS[name]).seen_by(webcam())


@cache
def people_light(name: str) -> Light | None:
    """The people's own light in that lamp's turn, if they have one."""
    return Light.parse(ON_PEOPLE[name]).seen_by(webcam()) if name in ON_PEOPLE else None


def lamp_at(time_s: float) -> tuple[str, str, float]:
    """The lamp whose turn it is, the next one, and how far the fade between them has gone."""
    names = list(LAMPS)
    turn, elapsed_s = divmod(time_s, LAMP_S)
    fade = max(0.0, 1 - (LAMP_S - elapsed_s) / FADE_S)
    return names[int(turn) % len(names)], names[(int(turn) + 1) % len(names)], fade


class Footage:
    """Draws frames of the room, with the ball rolling and the sensor's noise."""

    def __init__(self, size: Size) -> None:
        self._room = Room(size)
        self._shape = size[1], size[0], 3
        self._pool = BufferPool()
        self._random = np.random.default_rng(65)
        bits = self._random.integers(0, 16, math.prod(self._shape) + _NOISE_SHIFTS, np.uint8)
        self._noise = np.bitwise_count(bits)
        self._lamps = {name: self.view(lamp_light(name), people_light(name)) for name in LAMPS}

    def view(self, light: Light, on_people: Light | None = None) -> View:
        """The room under `light`, darkened by the noise's mean except where it is blown."""
        view = self._room.view(light, on_people)
        table = np.append(np.arange(-_NOISE_BIAS, 255 - _NOISE_BIAS).clip(0), 255)
        return View(cv2.LUT(view.room, table.astype(np.uint8)), view.ball)

    def frame(self, time_s: float, view: View | None = None) -> Array:
        """The frame at `time_s`, under the lamp of that moment unless `view` is given."""
        out = self._pool.take(self._shape)
        if view is None:
            lamp, following, fade = lamp_at(time_s)
            view = self._lamps[lamp]
            view = view.blend(self._lamps[following], fade, out) if fade else view
        shift = self._random.integers(_NOISE_SHIFTS)
        cv2.add(view.room, self._noise[shift : shift + out.size].reshape(self._shape), out)
        self._room.draw_ball(out, view.ball, math.sin(2 * math.pi * time_s / _BALL_PERIOD_S))
        return out


class SimulatedCamera(Source):
    """A room that passes through `LAMPS`. `light` is the truth for the newest frame."""

    label, key = "Simulated camera", "sim"

    def __init__(self) -> None:
        self.sensor = webcam()
        self.held: Light | None = None
        self.on_people: Light | None = None
        self.light = lamp_light(lamp_at(0)[0])

    @property
    def note(self) -> str:
        name = next((name for name in LAMPS if lamp_light(name) is self.light), "held")
        return f"simulated light: {name}"

    def hold(self, light: Light | None, on_people: Light | None = None) -> None:
        """Keep a light on, or with None go back to passing through the lamps."""
        self.on_people, self.held = on_people, light

    @staticmethod
    def picture(light: Light, size: Size = DEFAULT_SIZE, on_people: Light | None = None) -> Array:
        """One frame under `light`, without noise."""
        room = Room(size)
        view = room.view(light, on_people)
        room.draw_ball(view.room, view.ball, 0)
        return view.room

    def connect(self, request: Request, stop: threading.Event) -> Connection:
        return _SimulatedConnection(self, request, stop)


class _SimulatedConnection(Connection):
    format = "BGR"
    lock = BalanceLock(True, "The simulated camera's white balance is fixed at daylight.")

    def __init__(self, camera: SimulatedCamera, request: Request, stop: threading.Event) -> None:
        self.fps = request.fps or DEFAULT_FPS
        self._camera = camera
        self._footage = Footage(request.size or DEFAULT_SIZE)
        self._pace = Pace(stop)
        self._count = 0
        self._last_light = camera.light
        self._held: Light | None = None
        self._held_view: View | None = None

    def read(self) -> Array:
        time_s = self._count / self.fps
        self._count += 1
        self._pace.wait_until(time_s)
        if (held := self._camera.held) is not self._held:
            self._held = held
            self._held_view = self._footage.view(held, self._camera.on_people) if held else None
        # `light` changes one frame late, so that it never runs ahead of the newest frame.
        self._camera.light = self._last_light
        self._last_light = held or lamp_light(lamp_at(time_s)[0])
        return self._footage.frame(time_s, self._held_view)

    def close(self) -> None:
        """There is nothing to release."""

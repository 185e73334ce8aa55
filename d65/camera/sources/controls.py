"""Locking a camera's own white balance through OpenCV, and giving it back."""

from collections.abc import Mapping
from dataclasses import dataclass

import cv2

from d65.camera.sources.source import BalanceLock
from d65.camera.state import drop_note, read_note, write_note
from d65.profile.store import profile_path

TEMPERATURE = "white_balance_temperature"  # in the driver's units, which need not be kelvin

# Where each backend keeps the temperature. Older DirectShow builds keep it under BLUE_U, which
# on V4L2 is a channel gain. Media Foundation is left alone: nothing turns its auto back on.
_TEMPERATURE_PROPERTIES = {
    cv2.CAP_V4L2: (cv2.CAP_PROP_WB_TEMPERATURE,),
    cv2.CAP_DSHOW: (cv2.CAP_PROP_WB_TEMPERATURE, cv2.CAP_PROP_WHITE_BALANCE_BLUE_U),
}
_FOLLOWING = "d65 corrects whatever cast it leaves."
LEFT_ALONE = BalanceLock(False, f"The camera's own white balance is left as it is; {_FOLLOWING}")
_IMPOSSIBLE = BalanceLock(False, f"The camera's own white balance cannot be locked; {_FOLLOWING}")


@dataclass(frozen=True)
class BalanceState:
    """Either is None if the camera has no such control."""

    auto: bool | None
    temperature: float | None


class BalanceNote:
    """How a camera was set before d65 locked it. Its controls outlive a crash, so this must too."""

    def __init__(self, key: str) -> None:
        self._name = profile_path(key).name
        self._unwritten: BalanceState | None = None

    @property
    def state(self) -> BalanceState | None:
        """Read afresh, since another run may have crashed or restored the camera meanwhile."""
        note = read_note(self._name)
        auto, temperature = note.get("auto"), note.get("temperature")
        is_sound = isinstance(auto, bool | None) and isinstance(temperature, int | float | None)
        return BalanceState(auto, temperature) if note and is_sound else self._unwritten

    def keep(self, state: BalanceState) -> None:
        write_note(self._name, auto=state.auto, temperature=state.temperature)
        self._unwritten = None if read_note(self._name) else state

    def drop(self) -> None:
        self._unwritten = None
        drop_note(self._name)


class WhiteBalanceControl:
    """The white balance of an open camera."""

    def __init__(self, capture: cv2.VideoCapture, backend: int) -> None:
        self._capture = capture
        self._backend = backend
        self._candidates = _TEMPERATURE_PROPERTIES.get(backend, ())

    def read(self) -> BalanceState:
        # Other backends are not even asked: their "unsupported" can look like "off".
        auto = self._capture.get(cv2.CAP_PROP_AUTO_WB) if self._candidates else -1
        name = self._temperature_property()
        return BalanceState(None if auto < 0 else auto > 0, name and self._capture.get(name))

    def can_lock(self, state: BalanceState) -> bool:
        """V4L2 lists every control, so there a temperature with no auto is simply fixed."""
        return state.auto is not None or (self._backend == cv2.CAP_V4L2 and bool(state.temperature))

    def restore(self, state: BalanceState) -> bool:
        """Whether it took. Under auto, the temperature is the camera's own affair."""
        self.write(state)
        now = self.read()
        return now.auto is True if state.auto else now == state

    def write(self, state: BalanceState) -> None:
        if not self.can_lock(state):
            return
        if state.auto is not None:  # first: while it is on, the temperature is read-only
            self._capture.set(cv2.CAP_PROP_AUTO_WB, 0)
        # DirectShow has just jumped to its default, so even an unchanged value must be written.
        if state.temperature and (name := self._temperature_property()):
            self._capture.set(name, state.temperature)
        if state.auto:
            self._capture.set(cv2.CAP_PROP_AUTO_WB, 1)

    def lock(self, controls: Mapping[str, float]) -> BalanceLock:
        """Turn auto off, at the temperature in `controls` or else the present one."""
        if not self.can_lock(before := self.read()):
            return _IMPOSSIBLE
        wanted = controls.get(TEMPERATURE)
        self.write(BalanceState(False, wanted or before.temperature))
        after = self.read()  # drivers ignore or clamp values without saying so
        if after.auto or not self.can_lock(after):
            return _IMPOSSIBLE
        if after.temperature is None:
            return BalanceLock(True, "The camera's own white balance is locked.")
        message = f"The camera's own white balance is locked at {after.temperature:g}."
        if wanted not in (None, after.temperature):
            message += f" It refused the {wanted:g} that was asked for."
        return BalanceLock(True, message, {TEMPERATURE: after.temperature})

    def _temperature_property(self) -> int | None:
        return next((name for name in self._candidates if self._capture.get(name) > 0), None)

"""Locking a camera's own white balance through OpenCV, and giving it back."""

from collections.abc import Mapping

import cv2

from d65.camera.source import BalanceLock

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


class WhiteBalanceControl:
    """The white balance of an open camera. Every change is read back, as drivers ignore some."""

    def __init__(self, capture: cv2.VideoCapture, backend: int) -> None:
        self._capture = capture
        candidates = _TEMPERATURE_PROPERTIES.get(backend)
        self._was_auto = capture.get(cv2.CAP_PROP_AUTO_WB) if candidates else -1
        self._property = next((p for p in candidates or () if capture.get(p) > 0), None)
        self._was_temperature = self._temperature()
        self._changed = False

    def lock(self, controls: Mapping[str, float]) -> BalanceLock:
        """Turn auto off, at the temperature in `controls` or else the present one."""
        if self._was_auto < 0:
            return _IMPOSSIBLE
        self._changed = True
        self._capture.set(cv2.CAP_PROP_AUTO_WB, 0)  # first: while on, the temperature is read-only
        if self._capture.get(cv2.CAP_PROP_AUTO_WB) != 0:
            return _IMPOSSIBLE
        # DirectShow has just jumped to its default, so even the present value must be written.
        self._set_temperature(controls.get(TEMPERATURE, self._was_temperature))
        obtained = self._temperature()
        if obtained is None:
            return BalanceLock(True, "The camera's own white balance is locked.")
        message = f"The camera's own white balance is locked at {obtained:g}."
        if controls.get(TEMPERATURE, obtained) != obtained:
            message += f" It refused {controls[TEMPERATURE]:g}, so calibrate it again."
        return BalanceLock(True, message, {TEMPERATURE: obtained})

    def restore(self) -> None:
        if self._changed:
            self._set_temperature(self._was_temperature)
            self._capture.set(cv2.CAP_PROP_AUTO_WB, self._was_auto)

    def _temperature(self) -> float | None:
        return None if self._property is None else self._capture.get(self._property)

    def _set_temperature(self, value: float | None) -> None:
        if self._property is not None and value is not None:
            self._capture.set(self._property, value)

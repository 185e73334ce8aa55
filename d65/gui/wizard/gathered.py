"""What the wizard has gathered so far, apart from its widgets."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace

from d65.calibration.chart.chart import Chart
from d65.calibration.fit.fitting import Calibration, fit
from d65.calibration.shots import ChartShot, Lamp, preview_of
from d65.camera.capture import Capture
from d65.camera.sources.simulated import SimulatedCamera
from d65.camera.sources.source import Request, Source
from d65.frames import Array
from d65.gui.wizard.watcher import Watcher
from d65.spectra.grid import WAVELENGTHS
from d65.spectra.light import Light

_SIMULATED_DAYLIGHT = "D55"


@dataclass
class _Series:
    """One camera's shots, and the settings that they were taken with."""

    shots: list[ChartShot] = field(default_factory=list)
    controls: dict[str, float] = field(default_factory=dict)
    taken: int = 0


class WizardState:
    """Owns the camera, unless it was given a running `Capture` to borrow."""

    def __init__(self, capture: Capture | None, edition: str | None) -> None:
        self.capture, self.is_borrowed = capture, capture is not None
        self.edition = edition
        self.lamp: Lamp | None = None
        self.watcher: Watcher | None = None
        self._series: dict[str, _Series] = {}
        self._simulated_light = self._simulator.held if self._simulator else None
        self._fitter = ThreadPoolExecutor(1, "d65 fit")

    @property
    def shots(self) -> list[ChartShot]:
        return self._current.shots

    @property
    def has_shots(self) -> bool:
        """Whether any camera has, not just the present one."""
        return any(series.shots for series in self._series.values())

    def use(self, source: Source) -> None:
        """Change camera. One that was used before comes back with its shots and settings."""
        if self.capture:
            self.capture.close()
        controls = self._series.setdefault(source.key, _Series()).controls
        self.capture = Capture(source, Request(controls=controls))

    def watch(self) -> None:
        """Start looking for the chart. The simulated camera turns on the lamp that was named."""
        assert self.capture
        assert self.lamp
        simulator, spectrum = self._simulator, self.lamp.spectrum
        light = (
            Light.parse(_SIMULATED_DAYLIGHT)
            if spectrum is None
            else Light.from_spectrum(WAVELENGTHS, spectrum)
        )
        if simulator:
            simulator.hold(light)
        self.watcher = Watcher(self.capture, lambda: not simulator or simulator.light is light)

    def stop_watching(self) -> None:
        if self.watcher:
            self.watcher.close()
        self.watcher = None

    def keep(self, frame: Array, chart: Chart) -> None:
        assert self.capture
        assert self.lamp
        series = self._current
        name = f"Shot {series.taken + 1}"
        series.shots.append(ChartShot(name, chart, self.lamp, preview_of(frame, chart)))
        series.taken += 1
        series.controls = dict(self.capture.lock.controls)

    def start_fit(self) -> Future[Calibration]:
        assert self.capture
        shots, edition = list(self.shots), self.edition
        identity = self.capture.source.label, self._current.controls

        def run() -> Calibration:
            result = fit(shots, edition)
            profile = replace(result.profile, camera=identity[0], controls=identity[1])
            return replace(result, profile=profile)

        return self._fitter.submit(run)

    def close(self) -> None:
        """Leave the camera as it was found."""
        self.stop_watching()
        self._fitter.shutdown(wait=False, cancel_futures=True)
        if self._simulator:
            self._simulator.hold(self._simulated_light)
        if self.capture and not self.is_borrowed:
            self.capture.close()

    @property
    def _current(self) -> _Series:
        return self._series.setdefault(self.capture.source.key if self.capture else "", _Series())

    @property
    def _simulator(self) -> SimulatedCamera | None:
        source = self.capture and self.capture.source
        return source if isinstance(source, SimulatedCamera) else None

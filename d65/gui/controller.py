"""What the window's controls do. The widgets only call it, and redraw when it says so."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from d65.camera.choices import Choices
from d65.camera.preferences import PreferenceFile
from d65.camera.session import Session
from d65.camera.sources import listing
from d65.camera.sources.finding import first_camera_or_none
from d65.camera.sources.source import NoCamera, Source
from d65.errors import D65Error, explained
from d65.frames import Array
from d65.pipeline.illumination import Illumination
from d65.spectra.light import Light

Result = TypeVar("Result")
_SAVE_DELAY_MS = 1000


class Controller(QObject):
    """`changed` follows every change of `choices`; `told` carries a sentence for the user."""

    changed = Signal()
    told = Signal(str)
    _job_ended = Signal(object, object)

    def __init__(self, session: Session, choices: Choices, file: PreferenceFile) -> None:
        super().__init__()
        self.session, self.choices, self._file = session, choices, file
        self._looking: Future[Any] | None = None
        self._jobs = ThreadPoolExecutor(1, "d65 window")
        self._job_ended.connect(self._finish_job)
        self._save_timer = QTimer(self, singleShot=True, interval=_SAVE_DELAY_MS)
        self._save_timer.timeout.connect(self._save)

    def choose(self, **changes: Any) -> None:
        """Change some of the `Preferences`."""
        try:
            self.choices.choose(**changes)
        except D65Error as error:
            self.told.emit(str(error))
        self._apply()

    def set_mode(self, mode: str) -> None:
        balancer = self.session.balancer
        if mode == "auto":
            self.choices.choose(manual=False)
        elif self.session.frames.item is None:
            self.told.emit("There is no picture yet to take the light from.")
        elif mode == "hold":
            self.choices.hold(balancer.illumination)
        elif self.choices.mode != "manual":
            self.choices.take_over(balancer.light)
        self._apply()

    def set_bypass(self, bypassed: bool) -> None:
        """Pass the camera's picture on as it comes."""
        self.session.bypassed = bypassed
        self.changed.emit()

    def pick(self, pixels: Array) -> None:
        """Hold the light that makes these original pixels grey."""
        try:
            self.choices.hold(Illumination(Light.from_patch(pixels, self.choices.settings.profile)))
        except D65Error as error:
            self.told.emit(f"{str(error).capitalize()}.")
        else:
            self.told.emit("Holding the light that makes that grey. Choose Auto to let go.")
            self._apply()

    def switch(self, source: Source) -> None:
        """Change camera, and take up the new one's own settings."""
        self._save()
        self._file = PreferenceFile(source.key)
        self.choices = Choices(source.key, self._file.preferences, {})
        self.session.switch(source, self.choices.request(self.session.capture.request))
        self._apply()
        self.tell_problems()

    def look_for_camera(self) -> None:
        """While there is none, take up the first that is plugged in."""
        is_looking = self._looking and not self._looking.done()
        if isinstance(self.session.capture.source, NoCamera) and not is_looking:
            self._looking = self.in_background(listing.list_cameras, self._take_up)

    def _take_up(self, cameras: list[listing.CameraInfo]) -> None:
        is_waiting = isinstance(self.session.capture.source, NoCamera) and not self.session.is_over
        # Here, not in the background: macOS asks for permission only on the main thread.
        if is_waiting and any(not camera.virtual for camera in cameras):
            self.switch(first_camera_or_none())

    def tell_soon(self, news: str) -> None:
        """Once the window, or the tray, is there to show it."""
        QTimer.singleShot(0, self, lambda: self.told.emit(news))

    def tell_problems(self) -> None:
        if problems := " ".join(filter(None, (self._file.problem, self.choices.problem))):
            self.told.emit(problems)

    def in_background(
        self, job: Callable[[], Result], then: Callable[[Result], object]
    ) -> Future[Result]:
        """Run `job` off the GUI thread, and `then` on it with the result."""
        future = self._jobs.submit(job)
        future.add_done_callback(lambda done: self._job_ended.emit(done, then))
        return future

    def close(self) -> None:
        self._save()
        self._jobs.shutdown()

    def _apply(self) -> None:
        settings = self.choices.settings
        if settings.profile is not self.session.settings.profile:
            capture = self.session.capture
            if controls := self.choices.request(capture.request).controls:
                capture.lock_at(controls)
        if settings != self.session.settings:
            self.session.use(settings)
        self._save_timer.start()
        self.changed.emit()

    def _save(self) -> None:
        self._save_timer.stop()
        try:
            self._file.save(self.choices.preferences)
        except D65Error as error:
            self.told.emit(f"The settings could not be saved: {error}")

    def _finish_job(self, done: Future[Any], then: Callable[[Any], object]) -> None:
        try:
            then(done.result())
        except Exception as error:  # Qt would only print it
            self.told.emit(explained(error))

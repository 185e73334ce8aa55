"""One open file: where the editor is in it, the lights given to its shots, and the work on it."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from d65.camera.sources.source import Size
from d65.errors import explained
from d65.frames import Array
from d65.gui.editor.analysis import Analysis, analyse_file, work_out_temperatures
from d65.gui.editor.readers import Position
from d65.gui.editor.task import Task
from d65.gui.editor.viewer import FilePreview, Viewer, Wish
from d65.media.lighting import Progress
from d65.pipeline.follow.timeline import Timeline
from d65.pipeline.settings import Settings
from d65.spectra.light import Light
from d65.worker import Worker


class Document:
    """No method waits. Call `poll` often, to take in what the workers have done.

    `given` has the light of each shot that is not automatic, and `timeline` includes those.
    """

    def __init__(self, path: Path, settings: Settings, room: Size) -> None:
        self.path, self.settings = path, settings
        self.viewer = Viewer(path, settings)
        self.analysing: Task[Analysis] | None = None
        self.analysis: Analysis | None = None
        self.preview: FilePreview | None = None
        self.given: dict[int, Light] = {}
        self.workers: list[Worker] = [self.viewer.worker]
        self._picking: tuple[int, Task[Light]] | None = None
        self._entering = 0  # the shot that a jump is to land in
        self._wish = Wish(Position(), None, room)
        self.viewer.wishes.put(self._wish)

    @property
    def timeline(self) -> Timeline | None:
        return self._wish.timeline

    @property
    def time(self) -> float:
        return self._wish.position.time

    @property
    def shot(self) -> int:
        return self.timeline.shot_at(self.time) if self.timeline else 0

    @property
    def duration(self) -> float:
        if self.analysis:
            return self.analysis.edges[-1]
        return self.viewer.facts.duration if self.viewer.facts else 0.0

    @property
    def light(self) -> Light | None:
        """The one light of the present shot: its given one, or else the best for this frame."""
        if given := self.given.get(self.shot):
            return given
        if not (self.timeline and self.preview and self.preview.lights):
            return None
        if self.timeline.shot_at(self.preview.time) != self.shot:  # the viewer is still seeking
            return self.timeline.shots[self.shot].usual.light
        return self.preview.lights.light

    @property
    def can_edit(self) -> bool:
        return bool(self.light and self.viewer.facts and not self.viewer.facts.is_grey)

    @property
    def failure(self) -> str:
        """Why the file cannot be shown or analysed."""
        if error := self.viewer.worker.error:
            return explained(error)
        return self.analysing.failure if self.analysing else ""

    @property
    def is_settled(self) -> bool:
        """Whether the preview shows all that was asked for."""
        return not self._picking and bool(self.preview and self.preview.wish is self._wish)

    def poll(self) -> str:
        """Gives a sentence for the user, if there is one."""
        if (facts := self.viewer.facts) and self.analysing is None:
            self.analysing = Task(
                "analysis", partial(analyse_file, self.path, facts, self.settings)
            )
            self.workers.append(self.analysing.worker)
        if self.analysis is None and self.analysing and self.analysing.result:
            self.analysis = self.analysing.result
            self._ask(self._wish._replace(timeline=self.analysis.timeline))
        if (preview := self.viewer.newest) and preview is not self.preview:
            self._take(preview)
        if self._picking and self._picking[1].is_done:
            (shot, task), self._picking = self._picking, None
            if task.result is None:
                return f"{task.failure[:1].upper()}{task.failure[1:]}."
            self._give(shot, task.result)
        return ""

    def go_to(self, time: float) -> None:
        self._move_to(Position(min(max(time, 0), self.duration)))

    def go_to_shot(self, shot: int) -> None:
        """To its first frame. After a dissolve, its start can fall between two."""
        if self.timeline:
            self.go_to(self.timeline.shots[shot].start)
            self._entering = shot

    def step(self, frames: int) -> None:
        time, steps = self._wish.position
        self._ask(self._wish._replace(position=Position(time, steps + frames)))

    def fit_to(self, room: Size) -> None:
        if room != self._wish.room:
            self._ask(self._wish._replace(room=room))

    def set_light(self, light: Light | None) -> None:
        """Of the present shot. None is automatic."""
        self._picking = None
        self._give(self.shot, light)

    def set_temperature(self, kelvin: float, tint: float) -> None:
        """The white changes and the tone curve stays, so that a nudge makes no jump."""
        if present := self.light:
            white = Light.from_kelvin(kelvin, tint).seen_by(self.settings.sensor)
            if self.settings.profile is None:
                white = replace(white, known_spectrum=None, contrast=present.contrast)
            self.set_light(white)

    def pick(self, pixels: Array) -> None:
        """Give the shot on show the light that makes these pixels of the file grey."""
        facts, profile = self.viewer.facts, self.settings.profile
        if not (facts and self.timeline and self.preview):
            return

        def find(_: Progress) -> Light:
            patch = facts.space.for_estimators(np.ascontiguousarray(pixels))
            light = Light.from_patch(patch, profile)
            work_out_temperatures(light)
            return light

        self._picking = self.timeline.shot_at(self.preview.time), Task("pick", find)
        self.workers.append(self._picking[1].worker)

    def close(self) -> None:
        self.viewer.wishes.close()
        if self.analysing:
            self.analysing.cancel()

    def _give(self, shot: int, light: Light | None) -> None:
        if self.analysis is None:
            return
        self.given = {index: each for index, each in self.given.items() if index != shot}
        if light:
            self.given[shot] = light
        timeline = self.analysis.timeline
        for index, each in self.given.items():
            timeline = timeline.with_light(index, each)
        self._ask(self._wish._replace(timeline=timeline))

    def _take(self, preview: FilePreview) -> None:
        """The playhead snaps to the frame on show, so that an edit goes to that frame's shot."""
        self.preview, answered, wanted = preview, preview.wish, self._wish
        if answered.move != wanted.move:
            return
        steps = wanted.position.steps - answered.position.steps
        if self.timeline and self.timeline.shot_at(preview.time) < self._entering:
            steps += 1
        self._move_to(Position(preview.time, steps))

    def _move_to(self, position: Position) -> None:
        self._entering = 0
        if position != self._wish.position:
            self._ask(self._wish._replace(position=position, move=self._wish.move + 1))

    def _ask(self, wish: Wish) -> None:
        self._wish = wish
        self.viewer.wishes.put(wish)

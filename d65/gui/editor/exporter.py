"""Exporting from the window: choosing the name, running the job and telling how it ended."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from d65.errors import D65Error, printable
from d65.files import cause
from d65.gui.editor.open_document import Document
from d65.gui.editor.task import Task
from d65.gui.editor.work_strip import WorkStrip
from d65.gui.widgets import confirm
from d65.media.batch.jobs import Job, Outcome, Recipe, run_job
from d65.media.lighting import Progress
from d65.partials import unused_path
from d65.spectra.light import Light


class Exporter:
    """The exports of one document, one at a time. Call `poll` often."""

    def __init__(self, document: Document, window: QWidget, strip: WorkStrip) -> None:
        self.task: Task[Outcome] | None = None
        self.target = Path()
        self._document, self._window, self._strip = document, window, strip
        self._writing: dict[int, Light] = {}
        self._written: dict[int, Light] = {}

    @property
    def at_stake(self) -> str:
        """What closing the document would lose, as a sentence."""
        if self.task and not self.task.is_cancelled:
            return printable(f"{self.target.name} is still being exported.")
        if self._document.given and self._document.given != self._written:
            return printable(f"Your changes to {self._document.path.name} are not exported.")
        return ""

    def ask(self) -> None:
        source, facts = self._document.path, self._document.viewer.facts
        if facts is None:
            return
        name = unused_path(source.with_name(f"{source.stem[:200]}-d65{facts.suffix}"))
        dialog = QFileDialog(self._window, "Export", str(name))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        # Some systems would ask before the suffix is added, and about the input too.
        dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
        dialog.setDefaultSuffix(facts.suffix)
        dialog.accepted.connect(lambda: self.export_to(Path(dialog.selectedFiles()[0])))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def export_to(self, target: Path) -> None:
        try:
            is_taken = _is_taken(self._document.path, target)
        except D65Error as error:
            self._strip.show_outcome(str(error), failed=True)
            return
        if is_taken:
            question = printable(f"{target.name} already exists.")
            confirm(self._window, question, "Replace it", partial(self._start, target, True))
        else:
            self._start(target, False)

    def cancel(self) -> None:
        if self.task:
            self.task.cancel()

    def poll(self) -> None:
        if not (self.task and self.task.is_done):
            return
        task, self.task = self.task, None
        if task.result and task.result.state == "corrected":
            self._written = self._writing
            self._strip.show_outcome(f"Saved {self.target}", task.result.notes)
        elif task.is_cancelled and not task.failure:
            self._strip.show_outcome("The export was cancelled, and nothing was written.")
        else:
            message = task.result.message if task.result else task.failure
            self._strip.show_outcome(message, failed=True)

    def _start(self, target: Path, overwrite: bool) -> None:
        document = self._document
        job = Job(document.path, target, timeline=document.timeline)
        self.target, self._writing = target, document.given
        self.task = Task(
            "export", partial(_export, job, Recipe(document.settings, overwrite=overwrite))
        )
        document.workers.append(self.task.worker)
        self._strip.clear_outcome()


def _is_taken(source: Path, target: Path) -> bool:
    """Whether an export would replace a file. That may never be the source, under any name."""
    try:
        if target.exists() and source.exists() and target.samefile(source):
            raise D65Error(f"{target}: is the input, and inputs are never overwritten")
        return target.exists()
    except OSError as error:
        raise D65Error(f"{target}: {cause(error)}") from error


def _export(job: Job, recipe: Recipe, progress: Progress) -> Outcome:
    outcome = run_job(job, recipe, progress)
    # A picture is written in one piece, so a cancel can come too late for the job to hear it.
    # A file that has replaced another must stay, or both would be lost.
    if outcome.state == "corrected" and not recipe.overwrite:
        try:
            progress("correcting", 1)
        except Exception:
            job.target.unlink()
            raise
    return outcome

"""Notes that must outlive a crash: how a camera was set, and where recordings were going."""

import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import platformdirs

from d65 import claims
from d65.errors import D65Error
from d65.files import replacing
from d65.partials import rescue_recordings
from d65.profile.store import profile_path
from d65.text import read_json

_HEADER = {"format": "d65-state", "version": 1}
_FOLDERS, _MOST_FOLDERS = "recording-folders.json", 20


def state_folder() -> Path:
    return Path(os.environ.get("D65_STATE") or platformdirs.user_state_path("d65", False))


def read_note(name: str) -> dict[str, Any]:
    """Empty if there is none, or none that this version can read."""
    with suppress(D65Error):
        note = read_json(state_folder() / name)
        if isinstance(note, dict) and _HEADER.items() <= note.items():
            return note
    return {}


def write_note(name: str, **content: object) -> None:
    """A note is a safeguard, so a call goes on even where it cannot be written."""
    with suppress(OSError, D65Error):
        state_folder().mkdir(parents=True, exist_ok=True)
        with replacing(state_folder() / name, is_cheap=True) as partial:
            partial.write_text(json.dumps(_HEADER | content), "ascii")


def drop_note(name: str) -> None:
    with suppress(OSError):
        (state_folder() / name).unlink()


@contextmanager
def using(device: str) -> Iterator[None]:
    """Let other runs see that this one has the device with this key."""
    with ExitStack() as stack:
        with suppress(OSError):
            state_folder().mkdir(parents=True, exist_ok=True)
            stack.enter_context(claims.holding(_claim_on(device)))
        yield


def is_in_use(device: str) -> bool:
    """By a d65 that is running now."""
    return bool(claims.is_held(_claim_on(device)))


def _claim_on(device: str) -> Path:
    return state_folder() / profile_path(device).with_suffix(".claim").name


def note_recording_in(folder: Path) -> None:
    folders = dict.fromkeys([str(folder.absolute()), *_recording_folders()])
    write_note(_FOLDERS, folders=list(folders)[:_MOST_FOLDERS])


def recover_recordings(*also_in: Path) -> list[str]:
    """Bring to light what crashes left, with a sentence about each."""
    folders = *also_in, *map(Path, _recording_folders()), platformdirs.user_videos_path()
    rescued = [path for folder in folders for path in rescue_recordings(folder)]
    return [f"A recording that was cut short is now {path}" for path in rescued]


def _recording_folders() -> list[str]:
    folders = read_note(_FOLDERS).get("folders")
    return [each for each in folders if isinstance(each, str)] if isinstance(folders, list) else []

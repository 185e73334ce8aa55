import os

import pytest

from d65.errors import D65Error, printable
from d65.files import read_limited, replacing
from d65.partials import hidden_name


def write(target, text, overwrite=True, then=lambda: None):
    with replacing(target, overwrite) as partial:
        partial.write_text(text)
        then()


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), D65Error)],
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, fault, raised):
    def fail():
        raise fault

    write(target := tmp_path / "a.txt", "old")
    with pytest.raises(raised):
        write(target, "new", then=fail)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_file_that_appears_meanwhile_is_not_overwritten(tmp_path):
    target = tmp_path / "a.txt"
    with pytest.raises(D65Error, match="the result is in a-"):
        write(target, "ours", False, lambda: target.write_text("theirs"))
    assert target.read_text() == "theirs"
    assert [path.read_text() for path in tmp_path.glob("a-*.txt")] == ["ours"]


def test_what_a_killed_run_left_is_cleared_by_the_next_but_not_a_running_ones(tmp_path):
    target = tmp_path / ("x" * 240 + ".txt")
    (old := hidden_name(target, is_recording=False)).write_text("abandoned")
    os.utime(old, (0, 0))
    with replacing(target) as running:
        running.write_text("still going")
        write(target, "new")
        assert set(tmp_path.glob("*.txt")) == {target, running}
    assert [path.read_text() for path in tmp_path.iterdir()] == ["still going"]


@pytest.mark.parametrize("call", ["fsync", "replace"])
def test_a_finished_file_outlives_a_failed_fsync_or_rename(tmp_path, monkeypatch, call):
    def fail(*_, **__):
        raise OSError(5, "Input/output error")

    write(target := tmp_path / "a.txt", "old")
    monkeypatch.setattr(os, call, fail)
    with pytest.raises(D65Error, match=r"input/output error; the result is in a-kept\.txt"):
        write(target, "new")
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {
        "a.txt": "old",
        "a-kept.txt": "new",
    }


@pytest.mark.parametrize(("content", "cause"), [(b"", "empty"), (b"12345", "limit")])
def test_reading_is_bounded(tmp_path, content, cause):
    (path := tmp_path / "a").write_bytes(content)
    with pytest.raises(D65Error, match=cause):
        read_limited(path, 4)


def test_a_name_cannot_break_the_error_line():
    assert printable("café\n\x1b[2J") == r"café\n\x1b[2J"


def test_a_setting_that_cannot_be_saved_leaves_no_second_copy(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(5, "Input/output error")

    monkeypatch.setattr(os, "replace", fail)
    with pytest.raises(D65Error), replacing(tmp_path / "d65.desktop", is_cheap=True) as partial:
        partial.write_text("run at log-in")
    assert not list(tmp_path.iterdir())


def test_the_file_being_written_is_not_locked_as_smb_would_then_refuse_the_encoder(tmp_path):
    fcntl = pytest.importorskip("fcntl")
    with replacing(tmp_path / "a.mp4") as partial, partial.open("wb") as encoder:
        fcntl.flock(encoder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        encoder.write(b"frames")
    assert (tmp_path / "a.mp4").read_bytes() == b"frames"

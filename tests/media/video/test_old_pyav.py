import pytest

from d65.errors import D65Error
from d65.media.video import demuxing
from tests.media.making import correct, make_clip


def test_with_an_old_pyav_a_video_is_refused_in_one_line(tmp_path, monkeypatch):
    source = make_clip(tmp_path / "a.mp4")
    monkeypatch.setattr(demuxing, "IS_PYAV_OLD", True)
    with pytest.raises(D65Error, match=r"a\.mp4: video files need PyAV 18"):
        correct(source, "b.mp4")

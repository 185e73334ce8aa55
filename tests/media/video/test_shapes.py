from fractions import Fraction

import av
import numpy as np
import pytest

from d65.media.video.clips import open_clip
from d65.spectra.tone import SRGB
from tests.media.making import codes_of, correct, frames_of, make_clip
from tests.media.video.recordings import corrected, joined


def lit_size(frame):
    lit = frame.to_ndarray()[: frame.height] > 30
    return int(lit.any(0).sum()), int(lit.any(1).sum())


@pytest.fixture
def changing(tmp_path):
    """Small, then large, then upright."""
    grey = [np.full((*sides, 3), SRGB.encode(0.3)) for sides in ((24, 32), (48, 64), (48, 28))]
    parts = [make_clip(tmp_path / "part.ts", each).read_bytes() for each in grey]
    (tmp_path / "a.ts").write_bytes(b"".join(parts))
    return tmp_path / "a.ts"


def test_frames_keep_their_shape_between_bars_at_the_largest_size(changing):
    target, said = correct(changing, "b.mp4", "--report", changing.with_name("light.csv"))
    frames = frames_of(target)
    assert {(frame.width, frame.height) for frame in frames} == {(64, 48)}
    assert [lit_size(frame) for frame in frames] == [(64, 48)] * 12 + [(28, 48)] * 6
    assert np.flatnonzero(codes_of(frames[-1])[24].max(1) > 0.1)[0] == 18
    assert "size changes" in said
    assert len(changing.with_name("light.csv").read_text().splitlines()) == 1 + 18


def test_both_halves_of_a_comparison_have_bars(changing):
    frame = frames_of(corrected(changing, "b.mkv", "--compare")[0])[-1]
    assert (frame.width, lit_size(frame)) == (128, (56, 48))


def test_analysis_sees_each_frame_in_its_own_shape(changing):
    with open_clip(changing) as clip:
        shapes = [picture.shape[:2] for _, picture in clip.pictures(24)]
    assert shapes[::6] == [(18, 24), (18, 24), (24, 14)]


def test_a_change_of_pixel_aspect_alone_gets_bars_too(tmp_path):
    source = joined(tmp_path, {"aspect": Fraction(2)}, {"aspect": Fraction(1)})
    target, _ = corrected(source, "b.mp4")
    assert [lit_size(frame) for frame in frames_of(target)] == [(48, 32)] * 25 + [(24, 32)] * 25
    with av.open(str(target)) as file:
        assert file.streams.video[0].sample_aspect_ratio == 2

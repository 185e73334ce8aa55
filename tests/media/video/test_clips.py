import numpy as np
import pytest

from d65.media.video.clips import open_clip
from tests.media.making import make_clip, scene


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".ts"])
def test_a_late_picture_is_the_same_but_is_reached_without_decoding_the_rest(tmp_path, suffix):
    pictures = [scene(seed // 3, cell=4) for seed in range(150)]
    path = make_clip(tmp_path / f"a{suffix}", pictures, range(80, 6080, 40), options={"g": "12"})
    with open_clip(path) as clip:
        every = list(clip.pictures())
        assert clip.duration_s == pytest.approx(6)
        for start in (0.02, 0.48, 4.79, 5.99):
            time, picture = next(clip.pictures(start=start))
            assert time == every[int(start * 25)][0]
            assert np.array_equal(picture, every[int(start * 25)][1])
            assert len(clip.decoder.times) < 75
        assert not list(clip.pictures(start=6.5))

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from d65.pipeline.chroma import DEGREES_PER_LOG
from d65.pipeline.estimate.learned.complexion import cast_left_on, nearest_skin

LIGHT, DARK = (0.55, 0.34, 0.25), (0.15, 0.075, 0.045)


def left_deg(face, light=(0, 0), contrast=0.0):
    linear, faces = np.full((8, 8, 3), 0.2, np.float32), np.zeros((8, 8), np.float32)
    linear[:4], faces[:4] = face, 1
    return DEGREES_PER_LOG * cast_left_on(linear, faces, np.array(light), contrast)


@pytest.mark.parametrize("contrast", [0, 1])
@pytest.mark.parametrize("skin", [LIGHT, DARK])
def test_natural_skin_asks_for_nothing(skin, contrast):
    assert left_deg(skin, contrast=contrast) == pytest.approx([0, 0], abs=1e-3)


def test_a_pink_face_shows_magenta_and_an_orange_one_warmth():
    assert left_deg((0.5, 0.2, 0.24))[1] < -0.5
    assert left_deg((0.5, 0.17, 0.05))[0] < -2


def test_the_light_found_so_far_counts():
    assert left_deg((0.5, 0.17, 0.05), (-0.4, 0)) == pytest.approx([0, 0], abs=1e-3)


def test_face_paint_moves_the_light_only_a_little():
    assert np.linalg.norm(left_deg((0.05, 0.5, 0.05))) == pytest.approx(4)


@given(st.tuples(*[st.floats(0.001, 1)] * 3))
def test_the_nearest_skin_is_skin_of_the_same_luminance(colour):
    skin, luminance = nearest_skin(np.array(colour)), (0.2126, 0.7152, 0.0722)
    assert nearest_skin(skin) == pytest.approx(skin)
    assert skin @ luminance == pytest.approx(np.dot(colour, luminance), rel=0.01)
    assert skin[0] > skin[1] > skin[2] > 0

from dataclasses import replace

import cv2
import numpy as np
import pytest

from d65.drawing import lettering
from d65.pipeline.render.baking import bake
from d65.spectra.colorimetry import angle_deg
from d65.spectra.light import Light
from tests.media.making import bgr, correct, frames_of, make_clip
from tests.pipeline.follow.staging import (
    FPS,
    HEIGHT,
    SETTINGS,
    WARM,
    WIDTH,
    dissolve,
    joined,
    panning,
    room,
    still,
    through_black,
    timeline_of,
    whites,
    wipe,
)  # fmt: skip


def title(ground, ink=None):
    card = np.full((HEIGHT, WIDTH, 3), ground, np.uint8)
    if ink:
        cv2.putText(card, "Part 2", (12, 38), cv2.FONT_HERSHEY_DUPLEX, 0.6, ink, 1, cv2.LINE_AA)
    return card


CARDS = {
    "white on black": title(0, (255, 255, 255)),
    "black on white": title(255, (0, 0, 0)),
    "yellow on blue": title((140, 60, 20), (90, 230, 255)),
    "plain cream": title((200, 235, 245)),
}
SCENE = still(room(0) * WARM, 2)


def is_untouched(timeline, number, frame, settings=SETTINGS):
    return np.array_equal(bake(timeline.at(number / FPS), settings).apply(frame), frame)


@pytest.mark.parametrize("mode", ["track", "shot", "fixed"])
@pytest.mark.parametrize("name", CARDS)
def test_a_card_is_left_alone_from_its_first_frame_to_its_last(name, mode):
    timeline = timeline_of([*SCENE[1:], *[CARDS[name]] * 22, *SCENE], mode)
    assert [(shot.start * FPS, shot.is_card) for shot in timeline.shots] == [
        (0, 0),
        (39, 1),
        (61, 0),
    ]
    assert all(is_untouched(timeline, number, CARDS[name]) for number in (39, 60))
    assert angle_deg(timeline.light.rgb, WARM) < 0.3
    assert angle_deg(np.array([timeline.at(n / FPS).light.rgb for n in (38, 61)]), WARM).max() < 0.3


@pytest.mark.parametrize("mix", [dissolve, wipe, through_black])
@pytest.mark.parametrize("name", CARDS)
def test_a_card_may_come_and_go_gradually(name, mix):
    next_scene = still(room(1) * WARM, 2)
    timeline = timeline_of(joined(joined(SCENE, [CARDS[name]] * 60, mix, 1), next_scene, mix, 1))
    assert [shot.is_card for shot in timeline.shots] == [False, True, False]
    assert all(is_untouched(timeline, number, CARDS[name]) for number in (42, 58))
    assert (
        angle_deg(np.vstack([whites(timeline, 0, 0.9), whites(timeline, 4.1, 5)]), WARM).max() < 0.3
    )


def test_small_lettering_between_two_fades_to_black_is_a_card():
    lettering = title(0)
    lettering[30:33, 40:56:2] = 255
    frames = SCENE
    for coming in [lettering] * 40, still(room(1) * WARM, 2):
        frames = joined(frames, coming, through_black, 0.6)
    timeline = timeline_of(frames)
    assert [shot.is_card for shot in timeline.shots] == [False, True, False]
    assert all(is_untouched(timeline, number, lettering) for number in (42, 54))


def test_rolling_credits_are_a_card():
    line, ink = np.zeros((22, WIDTH, 3), np.uint8), lettering("Part 2", 14)[:22, : WIDTH - 12]
    line[: len(ink), 12 : 12 + ink.shape[1]] = ink[..., None]
    roll = np.vstack([line] * 6)
    (shot,) = timeline_of([roll[top : top + HEIGHT] for top in range(40)]).shots
    assert shot.is_card


def test_a_card_is_left_alone_under_any_target():
    settings = replace(SETTINGS, target=Light.parse("4000K"))
    timeline = timeline_of([CARDS["plain cream"]] * 20 + SCENE, settings=settings)
    assert is_untouched(timeline, 0, CARDS["plain cream"], settings)


def test_a_coded_title_comes_out_as_it_went_in(tmp_path):
    frames = np.array([CARDS["yellow on blue"]] * 15 + SCENE[:15])[..., ::-1] / 255
    source = make_clip(tmp_path / "in.mp4", frames, range(0, 1200, 40), options={"crf": "23"})
    target, printed = correct(source, "out.mp4", "--estimator", "gray-world")
    before, after = (
        np.array([frame.to_ndarray(format="rgb24").mean((0, 1)) for frame in frames_of(path)])
        for path in (source, target)
    )
    assert "2 shots" in printed
    assert np.abs(after - before)[:15].max() < 1
    assert np.abs(after - before)[15:].max(1).min() > 8


def wall(width):
    shading = np.linspace(0.42, 0.5, HEIGHT)[:, None, None]
    return shading + np.random.default_rng(0).normal(0, 0.004, (HEIGHT, width, 3))


def night():
    lamps = np.zeros((HEIGHT, WIDTH, 3))
    lamps[20, 30] = lamps[40, 70] = 30
    return 0.004 * room(0) + cv2.GaussianBlur(lamps, (0, 0), 3)


BARS = (np.abs(np.arange(WIDTH) - 48) < 18)[:, None]
NO_CARDS = {
    "dark": still(room(0) * WARM * 0.01, 1),
    "night": still(night() * WARM, 1),
    "pillarboxed": still(room(0) * WARM * BARS, 1),
    "busy between bars": still(
        room(0) * WARM * (1 + 2 * (np.arange(WIDTH) % 2))[:, None] * BARS, 1
    ),
    "blank wall": still(wall(WIDTH) * WARM, 1),
    "pan to a wall": panning(np.hstack([room(0), wall(3 * WIDTH)]) * WARM),
    "pan to a flat wall": panning(np.hstack([room(0), np.full((HEIGHT, 288, 3), 0.4)]) * WARM),
    "white flash": [*SCENE, *[bgr(np.ones((HEIGHT, WIDTH, 3)))] * 5, *SCENE],
}


@pytest.mark.parametrize("name", NO_CARDS)
def test_what_a_camera_saw_is_no_card(name):
    (shot,) = timeline_of(NO_CARDS[name]).shots
    assert not shot.is_card
    assert shot.usual.light.cct < 5500

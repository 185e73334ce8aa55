import cv2
import numpy as np
import pytest

from d65 import Chart, D65Error, find_chart
from d65.calibration.chart.patches import patch_centres
from d65.calibration.chart.reference import POSITIONS, SRGB_CODES
from d65.calibration.chart.steadiness import Hold
from d65.spectra.tone import SRGB
from tools.chart_photos import Pose, as_bytes, chart_photograph
from tools.chart_trials import DECOYS, HARDSHIPS, SKIN_BGR

CODES = 0.05 + 0.9 * SRGB_CODES
LINEAR = SRGB.decode(CODES)


@pytest.mark.parametrize("name", HARDSHIPS)
def test_the_chart_is_found_the_right_way_round(name):
    frame, pose = HARDSHIPS[name](np.random.default_rng(100))
    misses = patch_centres(find_chart(frame).corners) - patch_centres(pose.corners)
    assert np.abs(misses).max() < 0.15 * pose.pitch


@pytest.mark.parametrize("name", DECOYS)
def test_decoys_are_not_charts(name):
    assert find_chart(DECOYS[name](np.random.default_rng(100))[0]) is None


@pytest.mark.parametrize("shape", [(1, 1), (2, 40000), (13, 13), (60, 80)])
@pytest.mark.parametrize("fill", [0, 1, np.nan, np.inf, -1])
def test_an_empty_frame_has_no_chart(shape, fill):
    assert find_chart(np.full((*shape, 3), fill, np.float32)) is None


@pytest.mark.parametrize(("dtype", "scale"), [("u1", 255), ("u2", 65535), ("f4", 1)])
def test_patches_are_rgb_codes_at_any_depth_and_stride(dtype, scale):
    frame = (chart_photograph(CODES) * scale + 0.5 * (scale > 1)).astype(dtype)
    chart = find_chart(frame[::-1, ::-1])
    assert chart.patches == pytest.approx(CODES, abs=0.002)
    assert chart.problems == ()
    assert chart.usable.all()


def test_dust_does_not_move_a_patch():
    frame = chart_photograph(CODES)
    frame[np.random.default_rng(0).random(frame.shape[:2]) < 0.02] = 1
    assert find_chart(frame).patches == pytest.approx(CODES, abs=0.003)


def lit(gain=1.0, added=0.0):
    linear = LINEAR * np.reshape(gain, (-1, 1)) + np.reshape(added, (-1, 1))
    return SRGB.encode(linear.clip(0, 1))


@pytest.mark.parametrize(
    ("codes", "conditions", "advice"),
    [
        (CODES, {"pose": Pose(pitch=9)}, "move closer"),
        (CODES, {"blur_px": 6}, "blurred"),
        (lit(gain=1.35), {}, "Clipping on the yellow and white patches"),
        (lit(gain=0.04), {"noise": 0.002}, "dark"),
        (lit(gain=0.7 * np.exp(0.7 * POSITIONS[:, 0])), {}, "uneven"),
        (lit(added=0.2 * (np.arange(24) < 6)), {}, "Glare on the top row"),
        (lit(added=0.2 * (np.arange(24) < 6)), {"pose": Pose(turn_deg=180)}, "the bottom row"),
        (lit(gain=0.7, added=0.12), {}, "washes out"),
    ],
)
def test_a_poor_shot_gets_the_right_advice(codes, conditions, advice):
    problems = find_chart(as_bytes(chart_photograph(codes, **conditions))).problems
    assert len(problems) == 1
    assert advice in problems[0]


def test_a_hidden_patch_is_named_and_left_out():
    frame = as_bytes(chart_photograph(CODES))
    cv2.circle(frame, patch_centres(Pose().corners)[12].astype(int).tolist(), 19, SKIN_BGR, -1)
    chart = find_chart(frame)
    assert chart.problems == ("Something hides the blue patch: hold the chart by its edge.",)
    assert np.flatnonzero(~chart.usable.any(1)).tolist() == [12]


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [1, 2, 3, 0], [2, 1, 0, 3]])
def test_corners_by_hand_may_start_anywhere(order):
    pose = Pose(turn_deg=25)
    chart = Chart.at(chart_photograph(CODES, pose), pose.corners[order])
    assert chart.corners == pytest.approx(pose.corners)


@pytest.mark.parametrize(
    ("corners", "message"),
    [
        (Pose().corners[[0, 2, 1, 3]], "in order round"),
        (Pose().corners[:3], "four points"),
        (Pose().corners + 300, "outside the frame"),
        (Pose(shift=(80, 0)).corners, "not a ColorChecker"),
    ],
)
def test_wrong_corners_are_refused(corners, message):
    with pytest.raises(D65Error, match=message):
        Chart.at(chart_photograph(CODES), corners)


def held(codes=CODES, pose=None, **conditions):
    pose = pose or Pose(size=(200, 140), pitch=20)
    return Chart.at(chart_photograph(codes, pose, **conditions), pose.corners)


def test_a_steady_chart_is_ready_after_a_second_with_less_noise():
    hold, charts = Hold(), [held(noise=0.03, seed=seed) for seed in range(9)]
    progress = [hold.observe(chart, number / 8) for number, chart in enumerate(charts)]
    assert progress == pytest.approx(np.arange(9) / 8)
    assert (hold.chart.patches - CODES).std() < 0.5 * (charts[0].patches - CODES).std()


def test_movement_a_change_of_light_or_a_lost_chart_starts_the_wait_again():
    still = held()
    for upset in (held(pose=Pose((200, 140), 20, shift=(10, 0))), held(lit(0.8)), None):
        hold = Hold()
        assert [hold.observe(still, time) for time in (0, 0.3, 0.6, 0.9)][-1] == 0.9
        assert hold.observe(upset, 1.2) == 0


def test_a_flawed_shot_leaves_time_to_act_on_the_advice():
    hold, clipped = Hold(), held(lit(1.35))
    assert [hold.observe(clipped, time) for time in (0, 1, 2, 3, 6)][-2:] == [0.5, 1]

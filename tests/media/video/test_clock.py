"""Sound stays with its picture across joins and jumps, and no note cries damage."""

import av
import numpy as np
import pytest

from tests.media.making import MILLISECOND, make_clip, packets_of
from tests.media.video.recordings import corrected, joined, record, samples_of, times_of

JOINED = "the file's clock jumps, as where recordings are joined; the output's runs on"


@pytest.mark.parametrize("suffix", [".ts", ".mp4", ".mkv"])
@pytest.mark.parametrize("starts", [(2, 2, 2), (500, 20, 9000)])
def test_joined_recordings_play_one_after_another(tmp_path, starts, suffix):
    source = joined(tmp_path, *({"start": start} for start in starts))
    target, notes = corrected(source, f"out{suffix}")
    shown, heard = times_of(target, "video"), times_of(target, "audio")
    assert notes == [JOINED]
    assert len(shown) == 75
    assert np.diff(heard) == pytest.approx(1024 / 48000, abs=0.002)
    assert shown[::25] - heard[:: len(heard) // 3] == pytest.approx(1024 / 48000, abs=0.002)
    assert shown[0] == pytest.approx(starts[0] if suffix == ".ts" else 0, abs=0.03)


def test_sound_that_is_short_or_missing_in_one_part_does_not_run_ahead(tmp_path):
    parts = (
        {"start": 2, "seconds": 3, "heard": [(2, 0.5)]},
        {"start": 3, "sound": None},
        {"start": 3},
    )
    target, _ = corrected(joined(tmp_path, *parts), "out.mkv")
    shown, heard = times_of(target, "video"), times_of(target, "audio")
    assert np.diff(shown) == pytest.approx(0.04, abs=0.002)
    assert heard[heard > 1][0] == pytest.approx(shown[100], abs=0.03)


def test_a_track_that_begins_in_a_later_part_is_kept(tmp_path):
    source = joined(tmp_path, {"start": 1, "seconds": 12, "sound": None, "cell": 4}, {"cell": 4})
    target, notes = corrected(source, "out.mkv")
    assert notes == [JOINED]
    assert times_of(target, "audio")[0] == pytest.approx(12, abs=0.03)


def test_parts_whose_tracks_are_numbered_differently_are_one_clip(tmp_path):
    source = joined(tmp_path, {"start": 1}, {"start": 1, "mpegts_start_pid": "700"}, {"start": 1})
    target, notes = corrected(source, "out.mp4")
    assert notes == [JOINED]
    assert [len(packets) for packets in packets_of(target, "video")] == [75]
    assert len(samples_of(target)) == pytest.approx(3 * 48000, rel=0.03)


def test_a_pause_in_one_track_stays_where_the_other_plays_on(tmp_path):
    shown = [1, 1.04, 1.08, 13, 13.04]
    source = record(tmp_path / "a.ts", sound="mp2", rate=16000, heard=[(1, 12.1)], shown=shown)
    target, notes = corrected(source, "out.mkv")
    assert np.diff(times_of(target, "video")) == pytest.approx(np.diff(shown), abs=0.002)
    assert notes == []


def test_a_jump_in_the_sound_alone_is_closed(tmp_path):
    source = record(tmp_path / "a.ts", 1, 2, "mp2", heard=[(1, 0.96), (600, 0.96)])
    target, _ = corrected(source, "out.mkv")
    assert np.diff(times_of(target, "audio")) == pytest.approx(0.024, abs=0.002)


def test_sound_that_changes_its_rate_and_layout_keeps_its_length(tmp_path):
    source = joined(tmp_path, {"start": 1}, {"start": 1, "rate": 22050, "layout": "stereo"})
    target, notes = corrected(source, "out.mp4")
    with av.open(str(target)) as file:
        rate = file.streams.audio[0].rate
    assert len(samples_of(target)) / rate == pytest.approx(2.1, abs=0.08)
    assert any("sound track 1 changes midway" in note for note in notes)


def test_subtitles_that_outlast_the_picture_are_no_damage(tmp_path):
    def long_subtitle(file, video):
        line = av.Packet(b"hello")
        line.stream = file.add_mux_stream("subrip", time_base=MILLISECOND)
        line.pts, line.dts, line.duration, line.time_base = 0, 0, 9000, MILLISECOND
        return [line]

    assert corrected(make_clip(tmp_path / "a.mkv", prepare=long_subtitle), "b.mkv")[1] == []


def test_a_recording_that_starts_between_key_frames_says_so(tmp_path):
    source = make_clip(tmp_path / "a.ts", times=range(0, 1200, 40), options={"g": "10", "bf": "0"})
    with av.open(str(source)) as file:
        cut = [packet.pos for packet in file.demux()][4]
    content = source.read_bytes()
    source.write_bytes(content[: 3 * 188] + content[cut:])
    target, notes = corrected(source, "b.mp4")
    assert notes == ["the video starts between key frames, so its first 6 are lost"]
    assert len(packets_of(target, "video")[0]) == 20


def test_a_key_frame_among_the_first_reordered_ones_is_no_jump(tmp_path):
    shown = [0, 0.04, 0.4, 0.44, 0.48, 0.52]
    source = record(tmp_path / "a.mkv", sound="pcm_s16le", shown=shown, keys=[0.4])
    target, notes = corrected(source, "b.mkv")
    assert times_of(target, "video") == pytest.approx(shown, abs=0.002)
    assert notes == []


def test_a_pause_among_the_first_reordered_frames_is_no_jump(tmp_path):
    shown = [0, 0.04, 0.08, 2, 2.04]
    source = record(tmp_path / "a.mkv", sound="pcm_s16le", heard=[(0, 2.1)], shown=shown)
    target, notes = corrected(source, "b.mkv")
    assert times_of(target, "video") == pytest.approx(shown, abs=0.002)
    assert notes == []


def test_a_track_keeps_the_pid_that_the_muxer_would_give_its_table(tmp_path):
    source = record(tmp_path / "a.ts", 1, mpegts_pmt_start_pid="32", mpegts_start_pid="4096")
    target, notes = corrected(source, "b.ts")
    with av.open(str(target)) as file:
        assert ([stream.id for stream in file.streams], notes) == ([4096, 4097], [])


def test_reordered_frames_in_an_avi_do_not_lag_behind_the_sound(tmp_path):
    source = record(tmp_path / "a.avi", sound="pcm_s16le", avoid_negative_ts="disabled")
    assert corrected(source, "b.avi")[1] == []
    shown = times_of(corrected(source, "b.mkv")[0], "video")
    assert shown == pytest.approx(np.arange(25) / 25, abs=0.002)


def test_uneven_frames_keep_their_times_through_an_avi(tmp_path):
    shown = [0, 0.04, 0.08, 0.12, 0.6, 0.64, 0.68, 0.72]
    between, notes = corrected(record(tmp_path / "a.mp4", sound=None, shown=shown), "b.avi")
    assert notes == []
    assert times_of(corrected(between, "c.mp4")[0], "video") == pytest.approx(shown, abs=0.002)


def test_a_late_first_frame_in_an_avi_is_not_said_to_move_the_sound(tmp_path):
    source = record(tmp_path / "a.mov", sound="pcm_s16le", shown=np.arange(15, 25) / 25)
    notes = corrected(source, "b.avi")[1]
    assert notes == ["the frames' times could not be kept exactly; they move by up to 0.600 s"]


def test_the_frames_missing_from_a_cut_off_avi_are_counted(tmp_path):
    source = record(tmp_path / "a.avi", seconds=2, sound="pcm_s16le", avoid_negative_ts="disabled")
    source.write_bytes(source.read_bytes()[: source.stat().st_size // 2])
    target, notes = corrected(source, "b.mkv")
    assert f"damaged: {50 - len(times_of(target, 'video'))} of 50 frames did not decode" in notes


def test_a_fragmented_recording_that_is_cut_off_says_so(tmp_path):
    source = record(tmp_path / "a.mp4", movflags="empty_moov", frag_duration="300000")
    content = source.read_bytes()
    source.write_bytes(content[: content.rindex(b"moof") + 8])
    assert corrected(source, "b.mp4")[1] == [
        "damaged: the file is cut off, so its end may be missing"
    ]


def test_the_wall_clock_of_each_fragment_is_not_taken_for_metadata(tmp_path):
    source = record(tmp_path / "a.mp4", movflags="empty_moov+frag_every_frame", write_prft="pts")
    assert b"prft" in source.read_bytes()
    target, notes = corrected(source, "b.mp4")
    assert (b"prft" in target.read_bytes(), notes) == (False, [])

"""Covers, second pictures, data and service names, outside MP4."""

import io
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from d65.media.video.side_data import recording_date
from d65.media.video.transport import read_transport, track_starts
from tests.media.making import MILLISECOND, make_clip, packets_of
from tests.media.video.recordings import corrected


def test_a_matroska_cover_stays_an_attachment_and_can_go_to_mp4(tmp_path):
    cover = cv2.imencode(".jpg", np.full((16, 16, 3), 90, np.uint8))[1].tobytes()

    def attach(file, video):
        file.add_attachment("front.jpg", "image/jpeg", cover)
        file.add_attachment("font.ttf", "font/ttf", b"glyphs")

    source = make_clip(tmp_path / "a.mkv", prepare=attach)
    target, notes = corrected(source, "b.mkv")
    assert notes == []
    assert all(part in target.read_bytes() for part in (cover, b"front.jpg", b"glyphs"))
    target, notes = corrected(source, "b.mp4")
    assert notes == ["the attachment font.ttf could not be kept"]
    assert cover in target.read_bytes()
    assert corrected(target, "c.mp4")[1] == corrected(target, "c.mkv")[1] == []


def test_a_second_picture_is_copied_and_said_to_be_uncorrected(tmp_path):
    def second_angle(file, video):
        other = file.add_stream("mpeg4", 25, width=32, height=32)
        frame = av.VideoFrame.from_ndarray(np.full((32, 32, 3), 99, np.uint8))
        return [*other.encode(frame), *other.encode(None)]

    source = make_clip(tmp_path / "a.mkv", prepare=second_angle)
    target, notes = corrected(source, "b.mkv")
    assert notes == ["picture track 1 is copied as it is; only the main one is corrected"]
    assert packets_of(target, "video")[1] == packets_of(source, "video")[1]


def test_a_broadcast_keeps_its_service_its_data_and_its_numbers(tmp_path):
    def broadcast(file, video):
        file.metadata.update(service_name="Télé 5", service_provider="Acme")
        video.id, stream = 700, file.add_data_stream("klv")
        stream.time_base, packet = Fraction(1, 90000), av.Packet(b"\x06\x0e\x2b\x34" + bytes(20))
        packet.stream, packet.pts, packet.dts, packet.time_base = stream, 200, 200, MILLISECOND
        return [packet]

    source = make_clip(tmp_path / "a.ts", times=range(200, 440, 40), prepare=broadcast)
    target, notes = corrected(source, "b.ts")
    assert notes == []
    assert packets_of(target, "data") == packets_of(source, "data") != [[]]
    with target.open("rb") as file:
        assert read_transport(file).tags == {"service_name": "Télé 5", "service_provider": "Acme"}
        assert 700 in track_starts(file)
    assert (
        "these tags could not be kept: service_provider, service_name"
        in corrected(source, "b.avi")[1]
    )


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from([0, 0x11, 0x44]), st.binary(max_size=60)), max_size=6))
def test_garbled_tables_name_no_more_than_they_hold(packets):
    content = b"".join(
        (b"\x47\x40" + bytes([pid]) + rest).ljust(188, b"\0") for pid, rest in packets
    )
    assert read_transport(io.BytesIO(content)).programs <= len(content) // 4
    assert track_starts(io.BytesIO(content)).keys() <= {pid for pid, _ in packets}


def test_a_camcorders_date_allows_for_its_zone_and_may_be_unset():
    west = bytes.fromhex("4d44504d 02 182b202412 1931230000")
    assert recording_date(west).isoformat() == "2025-01-01T04:30:00+00:00"
    assert recording_date(bytes.fromhex("4d44504d 02 18ffffffff 19ffffffff")) is None
    assert recording_date(west[:-3]) is None


@pytest.mark.parametrize("alpha", [255, 90])
def test_transparency_is_missed_only_if_there_was_some(tmp_path, alpha):
    with av.open(str(tmp_path / "a.mkv"), "w") as file:
        video = file.add_stream("ffv1", 25, width=16, height=16, pix_fmt="bgra")
        for each in (255, alpha):
            file.mux(
                video.encode(
                    av.VideoFrame.from_ndarray(np.full((16, 16, 4), each, np.uint8), "bgra")
                )
            )
    notes = corrected(tmp_path / "a.mkv", "b.mkv", "--codec", "h264")[1]
    assert ("the transparency could not be kept" in notes) == (alpha < 255)

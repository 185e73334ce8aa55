"""Sound is copied where it can be, and stays lossless where it cannot."""

import sys

import av
import numpy as np
import pytest

from d65.media.video.iso.movie import Movie
from d65.media.video.sound import SoundConverter
from tests.media.making import packets_of
from tests.media.video.recordings import corrected, record, samples_of, tone

MDPM = bytes.fromhex("17ee8c60f84d11d98cd60800200c9a66 4d44504d 02 1802202405 1901103015")


def sound_of(path):
    with av.open(str(path)) as file:
        sound = file.streams.audio[0]
        return sound.codec.canonical_name, sound.layout.name


@pytest.fixture
def camcorder(tmp_path):
    """AVCHD: M2TS, Blu-ray's PCM, and 10:30:15+01:00 on 1 May 2024 in a message with each frame."""
    plain = record(tmp_path / "plain.m2ts", 1, sound="pcm_bluray", layout="stereo")
    message, options = (
        b"\0\0\1\6\5" + bytes([len(MDPM)]) + MDPM + b"\x80",
        {"mpegts_m2ts_mode": "1"},
    )
    with (
        av.open(str(plain)) as old,
        av.open(str(tmp_path / "a.MTS"), "w", "mpegts", options) as new,
    ):
        streams = [new.add_stream_from_template(stream, opaque=True) for stream in old.streams]
        for packet in filter(lambda packet: packet.size, old.demux()):
            content = bytes(packet)
            if packet.stream.type == "video":
                content = content[:6] + message + content[6:]  # after the delimiter
            copy = av.Packet(content)
            copy.pts, copy.dts, copy.time_base = packet.pts, packet.dts, packet.time_base
            copy.stream, copy.is_keyframe = streams[packet.stream_index], packet.is_keyframe
            new.mux(copy)
    return tmp_path / "a.MTS"


def test_a_camcorders_file_stays_what_it_was(camcorder):
    target, notes = corrected(camcorder, "b.MTS")
    assert notes == []
    assert set(target.read_bytes()[4::192]) == {0x47}
    assert packets_of(target, "audio") == packets_of(camcorder, "audio")
    assert packets_of(target, "video")[0][0][0].count(MDPM) == 1


@pytest.mark.parametrize("suffix", [".mov", ".mp4", ".mkv"])
def test_elsewhere_a_camcorders_sound_is_plain_pcm_and_its_date_a_tag(camcorder, suffix):
    target, notes = corrected(camcorder, f"b{suffix}")
    assert notes == ["sound track 1 is re-encoded as pcm_s16le; it was pcm_bluray"]
    assert np.array_equal(samples_of(target), tone(48000, 2))
    with av.open(str(target)) as file:
        assert file.metadata["creation_time"] == "2024-05-01T09:30:15.000000Z"


def test_a_camcorders_date_is_named_when_nothing_can_hold_it(camcorder):
    notes = corrected(camcorder, "b.avi", "--codec", "mpeg4")[1]
    assert "the creation date could not be kept" in notes


@pytest.mark.parametrize(
    ("codec", "suffix", "becomes"),
    [("flac", ".mov", "alac"), ("wavpack", ".mp4", "flac"), ("flac", ".ts", "pcm_bluray")],
)
def test_lossless_sound_stays_lossless(tmp_path, codec, suffix, becomes):
    source = record(tmp_path / "a.mkv", sound=codec, layout="stereo")
    target, _ = corrected(source, f"b{suffix}")
    assert sound_of(target) == (becomes, "stereo")
    assert np.array_equal(samples_of(target), samples_of(source))


@pytest.mark.parametrize(
    ("codec", "tag"),
    [
        ("pcm_s16be", b"twos"),
        ("pcm_s16le", b"sowt"),
        ("pcm_s24le", b"in24"),
        ("pcm_f32be", b"fl32"),
    ],
)
def test_pcm_in_mp4_has_its_classic_tag_and_its_layout(tmp_path, codec, tag):
    source = record(tmp_path / "a.mov", sound=codec, layout="stereo")
    for name in ("b.mp4", "c.mp4"):  # from QuickTime, and then from MP4
        source, notes = corrected(source, name)
        with source.open("rb") as file:
            assert Movie(file).traks[1].entry.kind == tag
        assert (sound_of(source), notes) == ((codec, "stereo"), [])
        assert np.array_equal(samples_of(source), tone(48000, 2))


def test_a_gap_in_pcm_becomes_silence_where_samples_are_counted(tmp_path):
    source = record(tmp_path / "a.mkv", sound="pcm_s16le", heard=[(0, 0.2), (0.8, 0.2)])
    samples = samples_of(corrected(source, "b.mov")[0])
    assert np.array_equal(samples[38400:], tone(9600, 1))
    assert not samples[9600:38400].any()


def test_sound_that_webm_cannot_match_is_converted_and_said_to_be(tmp_path):
    source = record(tmp_path / "a.mkv", sound="pcm_s16le", rate=11025, layout="hexadecagonal")
    notes = corrected(source, "b.webm")[1]
    assert "sound track 1 is re-encoded as opus, which is lossy; it was pcm_s16le" in notes
    assert "sound track 1 is at 48000 Hz, not 11025 Hz" in notes


def test_a_bad_packet_costs_only_its_own_sound(tmp_path):
    source = record(tmp_path / "a.mkv")
    packet = packets_of(source, "audio")[0][20][0]
    source.write_bytes(source.read_bytes().replace(packet, b"\x01" * len(packet)))
    target, notes = corrected(source, "b.webm")
    assert "damaged: 1 packets of sound track 1 did not decode" in notes
    assert len(samples_of(target)) == pytest.approx(48000, abs=2100)


def test_sound_that_a_muxer_refuses_midway_is_converted_instead(tmp_path):
    source = record(tmp_path / "a.ts", 1)
    packet = packets_of(source, "audio")[0][3][0]
    two_blocks = packet[:5] + bytes([packet[5], packet[6] | 1])
    with_checksums = two_blocks[:1] + bytes([packet[1] & 0xFE]) + two_blocks[2:]
    assert packet[:7] in source.read_bytes()
    source.write_bytes(source.read_bytes().replace(packet[:7], with_checksums, 1))
    target, _ = corrected(source, "b.mp4")
    assert len(samples_of(target)) == pytest.approx(48000, abs=3100)
    assert packets_of(target, "audio")[0][9][0] != packets_of(source, "audio")[0][9][0][7:]


@pytest.mark.parametrize("suffix", [".mov", ".avi"])
def test_short_dropouts_do_not_add_up_to_a_drift(tmp_path, suffix):
    heard = [(tenth / 10, 0.06) for tenth in range(10)]
    source = record(tmp_path / "a.mkv", sound="pcm_s16le", heard=heard)
    samples = samples_of(corrected(source, f"b{suffix}")[0])
    assert np.array_equal(samples[43200:], tone(2880, 1))


def test_sound_that_starts_two_frames_late_does_so_in_an_avi(tmp_path):
    source = record(tmp_path / "a.mkv", sound="pcm_s16le", heard=[(0.08, 0.5)])
    assert np.array_equal(samples_of(corrected(source, "b.avi")[0])[3840:], tone(24000, 1))


def test_sound_that_an_edit_list_hides_does_not_delay_the_rest_in_an_avi(tmp_path):
    source = record(tmp_path / "a.mp4", heard=[(-0.3, 1.3)])
    heard = samples_of(corrected(source, "b.avi")[0])
    assert len(heard) == pytest.approx(len(samples_of(source)), abs=0.045 * 48000)


def test_a_long_silence_is_not_held_in_memory(tmp_path, monkeypatch):
    source = record(tmp_path / "a.mkv", sound="pcm_s16le", heard=[(0, 0.1), (3, 0.1)])
    convert, holders = SoundConverter.convert, []

    def watched(self, packet):
        previous = None
        for converted in convert(self, packet):
            yield converted
            if previous is not None:
                holders.append(sys.getrefcount(previous) - 2)  # less this name and the argument
            previous = converted

    monkeypatch.setattr(SoundConverter, "convert", watched)
    corrected(source, "b.mov")
    assert set(holders) == {0}

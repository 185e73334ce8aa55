"""A corrected clip differs from the original in colour alone."""

from fractions import Fraction

import av
import numpy as np
import pytest

import d65
from d65.media.colour import HLG, PQ, tagged_space
from d65.spectra.colorimetry import XYZ_TO_SRGB, angle_deg
from d65.spectra.tone import SRGB
from tests.media.making import (
    MILLISECOND,
    WARM,
    centres,
    codes_of,
    correct,
    frames_of,
    make_clip,
    packets_of,
    scene,
)

LIGHT = ("--light", "4000K")
TAGS = ("colorspace", "color_range", "color_primaries", "color_trc")
CREATED = "2020-01-02T03:04:05.000000Z"


def facts(path):
    frames = frames_of(path)
    with av.open(path) as file:
        video = file.streams.video[0]
        return {
            "codec": (video.codec.canonical_name, frames[0].format.name, video.width, video.height),
            "times": [round(frame.time, 3) for frame in frames],
            "tags": [getattr(frames[0], tag) for tag in TAGS],
            "fields": (frames[0].interlaced_frame, max(video.codec_context.field_order, 1)),
            "aspect": video.sample_aspect_ratio,
            "matrix": bytes(frames[0].side_data.get("DISPLAYMATRIX", b"")),
            "tracks": [(stream.type, stream.language) for stream in file.streams],
            "chapters": [(c["start"] * c["time_base"], c["metadata"]) for c in file.chapters()],
            "created": file.metadata.get("creation_time"),
            "packets": packets_of(path, "audio") + packets_of(path, "subtitle"),
        }


def with_everything(file, video):
    video.set_display_rotation(90, hflip=True)
    video.codec_context.sample_aspect_ratio = Fraction(4, 3)
    file.streams.audio[1].metadata["language"] = "fra"
    file.metadata["creation_time"] = CREATED
    file.set_chapters(
        [
            {
                "id": i + 1,
                "start": 100 * i,
                "end": 100 * i + 100,
                "time_base": MILLISECOND,
                "metadata": {"title": title},
            }
            for i, title in enumerate(("一", "two"))
        ]
    )
    matroska = file.format.name == "matroska"
    line = av.Packet(b"hello" if matroska else b"\0\5hello")
    line.stream = file.add_mux_stream("subrip" if matroska else "mov_text", time_base=MILLISECOND)
    line.pts, line.dts, line.duration, line.time_base = 0, 0, 90, MILLISECOND
    return [line]


@pytest.mark.parametrize("suffix", [".mp4", ".MOV", ".mkv"])
def test_tracks_times_and_tags_are_kept(tmp_path, suffix):
    times = [20, 60, 75, 190, 200, 333]
    source = make_clip(
        tmp_path / f"旅: 1{suffix}", times=times, sound=["aac", "alac"], prepare=with_everything
    )
    target, said = correct(source, f"out{suffix}", *LIGHT)
    assert facts(target) == facts(source)
    assert len(facts(source)["packets"]) == 3
    assert "note" not in said


def test_frames_hidden_by_an_edit_list_stay_out(tmp_path):
    source = make_clip(tmp_path / "a.mp4", times=range(-120, 240, 40), sound=["aac"])
    assert len(frames_of(source)) == 6
    assert facts(correct(source, "b.mp4", *LIGHT)[0]) == facts(source)


@pytest.mark.parametrize(
    ("name", "codec", "pix_fmt"),
    [
        ("a.mp4", "libx265", "yuv420p10le"),
        ("a.mp4", "libsvtav1", "yuv420p"),
        ("a.webm", "libvpx-vp9", "yuv420p"),
        ("a.mov", "prores_ks", "yuv422p10le"),
        ("a.mov", "png", "rgb24"),
        ("a.mp4", "mpeg4", "yuv420p"),
        ("a.ts", "libx264", "yuv420p"),
    ],
)
def test_the_codec_follows_the_input(tmp_path, name, codec, pix_fmt):
    source = make_clip(tmp_path / name, codec=codec, pix_fmt=pix_fmt)
    target, _ = correct(source, f"b{source.suffix}", *LIGHT)
    assert facts(target) == facts(source)
    before, after = (centres(codes_of(frames_of(path)[0])) for path in (source, target))
    expected = d65.correct(before[..., ::-1].astype(np.float32), "4000K")[..., ::-1]
    assert np.abs(after - expected).mean() < 2 / 255


@pytest.mark.parametrize("color_range", [1, 2])
@pytest.mark.parametrize(
    ("matrix", "guess", "cell"), [(1, 1, 16), (6, 6, 16), (None, 6, 16), (None, 1, 160)]
)
def test_every_matrix_and_range_is_converted_rightly(tmp_path, matrix, guess, cell, color_range):
    tags = {"color_range": color_range} | ({"colorspace": matrix} if matrix else {})
    codes = SRGB.encode(scene(cell=cell) * WARM)
    source = make_clip(tmp_path / "a.mkv", codes, [0], "ffv1", tags=tags, guess=guess)
    target, _ = correct(source, "b.mkv", *LIGHT)
    assert facts(target) == facts(source)
    before, after = (
        codes_of(frames_of(path)[0], guess)[8::cell, 8::cell] for path in (source, target)
    )
    expected = d65.correct(before[..., ::-1].astype(np.float32), "4000K")[..., ::-1]
    assert np.abs(after - expected).max() < 1.7 / 255


@pytest.mark.parametrize(
    ("tone", "transfer", "white"), [(HLG, 18, 0.265), (PQ, 16, 0.02), (SRGB, 14, 1)]
)
def test_bt2020_and_hdr_are_corrected_in_their_own_linear_light(tmp_path, tone, transfer, white):
    from_srgb = np.linalg.inv(XYZ_TO_SRGB @ tagged_space(9, transfer).to_xyz)
    codes = tone.encode(white * (scene() * WARM) @ from_srgb.T)
    tags = dict(zip(TAGS, (9, 1, 9, transfer), strict=True))
    source = make_clip(tmp_path / "a.mkv", codes, [0], "ffv1", "yuv420p10le", tags)
    target, _ = correct(source, "b.mkv", "--estimator", "gray-world")
    assert facts(target) == facts(source)
    grey = tone.decode(centres(codes_of(frames_of(target)[0]))[0, 0])
    assert angle_deg(grey, np.ones(3)) < 1
    assert grey[1] == pytest.approx(white * 0.3 * WARM @ (0.2126, 0.7152, 0.0722), rel=0.03)


@pytest.mark.parametrize("codec", ["hevc", "av1"])
def test_hdr10_keeps_its_mastering_display(tmp_path, codec):
    display = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"
    options = {"x265-params": f"log-level=none:master-display={display}:max-cll=1000,400"}
    tags = dict(zip(TAGS, (9, 1, 9, 16), strict=True))
    source = make_clip(
        tmp_path / "a.mp4", codec="libx265", pix_fmt="yuv420p10le", tags=tags, options=options
    )
    target, _ = correct(source, "b.mp4", *LIGHT, "--codec", codec)
    before, after = (frames_of(path)[0].side_data for path in (source, target))
    assert bytes(after["CONTENT_LIGHT_LEVEL"]) == bytes(before["CONTENT_LIGHT_LEVEL"])
    old, new = (
        np.frombuffer(bytes(side["MASTERING_DISPLAY_METADATA"]), np.int32, 20)
        for side in (before, after)
    )
    assert new[::2] / new[1::2] == pytest.approx(old[::2] / old[1::2], abs=1e-4)


def test_ten_bits_stay_ten_when_the_container_needs_another_codec(tmp_path):
    source = make_clip(tmp_path / "a.mkv", codec="ffv1", pix_fmt="yuv420p10le")
    assert frames_of(correct(source, "b.webm", *LIGHT)[0])[0].format.name == "yuv420p10le"


@pytest.mark.parametrize(
    ("pix_fmt", "options"),
    [
        ("yuv420p", ("--codec", "ffv1")),
        ("yuv420p10le", ("--codec", "h264", "--crf", 0)),
        ("yuv420p", ("--codec", "h265", "--crf", 0)),
        ("yuv420p", ("--codec", "vp9", "--crf", 0)),
        ("yuv420p", ("--codec", "av1", "--crf", 0)),
        ("bgra", ()),
        ("gray", ()),
    ],
)
def test_the_target_light_and_a_lossless_codec_change_nothing(tmp_path, pix_fmt, options):
    noise = np.random.default_rng(0).random((32, 48, 3))
    source = make_clip(tmp_path / "a.mkv", noise, [0], "ffv1", pix_fmt)
    target, _ = correct(source, "b.mkv", "--light", "D65", *options)
    before, after = frames_of(source)[0], frames_of(target)[0]
    assert after.format.name == pix_fmt
    assert np.array_equal(after.to_ndarray(), before.to_ndarray())


@pytest.mark.parametrize("codec", ["ffv1", "h264", "hevc", "av1"])
def test_an_odd_size_is_kept(tmp_path, codec):
    source = make_clip(tmp_path / "a.mkv", scene(cell=20)[:77, :101], [0], "ffv1")
    frame = frames_of(correct(source, "b.mkv", *LIGHT, "--codec", codec)[0])[0]
    assert (frame.width, frame.height) == (101, 77)


def test_interlacing_is_kept(tmp_path):
    options = {"flags": "+ildct+ilme", "x264-params": "bff=1"}
    source = make_clip(tmp_path / "a.mp4", options=options)
    assert facts(source)["fields"][0]
    assert facts(correct(source, "b.mp4", *LIGHT)[0]) == facts(source)


def test_webm_keeps_its_transparency(tmp_path):
    source = make_clip(tmp_path / "a.webm", codec="libvpx-vp9", pix_fmt="yuva420p")
    target, _ = correct(source, "b.mkv", *LIGHT, "--codec", "ffv1")
    assert frames_of(target)[0].format.name == "yuva420p"


def test_what_a_container_cannot_hold_is_said(tmp_path):
    source = make_clip(tmp_path / "a.mkv", sound=["aac", "libopus"], prepare=with_everything)
    target, said = correct(source, "b.webm", *LIGHT)
    assert "sound track 1 is re-encoded as opus" in said
    assert "subtitle track 3" in said
    assert "sound track 2" not in said
    assert packets_of(target, "audio")[1] != []
    said = correct(source, "b.ts", *LIGHT)[1]
    assert all(
        f"the {lost} could not" in said
        for lost in ("chapters", "rotation or mirroring", "creation date")
    )


@pytest.mark.parametrize("suffix", [".mp4", ".mkv"])
@pytest.mark.parametrize("fault", ["cut off", "overwritten"])
def test_a_damaged_clip_yields_what_decodes_and_counts_the_rest(tmp_path, suffix, fault):
    def index_first(file, video):
        file.container_options["movflags"] = "+faststart"

    pictures = [scene(seed) for seed in range(20)]
    source = make_clip(
        tmp_path / f"a{suffix}",
        pictures,
        range(0, 800, 40),
        options={"g": "1"},
        prepare=index_first,
    )
    content, packet = source.read_bytes(), packets_of(source, "video")[0][12][0]
    start = content.index(packet)
    rest = b"\xff" * len(packet) + content[start + len(packet) :]
    source.write_bytes(content[:start] + (b"" if fault == "cut off" else rest))
    target, said = correct(source, f"b{suffix}", *LIGHT)
    lost = 8 if fault == "cut off" else 1
    assert f"{lost} of 20 frames did not decode" in said
    assert len(frames_of(target)) == 20 - lost


def test_damage_to_the_last_packet_costs_only_that_frame(tmp_path):
    source = make_clip(tmp_path / "a.mp4", [scene(seed) for seed in range(12)], range(0, 480, 40))
    packet = packets_of(source, "video")[0][-1][0]
    source.write_bytes(source.read_bytes().replace(packet, b"\xff" * len(packet)))
    target, said = correct(source, "b.mp4", *LIGHT)
    assert "1 of 12 frames did not decode" in said
    assert len(frames_of(target)) == 11


def test_recordings_joined_end_to_end_keep_every_frame_at_the_largest_size(tmp_path):
    parts = [
        make_clip(tmp_path / f"{cell}.ts", scene(cell=cell), range(0, 1600, 40)) for cell in (16, 8)
    ]
    (tmp_path / "a.ts").write_bytes(b"".join(part.read_bytes() for part in parts))
    target, said = correct(tmp_path / "a.ts", "b.mp4", *LIGHT)
    frames = frames_of(target)
    assert [frame.width for frame in frames] == [96] * 80
    assert np.diff([frame.time for frame in frames]) == pytest.approx(0.04)
    assert "size changes" in said

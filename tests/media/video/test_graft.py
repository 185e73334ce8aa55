"""MP4 and MOV keep their other tracks and their boxes, and what cannot be kept is named."""

import contextlib
import io
from dataclasses import replace

import av
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from d65.media.boxes import Box, MalformedError, parse
from d65.media.video.iso import layout
from d65.media.video.iso.descriptive import contents_of
from d65.media.video.iso.graft import grafted
from d65.media.video.iso.headers import swapped
from d65.media.video.iso.inheriting import Changes
from d65.media.video.iso.movie import Movie
from d65.media.video.iso.traks import Trak
from tests.media.making import frames_of, make_clip, packets_of
from tests.media.video.recordings import corrected

XMP = Box(
    b"uuid", bytes.fromhex("be7acfcb97a942e89c71999491e3afac") + b"<xmp:Rating>4</xmp:Rating>"
)
MAKE = Box(b"\xa9mak", b"\0\4\x55\xc4Acme")
UNHEARD_OF = Box(b"ZZzz", b"a maker's own")
STEREO = Box(b"st3d", b"\0\0\0\0\1")
TRAILER = b"\xff\xff\xff\xffa 360 camera's log"


def movie_of(path):
    return Movie(io.BytesIO(path.read_bytes()))


def rebuild(path, change):
    """Write the file again, with its blueprint changed."""
    movie = movie_of(path)
    with path.open("wb") as out:
        change(grafted(movie, movie, [], Changes())).write(out)
    return path


def with_names(file, video):
    file.streams.audio[0].metadata.update(title="Mic", name="Mic")
    video.metadata["timecode"] = "01:02:03:04"


def as_a_camera_would(plan):
    """The second sound track becomes telemetry, under an ID of its own."""
    picture, sound, other, timecode = plan.parts
    data = other.trak.with_entry(b"gpmd", []).box
    data = swapped(data, (b"mdia", b"hdlr"), Box(b"hdlr", bytes(8) + b"meta" + bytes(13)))
    data = swapped(data, (b"tkhd",), replace(other.trak.header, number=77).box())
    stereo = picture.trak.with_entry(b"avc1", [*picture.trak.entry_boxes, STEREO])
    return replace(
        plan,
        parts=[replace(picture, trak=stereo), sound, replace(other, trak=Trak(data)), timecode],
        described=[Box.of(b"udta", [MAKE, UNHEARD_OF])],
        before=[XMP],
    )


@pytest.fixture(scope="module")
def camera_bytes(tmp_path_factory):
    path = tmp_path_factory.mktemp("camera") / "a.mp4"
    make_clip(path, sound=["aac", "aac"], prepare=with_names)
    return rebuild(path, as_a_camera_would).read_bytes() + TRAILER


@pytest.fixture
def camera(tmp_path, camera_bytes):
    (tmp_path / "a.mp4").write_bytes(camera_bytes)
    return tmp_path / "a.mp4"


@pytest.mark.parametrize("name", ["b.mp4", "b.mov"])
def test_a_cameras_tracks_and_boxes_all_come_through(camera, name):
    target, notes = corrected(camera, name)
    content, movie = target.read_bytes(), movie_of(target)
    assert notes == []
    assert all(bytes(box) in content for box in (XMP, MAKE, UNHEARD_OF, STEREO))
    assert content.endswith(TRAILER)
    assert content.index(b"moov") < content.index(b"mdat")
    assert [trak.id for trak in movie.traks] == [1, 2, 77, 4]
    assert movie.is_quicktime == (name == "b.mov")
    for kind in ("data", "audio"):
        assert packets_of(target, kind) == packets_of(camera, kind) != []
    with av.open(str(target)) as file:
        assert file.streams.audio[0].metadata["name"] == "Mic"
        assert file.streams.video[0].metadata["timecode"] == "01:02:03:04"


def test_another_container_keeps_what_it_can_and_names_the_rest(camera):
    target, notes = corrected(camera, "b.mkv")
    lost = (
        "data track 2 (bin_data)",
        "the XMP metadata",
        "the box 'ZZzz'",
        "the data after the last box",
    )
    assert {f"{name} could not be kept" for name in lost} <= set(notes)
    with av.open(str(target)) as file:
        assert (file.metadata["MAKE"], file.streams.audio[0].metadata["title"]) == ("Acme", "Mic")
        assert file.metadata["TIMECODE"] == "01:02:03:04"


def test_a_comparison_does_not_inherit_the_originals_geometry(camera):
    target, _ = corrected(camera, "b.mp4", "--compare")
    assert movie_of(target).traks[0].header.tail[-8:-6] == (192).to_bytes(2)
    assert bytes(STEREO) not in target.read_bytes()


def test_a_file_that_was_cut_off_keeps_its_boxes(camera, camera_bytes):
    camera.write_bytes(camera_bytes[: -len(TRAILER) - 300])
    target, _ = corrected(camera, "b.mp4")
    assert all(bytes(box) in target.read_bytes() for box in (XMP, MAKE, UNHEARD_OF, STEREO))
    assert len(packets_of(target, "audio")[0]) > 5


def test_a_box_that_points_into_the_old_file_is_dropped_and_named(tmp_path):
    places = Box(b"gps ", b"\0\0\1\1\0\0\0\1\0\0\4\0\0\0\0\x10")
    source = rebuild(make_clip(tmp_path / "a.mp4"), lambda plan: replace(plan, described=[places]))
    target, notes = corrected(source, "b.mp4")
    assert notes == ["the box 'gps ' could not be kept"]
    assert bytes(places) not in target.read_bytes()


def test_offsets_widen_when_the_file_is_large(camera, monkeypatch):
    monkeypatch.setattr(layout, "NARROW_BYTES", 1000)
    target, _ = corrected(camera, "b.mp4")
    assert target.read_bytes().count(b"co64") == 4
    assert packets_of(target, "data") == packets_of(camera, "data")
    assert len(frames_of(target)) == 6


def test_another_containers_tags_go_where_galleries_look(tmp_path):
    def tagged(file, video):
        file.metadata.update(make="Acme", location="+48.8577+002.2950/", mood="calm", title="Paris")

    target, notes = corrected(make_clip(tmp_path / "a.mkv", prepare=tagged), "b.mp4")
    moov = movie_of(target).moov
    assert notes == []
    assert moov.find(b"udta", b"\xa9mak") == MAKE
    assert moov.find(b"udta", b"\xa9xyz").body.endswith(b"+48.8577+002.2950/")
    with av.open(str(target)) as file:
        assert file.metadata["com.apple.quicktime.location.ISO6709"] == "+48.8577+002.2950/"
        assert (file.metadata["mood"], file.metadata["title"]) == ("calm", "Paris")


def test_chunks_that_overlap_are_not_copied_many_times_over(camera):
    movie = movie_of(camera)
    tables = (b"mdia", b"minf", b"stbl")
    trak = swapped(
        movie.traks[0].moved_to(np.zeros(500), False),
        (*tables, b"stsz"),
        Box(b"stsz", (400).to_bytes(8) + (3000).to_bytes(4)),
    )
    moov = swapped(movie.moov, (b"trak",), trak)
    boxes = [
        moov if box.kind == b"moov" else box for box in parse(camera.read_bytes()[: -len(TRAILER)])
    ]
    assert Movie(io.BytesIO(b"".join(map(bytes, boxes)))).chunks is None


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 2600), st.sampled_from([0, 1, 8, 128, 255])), max_size=6))
def test_a_garbled_index_is_refused_or_grafted(camera_bytes, edits):
    content, source = bytearray(camera_bytes), None
    for at, value in edits:
        content[at] = value
    with contextlib.suppress(MalformedError):
        contents_of(read := Movie(io.BytesIO(content)))
        source = read
    if source and source.traks:
        out, made = io.BytesIO(), Movie(io.BytesIO(camera_bytes))
        grafted(made, source, [source.traks[0].id], Changes()).write(out)
        assert Movie(out).traks

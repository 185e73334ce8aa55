"""By ffprobe and exiftool, everything in a random clip is in its corrected copy or in a note.

D65_RANDOM_CLIPS=200 runs that many seeds, and D65_RANDOM_CLIPS=100:200 a range of them.
"""

import json
import os
import random
import re
import shutil
import subprocess

import numpy as np
import pytest

from tests.media.making import correct

pytestmark = pytest.mark.skipif(
    not all(map(shutil.which, ("ffmpeg", "ffprobe", "exiftool"))),
    reason="needs ffmpeg, ffprobe and exiftool",
)
SEEDS = range(*map(int, os.environ.get("D65_RANDOM_CLIPS", "4").split(":")))
# Each kind of file's picture codecs, sound codecs and subtitle codec.
KINDS = {
    ".mp4": ("libx264 mpeg4 libvpx-vp9", "aac ac3 alac libmp3lame libopus", "mov_text"),
    ".mov": ("libx264 mjpeg prores_ks", "aac alac pcm_s16be pcm_s24le pcm_f32le pcm_mulaw",
             "mov_text"),
    ".mkv": ("libx264 ffv1 libvpx", "aac flac libvorbis pcm_s16le pcm_s24le mp2 wavpack", "srt"),
    ".webm": ("libvpx libvpx-vp9", "libopus libvorbis", "webvtt"),
    ".avi": ("mpeg4 mjpeg", "pcm_s16le pcm_u8 libmp3lame ac3 adpcm_ms", None),
    ".ts": ("libx264 mpeg2video", "aac mp2 ac3 eac3", None),
    ".m2ts": ("libx264",  "ac3 pcm_bluray", None),
}  # fmt: skip
FILE_TAGS = {
    "title": "Été 旅", "artist": "A. N. Other", "comment": "one, two", "make": "Acme",
    "model": "Cam 1", "location": "+48.8577+002.2950/", "mood": "calm",
    "creation_time": "2021-02-03T04:05:06.000000Z", "service_name": "Channel 9",
}  # fmt: skip
EXIFTOOL_TAGS = (
    "-XMP:Rating=4", "-XMP:Subject=holiday", "-UserData:Make=Maker", "-Keys:Model=Phone 2",
    "-Keys:GPSCoordinates=10.5, 20.25", "-ItemList:Description=Described",
    "-UserData:SerialNumber=77",
)  # fmt: skip
# What a note calls a tag, where that is not its own name.
SAID_AS = {
    "creation_time": "creation date", "createdate": "creation date",
    "datetimeoriginal": "creation date",
    "gpscoordinates": "location", "locationinformation": "location", "rating": "xmp",
    "subject": "xmp", "serialnumber": "box", "name": "title",
}  # fmt: skip
ABOUT_THE_BYTES = re.compile(
    "encoder|software|duration|.*brands?|minor_version|vendor_id|handler_name|.*-eng"
)
LOSSLESS = re.compile("pcm_(?!mulaw)|flac|alac|wavpack")


def run(*command):
    return subprocess.run(list(map(str, command)), check=True, capture_output=True).stdout


def some(choice, items):
    return [item for item in items if choice.random() < 0.4]


def random_clip(folder, choice):
    """Gives the file, and the number of recordings that were joined to make it."""
    suffix = choice.choice(list(KINDS))
    pictures, sounds, subtitles = KINDS[suffix]
    rate = choice.choice(["25", "30000/1001"])
    inputs = ["-f", "lavfi", "-i", f"testsrc2=s=64x48:r={rate}:d=1"]
    options = ["-map", 0, "-c:v", choice.choice(pictures.split())]
    for number in range(choice.choice([0, 1, 1, 2, 3])):
        codec = choice.choice(sounds.split())
        hertz = (
            48000 if codec in ("libopus", "pcm_bluray") else choice.choice([32000, 44100, 48000])
        )
        channels = choice.choice(
            [1, 2] if codec in ("mp2", "libmp3lame", "adpcm_ms") else [1, 2, 6]
        )
        tone = f"sine={300 + 200 * number}:r={hertz}:d={choice.choice([0.6, 1, 1.4])}"
        late = 0 if suffix == ".avi" else choice.choice([0, 0, 0.3])
        inputs += ["-itsoffset", late, "-f", "lavfi", "-i", tone]
        options += ["-map", number + 1, f"-c:a:{number}", codec, f"-ac:a:{number}", channels]
        for tag in some(choice, ["language=fra", f"title=Voice {number}", "role=dub"]):
            options += [f"-metadata:s:a:{number}", tag]
        for flag in some(choice, ["comment"]):
            options += [f"-disposition:a:{number}", flag]
    if subtitles and choice.random() < 0.3:
        (folder / "a.srt").write_text("1\n00:00:00,200 --> 00:00:03,000\nHello\n")
        options += ["-map", inputs.count("-i"), "-c:s", subtitles]
        inputs += ["-i", folder / "a.srt"]
    if choice.random() < 0.3:
        chapter = "[CHAPTER]\nTIMEBASE=1/10\nSTART={}\nEND={}\ntitle={}\n"
        chapters = chapter.format(0, 4, "One") + chapter.format(4, 9, "Two")
        (folder / "a.txt").write_text(f";FFMETADATA1\n{chapters}")
        options += ["-map_chapters", inputs.count("-i")]
        inputs += ["-i", folder / "a.txt"]
    for key in some(choice, FILE_TAGS):
        options += ["-metadata", f"{key}={FILE_TAGS[key]}"]
    is_boxed, is_transport = suffix in (".mp4", ".mov"), suffix.endswith("ts")
    if is_boxed:
        options += [
            "-movflags",
            choice.choice(["0", "faststart", "use_metadata_tags", "frag_keyframe"]),
        ]
        options += ["-timecode", "01:02:03:04"] * (choice.random() < 0.3)
    path, parts = folder / f"in{suffix}", []
    for _ in range(choice.choice([1, 2, 3]) if is_transport else 1):
        clock = choice.choice(
            [0, 0, 100, 5000] if is_transport else [0, 0, 0.5 * (suffix != ".avi")]
        )
        run("ffmpeg", "-y", *inputs, *options, "-threads", 1, "-output_ts_offset", clock, path)
        parts.append(path.read_bytes())
    path.write_bytes(b"".join(parts))
    if is_boxed and "frag_keyframe" not in options and (tags := some(choice, EXIFTOOL_TAGS)):
        run("exiftool", "-overwrite_original", *tags, path)
    return path, len(parts)


def probed(path):
    options = [f"-show_{part}" for part in ("format", "streams", "chapters", "packets", "frames")]
    found = json.loads(run("ffprobe", "-of", "json", "-show_data_hash", "md5", *options, path))
    for stream in found["streams"]:
        own = [x for x in found["packets_and_frames"] if x.get("stream_index") == stream["index"]]
        stream["frames"] = [item for item in own if item["type"] == "frame"]
        stream["packets"] = [item["data_hash"] for item in own if item["type"] == "packet"]
    return found


def of_kind(found, kind):
    return [stream for stream in found["streams"] if stream["codec_type"] == kind]


def times_of(stream):
    return [
        float(f["best_effort_timestamp_time"])
        for f in stream["frames"]
        if "best_effort_timestamp" in f
    ]


def heard_s(stream):
    return sum(frame["nb_samples"] for frame in stream["frames"]) / int(stream["sample_rate"])


def check_named(name, notes):
    name = name.lower().removeprefix("com.apple.quicktime.").removesuffix(".iso6709")
    assert SAID_AS.get(name, name) in notes, f"{name} went in silence"


def check_tags(old, new, notes):
    kept = {part for value in new.values() for part in (value, *value.split(";"))}
    for key, value in old.items():
        if not (ABOUT_THE_BYTES.fullmatch(key.lower()) or value == "und" or value in kept):
            check_named(key, notes)


def check_sound(old, new, delays, notes, suffix, is_same_kind):
    label = f"sound track {old['index']}"
    if new["codec_name"] != old["codec_name"]:
        assert f"{label} is re-encoded" in notes
        assert not is_same_kind
        if LOSSLESS.match(old["codec_name"]) and not LOSSLESS.match(new["codec_name"]):
            assert suffix == ".webm" or suffix.endswith("ts")  # the others hold any PCM
            assert re.search(f"{label} is re-encoded as \\w+, which is lossy", notes)
    elif is_same_kind and not old["codec_name"].startswith("pcm"):
        assert new["packets"] == old["packets"]
    assert new["sample_rate"] == old["sample_rate"] or f"{label} is at" in notes
    assert new["channels"] == old["channels"] or f"{label} has" in notes
    if old["channels"] > 2 and old.get("channel_layout") not in (None, new.get("channel_layout")):
        is_in_newer_box = suffix == ".mp4" and new["codec_name"].startswith("pcm")  # chnl
        assert is_in_newer_box or f"layout of {label}" in notes
    assert heard_s(new) > heard_s(old) - 0.1 or f"{label} ends" in notes
    silence = max(heard_s(new) - heard_s(old), 0)  # may stand for a late start
    assert -0.1 < delays[0] - delays[1] < 0.1 + silence or f"{label} starts" in notes
    assert (np.diff(times_of(new)) >= 0).all()
    last_s = new["frames"][-1]["nb_samples"] / int(new["sample_rate"])
    assert np.ptp(times_of(new)) + last_s > heard_s(new) - 0.2, "it piles up"


def check_with_exiftool(source, target, notes):
    wanted = (
        "Title Artist Comment Make Model GPSCoordinates Rating Subject Description SerialNumber "
        "CreateDate DateTimeOriginal"
    )
    names = [f"-{name}" for name in wanted.split()]
    old, new = json.loads(run("exiftool", "-j", "-a", "-G1", "-n", *names, source, target))
    del old["SourceFile"]
    if target.suffix == source.suffix:
        assert old.items() <= new.items()
    # exiftool reads few of the other containers' tags, so there ffprobe is the judge.
    is_boxed = target.suffix in (".mp4", ".mov")
    kept = [str(value).removesuffix("Z") for value in new.values()]
    for key, value in old.items():
        group, name = key.split(":")
        is_checked = is_boxed or group.startswith("XMP") or name == "SerialNumber"
        if is_checked and str(value).removesuffix("Z") not in (*kept, "0000:00:00 00:00:00"):
            check_named(name, notes)


@pytest.mark.parametrize("seed", SEEDS)
def test_everything_is_in_the_output_or_in_a_note(tmp_path, seed):
    choice = random.Random(seed)
    source, parts = random_clip(tmp_path, choice)
    suffix = choice.choice([source.suffix, choice.choice(list(KINDS)), choice.choice(list(KINDS))])
    target, said = correct(source, f"out{suffix}", "--light", "4000K")
    notes = "\n".join(line for line in said.lower().splitlines() if "note:" in line)
    before, after, is_same_kind = probed(source), probed(target), suffix == source.suffix
    assert "damaged" not in notes
    if is_same_kind:
        assert not [
            line
            for line in notes.splitlines()
            if not re.search("clock|mpeg2video|timecode in the picture", line)
        ]

    (old_picture,), (new_picture,) = of_kind(before, "video"), of_kind(after, "video")
    old_times, new_times = times_of(old_picture), times_of(new_picture)
    assert len(new_picture["frames"]) == len(old_picture["frames"])
    assert np.diff(new_times).min() > 0
    if parts == 1 and "frames' times" not in notes and len(old_times) == len(new_times):
        assert np.ptp(np.subtract(new_times, old_times)) < 0.003
    assert new_picture["codec_name"] == old_picture["codec_name"] or "written as" in notes

    dates = {"date": after["format"].get("tags", {}).get("creation_time", "")}
    for name in names_in(source).values():
        assert name.encode() in target.read_bytes() or "title of sound track" in notes
    for old, new in zip(of_kind(before, "audio"), of_kind(after, "audio"), strict=True):
        delays = times_of(old)[0] - old_times[0], times_of(new)[0] - new_times[0]
        check_sound(old, new, delays, notes, suffix, is_same_kind)
        check_tags(old.get("tags", {}), new.get("tags", {}) | dates | names_in(target), notes)
        was, now = (stream["disposition"]["comment"] for stream in (old, new))
        assert now >= was or "comment flag" in notes
    for old in of_kind(before, "subtitle"):
        kept = [new["packets"] for new in of_kind(after, "subtitle")]
        is_kept = any(set(old["packets"]) <= set(packets) for packets in kept)
        assert is_kept or f"subtitle track {old['index']}" in notes

    chapters = [
        [(c["start_time"], c.get("tags", {}).get("title")) for c in found["chapters"]]
        for found in (before, after)
    ]
    assert chapters[0] in ([], chapters[1]) or "chapters" in notes
    everywhere = after["format"].get("tags", {}) | new_picture.get("tags", {})
    check_tags(
        before["format"].get("tags", {}) | old_picture.get("tags", {}),
        everywhere | service_of(target),
        notes,
    )
    check_tags(service_of(source), everywhere | service_of(target), notes)
    check_with_exiftool(source, target, notes)


def names_in(path):
    """Tracks' names in MP4 and MOV, which older versions of ffprobe do not show."""
    names = re.findall(rb"name(Voice \d)", path.read_bytes())
    return {f"name {number}": name.decode() for number, name in enumerate(names)}


def service_of(path):
    if not path.suffix.endswith("ts"):
        return {}
    found = json.loads(run("ffprobe", "-of", "json", "-show_programs", path))
    name = found["programs"][0].get("tags", {}).get("service_name", "Service01")
    return {} if name == "Service01" else {"service_name": name}

"""By exiftool, all that a random picture holds is in its conversion or in a note.

Set D65_PICTURE_TRIALS for a longer run.
"""

import json
import os
import random
import re
import shutil
import subprocess

import numpy as np
import pytest

from d65.media.still.icc import in_known_space
from d65.media.still.images import STILL_FORMATS, read_still, write_still
from tests.media.still import making
from tests.media.still.making import chunk, photo, saved

pytestmark = pytest.mark.skipif(not shutil.which("exiftool"), reason="exiftool is not installed")

SUFFIXES = [".jpg", ".png", ".tif", ".webp", ".bmp", ".heic", ".avif"]
TAGS = [
    "EXIF:Make=Acme", "EXIF:Model=One", "EXIF:Artist=Zoë", "EXIF:Copyright=Studio",
    "EXIF:DateTimeOriginal=2020:02:03 04:05:06", "EXIF:ExposureTime=1/50", "EXIF:FNumber=1.8",
    "EXIF:UserComment=写真", "EXIF:LensModel=Wide", "EXIF:GPSLatitude=51.5", "EXIF:GPSAltitude=12",
    "EXIF:InteropIndex#=R98", "XMP:Rating=4", "XMP:Subject=boat", "XMP:Title=<a & b>",
    "XMP:Description=" + "long " * 14000, "XMP:City=Oslo", "IPTC:Keywords=sea",
    "IPTC:CopyrightNotice=Studio", "IPTC:By-line=me", "Comment=hello", "PNG:Author=me",
    "PNG:Disclaimer=none", "PNG:ModifyDate=2021:01:01 00:00:00", "Photoshop:URL=x",
]  # fmt: skip
# What exiftool reports of a file's coding and layout, which are made anew.
CODING = re.compile(
    r"(SourceFile|(System|ExifTool|Composite|Adobe|Meta|Track\d|MPImage\d|MPF0):.*"
    r"|File:(?!Comment).*|QuickTime:(?!MotionPhoto|AuxiliaryImageType).*"
    r"|RIFF:.*|JFIF:(JFIFVersion|ResolutionUnit)|XMP-x:.*|.*:HasExtendedXMP"
    r"|.*:(Image(Width|Height)|BitDepth|ColorType|Compression|Filter|Interlace|PixelUnits|ProfileName"
    r"|BitsPerSample|PhotometricInterpretation|Strip\w+|SamplesPerPixel|RowsPerStrip|ExtraSamples"
    r"|PlanarConfiguration|YCbCr\w+|ThumbnailOffset|ThumbnailLength|Orientation|PixelsPerUnit.))"
    r"|JFIF:.Resolution|PNG-cICP:(MatrixCoefficients|VideoFullRangeFlag)"
)
# Transparency is checked in the pixels, as each format marks it in its own way.
ALPHA = ("urn:mpeg:hevc:2015:auxid:1", "urn:mpeg:mpegB:cicp:systems:auxiliary:alpha")
EXIF = re.compile("IFD0|ExifIFD|GPS|InteropIFD")
# The words in which a note may name a whole group of exiftool's.
WORDS = {
    "IFD1": "EXIF preview", "ICC": "colour profile", "IPTC": "IPTC", "Photoshop": "Photoshop",
    "Comment": "comment", "PNG:Gamma": "gAMA", "PNG:ModifyDate": "tIME", "PNG-cICP": "cICP",
    "Container": "Container:", "AuxiliaryImageType": "gain map",
    "MotionPhotoVideo": "video", "DepthImage": "GDepth:Data", "MakerNote": "MakerNote",
}  # fmt: skip


def random_picture(choice):
    suffix = choice.choice(SUFFIXES)
    kind, pixels = STILL_FORMATS[suffix], photo(choice.randint(20, 70), choice.randint(20, 70))
    if choice.random() < 0.4 and suffix == ".jpg":
        makers = [making.ultra_hdr, making.motion_photo, lambda: making.portrait("QUJD" * 20000)]
        return suffix, choice.choice(makers)()
    if choice.random() < 0.3 and suffix in (".heic", ".avif"):
        return suffix, making.phone_heif(kind)
    if choice.random() < 0.4 and suffix == ".png":
        gamma, tags = chunk(b"gAMA", (55555).to_bytes(4)), chunk(b"cICP", b"\x0c\x0d\0\1")
        return suffix, making.png(choice.choice([gamma, tags]))
    if choice.random() < 0.3 and suffix not in (".jpg", ".bmp"):
        pixels = np.dstack([pixels, pixels[..., 0]])
    preview = saved(photo(16, 12), "JPEG") * (choice.random() < 0.5)
    options = {
        "exif": b"Exif\0\0" + making.exif_block(choice.randint(1, 8), preview),
        "icc_profile": making.ICC,
        "dpi": (300, 300),
    }
    return suffix, saved(pixels, kind, **dict(choice.sample(list(options.items()), 2)))


def exiftool(folder, *lines):
    (folder / "arguments").write_text("\n".join(map(str, lines)), "utf-8")
    return subprocess.run(["exiftool", "-@", folder / "arguments"], capture_output=True).stdout


def is_named(tag, notes):
    words = [tag.partition(":")[2], *(word for key, word in WORDS.items() if key in tag)]
    if EXIF.match(tag):
        words.append(r"all \d+ EXIF tags")
    return any(re.search(rf"not kept: .*\b{word}", note, re.I) for word in words for note in notes)


def is_listed(tag, notes):
    """Whether a note gives this very tag as lost."""
    group, _, name = tag.partition(":")
    block = "XMP" if group.startswith("XMP") else "EXIF" if EXIF.match(group) else "PNG"
    return any(re.match(rf"not kept: the {block} .*\b{name}\b", note) for note in notes)


def test_everything_is_in_the_output_or_in_a_note(tmp_path):
    trials, commands = [], []
    for seed in range(int(os.environ.get("D65_PICTURE_TRIALS", 20))):
        choice = random.Random(seed)
        suffix, content = random_picture(choice)
        source = tmp_path / f"{seed}{suffix}"
        source.write_bytes(content)
        tags = [f"-{tag}" for tag in choice.sample(TAGS, choice.randint(1, len(TAGS)))]
        commands += [*tags, "-overwrite_original", "-m", source, "-execute"]
        trials.append((source, tmp_path / f"{seed}-out{choice.choice([suffix] * 2 + SUFFIXES)}"))
    exiftool(tmp_path, *commands)
    said = {}
    for source, target in trials:
        still = in_known_space(read_still(source))[0].corrected(making.cooler)
        said[source] = write_still(target, still)
        again = read_still(target)
        assert again.orientation == still.orientation or target.suffix == ".bmp"
        lost_alpha = still.alpha is not None and again.alpha is None
        assert lost_alpha == any("transparency" in note for note in said[source])
    paths = [path for trial in trials for path in trial]
    found = json.loads(exiftool(tmp_path, "-json", "-a", "-G1", "-n", "-b", "-m", *paths))
    faults, checked = [], 0
    for (source, target), before, after in zip(trials, found[::2], found[1::2], strict=True):
        kept = {(tag.partition(":")[2], str(value)) for tag, value in after.items()}
        for tag, value in before.items():
            if CODING.fullmatch(tag) or value in ALPHA:
                continue
            checked += 1
            name = tag.partition(":")[2]
            is_kept = (name, str(value)) in kept or (name == "ThumbnailImage" and tag in after)
            if not is_kept and not is_named(tag, said[source]):
                faults.append(f"{target.name} lost {tag} in silence")
            if tag in after and is_listed(tag, said[source]):
                faults.append(f"{target.name} has {tag}, which a note says is lost")
        if source.suffix == target.suffix:
            faults += [f"{target.name}: {note}" for note in said[source] if "not kept" in note]
    assert not faults, "\n".join(faults)
    assert checked > 10 * len(trials)
    print(f"{checked} tags of {len(trials)} pictures")

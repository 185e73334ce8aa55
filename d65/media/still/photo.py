"""A picture in memory, and what its file holds besides the pixels."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from d65.frames import Array
from d65.media.orientation import Orientation

GAIN_MAP, DEPTH_MAP = "the HDR gain map", "the depth map"
MOTION_VIDEO = "the motion photo's video"
PREVIEW, FURTHER_PICTURE = "a preview", "a further picture"
ANIMATION = "the animation after its first frame"
SIGNATURE = "the C2PA signature, which the new pixels would break"
METRES_PER_INCH = 0.0254
MOST_CORRECTED = 16  # previews and further pictures in one file


class Part(NamedTuple):
    """Something in a file, named for the user. It is kept if the output has an equal one.

    Parts of one `group`, such as "EXIF tag", share a note. One that `shows_scene` ought to be
    corrected, so its content ought to change.
    """

    name: str
    content: bytes = b""
    group: str = ""
    shows_scene: bool = False


class ColourTags(NamedTuple):
    """Labels that overrule the ICC profile, or stand in for one.

    `cicp` numbers the primaries and the curve as ITU-T H.273 does. `gamma` is the power that
    decodes, and `chromaticities` are x and y of white, red, green and blue.
    """

    cicp: tuple[int, int] | None = None
    gamma: float | None = None
    chromaticities: tuple[float, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class Metadata:
    """What can move from one format to another. `exif` starts with its TIFF header."""

    exif: bytes = field(default=b"", repr=False)
    icc: bytes = field(default=b"", repr=False)
    xmp: bytes = field(default=b"", repr=False)
    iptc: bytes = field(default=b"", repr=False)
    comments: tuple[str, ...] = ()
    dpi: tuple[float, float] | None = None
    colour_tags: ColourTags | None = None


@dataclass(frozen=True, kw_only=True)
class Contents(Metadata):
    """What a file is found to hold without decoding it. `parts` are all but the `Metadata`.

    `orientation` is set by formats that do not leave it to EXIF, and `chroma`, as in "4:2:0", by
    those that may be written with less than they had.
    """

    bits: int = 8
    chroma: str | None = None
    has_alpha: bool = False
    lossless: bool = True
    orientation: Orientation | None = None
    parts: tuple[Part, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class Original:
    """The file that a picture was read from. `shape` is that of its pixels."""

    format: str
    content: bytes = field(repr=False)
    contents: Contents
    shape: tuple[int, ...]


@dataclass(frozen=True)
class Still(Metadata):
    """`pixels` is a uint8 or uint16 BGR frame as stored; `alpha` is of the same type.

    `grey` marks a file with one channel. `notes` says what reading had to change.
    """

    pixels: Array
    alpha: Array | None = None
    orientation: Orientation = field(default_factory=Orientation)
    grey: bool = False
    lossless: bool = True
    notes: tuple[str, ...] = ()
    corrections: tuple[Callable[[Array], Array], ...] = ()
    original: Original | None = None

    def corrected(self, correction: Callable[[Array], Array]) -> "Still":
        """Prefer this to replacing `pixels`: previews and a stereo pair get the correction too."""
        corrections = (*self.corrections, correction)
        return replace(self, pixels=correction(self.pixels), corrections=corrections)

    def correct_alike(self, frame: Array) -> Array:
        """Another of the file's pictures, corrected as this one was."""
        for correction in self.corrections:
            frame = correction(frame)
        return frame

    def as_srgb(self) -> "Still":
        """The same codes without their colour labels, for a result that is sRGB."""
        return replace(self, icc=b"", colour_tags=None)

    @property
    def bits(self) -> int:
        """How many bits of each sample are worth keeping."""
        held = 8 * self.pixels.itemsize
        stated = self.original.contents.bits if self.original else held
        return min(held, stated) if stated > 8 else held

    @property
    def is_resized(self) -> bool:
        return self.original is not None and self.original.shape != self.pixels.shape

    @property
    def is_relabelled(self) -> bool:
        return self.has_new("icc") or self.has_new("colour_tags")

    def has_new(self, name: str) -> bool:
        """Whether a field of `Metadata` must be written afresh, as the original's won't do."""
        return not self.original or getattr(self, name) != getattr(self.original.contents, name)


def as_name(label: bytes) -> str:
    """A name from a file, made fit for a note."""
    return "".join(each if each.isprintable() else "?" for each in as_text(label[:80])).strip()


def as_text(content: bytes) -> str:
    try:
        return content.decode().rstrip("\0")
    except UnicodeDecodeError:
        return content.decode("latin-1").rstrip("\0")

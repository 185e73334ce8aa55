"""Which encoder to use, and with what settings and pixel format."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import av

from d65.errors import D65Error
from d65.media.video import hdr10, planes
from d65.media.video.clips import Clip
from d65.media.video.planes import Layout
from d65.pipeline.registry import check_choice

os.environ.setdefault("SVT_LOG", "1")  # the AV1 encoder prints a banner otherwise

PRESETS = (
    "ultrafast",
    "superfast",
    "veryfast",
    "faster",
    "fast",
    "medium",
    "slow",
    "slower",
    "veryslow",
)


@dataclass(frozen=True)
class Codec:
    """`crf` is a visually lossless default and `worst_crf` the limit; 0 if it has no such knob."""

    encoder: str
    crf: int = 0
    worst_crf: int = 0
    preset: str | None = None
    lossless: bool = False
    even_sizes: bool = False


# By FFmpeg's names for the formats.
CODECS = {
    "h264": Codec("libx264", 17, 51, "fast", even_sizes=True),
    "hevc": Codec("libx265", 17, 51, "fast", even_sizes=True),
    "av1": Codec("libsvtav1", 18, 63, "fast"),
    "vp9": Codec("libvpx-vp9", 18, 63, "fast"),
    "vp8": Codec("libvpx", 6, 63, "fast"),
    "mpeg4": Codec("mpeg4", 2, 31),
    "mjpeg": Codec("mjpeg", 2, 31),
    "prores": Codec("prores_ks"),
    **{
        name: Codec(name, lossless=True)
        for name in ("ffv1", "ffvhuff", "huffyuv", "utvideo", "png", "qtrle")
    },
}
_ALIASES = {codec.encoder: name for name, codec in CODECS.items()} | {"h265": "hevc"}
_NEAREST = {
    "rawvideo": "ffv1",
    "magicyuv": "ffv1",
    "dnxhd": "prores",
    "cfhd": "prores",
    "v210": "prores",
}
_LIMITED_ONLY = ("prores", "vp8")  # these cannot say that they are full range
_PRORES_PROFILES = {
    "Proxy": "proxy",
    "LT": "lt",
    "Standard": "standard",
    "4444": "4444",
    "XQ": "4444xq",
}


@dataclass(frozen=True)
class Encoding:
    """What the user asked of the encoder. None follows the input, or takes the default."""

    codec: str | None = None
    crf: int | None = None
    preset: str | None = None

    def __post_init__(self) -> None:
        if self.preset is not None:
            check_choice("--preset", self.preset, PRESETS)
        if self.codec is not None:
            name = _ALIASES.get(self.codec.lower(), self.codec.lower())
            check_choice("--codec", name, CODECS)
            object.__setattr__(self, "codec", name)
            self._check(name)
        elif self.crf is not None and not 0 <= self.crf <= max(
            c.worst_crf for c in CODECS.values()
        ):
            raise D65Error(f"--crf: {self.crf} is outside every codec's range; try 17")

    def _check(self, name: str) -> None:
        codec = CODECS[name]
        if self.crf is not None and not codec.worst_crf:
            raise D65Error(f"--crf: {name} has no quality setting")
        if self.crf is not None and not 0 <= self.crf <= codec.worst_crf:
            raise D65Error(f"--crf: {self.crf} is outside 0 to {codec.worst_crf} for {name}")
        if self.preset and not codec.preset:
            raise D65Error(f"--preset: {name} has no presets")

    def choose(self, clip: Clip, target: Path, fits: Callable[[str], bool]) -> str:
        """The codec for a clip, in a container that `fits` some codecs."""
        original = _NEAREST.get(clip.codec_name, clip.codec_name)
        usual = ["hevc", "av1"] if clip.space.is_hdr else ["h264", "vp9", "av1"]
        wishes = [self.codec] if self.codec else [original, *usual]
        held = [name for name in wishes if name in CODECS and fits(name)]
        if not held:
            raise D65Error(f"{target}: this kind of file cannot hold {wishes[0]} video; try .mkv")

        def drawbacks(name: str) -> tuple[bool, ...]:
            return (
                self.crf is not None and not CODECS[name].worst_crf,
                self.preset is not None and not CODECS[name].preset,
                layouts_for(name, clip.layout, clip.size)[1].depth < min(clip.layout.depth, 10),
            )

        best = min(held, key=drawbacks)
        self._check(best)
        return best

    def options(self, name: str, clip: Clip) -> dict[str, str]:
        """The encoder's own options."""
        codec = CODECS[name]
        crf = str(codec.crf if self.crf is None else self.crf)
        preset = self.preset or codec.preset or PRESETS[0]
        haste = len(PRESETS) - 1 - PRESETS.index(preset)
        exact = crf == "0"
        # Each frame of look-ahead holds about 6 MB at 1080p, and presets want up to 60.
        ahead = {"rc-lookahead": "10"} if haste < 6 else {}
        match name:
            case "h264":
                return {"preset": preset, "qp" if exact else "crf": crf, **ahead}
            case "hevc":
                params = ["log-level=none", *["lossless=1"] * exact, *hdr10.x265_params(clip)]
                params += ["rc-lookahead=5", "bframes=3"] * (preset == codec.preset)
                return {"preset": preset, "crf": crf, "x265-params": ":".join(params)}
            case "av1":
                params = [*["lossless=1"] * exact, *hdr10.svt_params(clip)]
                return {"preset": str(haste + 4), "crf": crf, "svtav1-params": ":".join(params)}
            case "vp9":
                return {"cpu-used": str(haste), "crf": crf, "row-mt": "1", "lossless": str(+exact)}
            case "vp8":  # its quality setting works only under a cap on the rate
                return {"cpu-used": str(haste), "crf": str(max(int(crf), 4)), "b": "200M"}
            case "prores":
                same = _PRORES_PROFILES.get(clip.stream.profile or "")
                return {"profile": same} if same else {}
        if codec.lossless:
            return {"level": "3"} if name == "ffv1" and min(clip.size) >= 16 else {}
        step = str(max(int(crf), 1))
        return {"qmin": step, "qmax": step, "b": "200M", "bt": "200M"}


def layouts_for(name: str, source: Layout, size: tuple[int, int]) -> tuple[Layout, Layout]:
    """The planar layout to correct in, and the encoder's layout that loses least of `source`."""
    codec = CODECS[name]
    formats = av.Codec(codec.encoder, "w").video_formats or []
    if source.is_grey and codec.lossless and any(form.name == source.name for form in formats):
        return source, source
    rgb = [
        Layout(form.name, planes.RGB, True)
        for form in formats
        if form.is_rgb and form.bits_per_pixel >= 24
    ]
    matrix, full_range = (
        (planes.BT709, False) if source.matrix == planes.RGB else (source.matrix, source.full_range)
    )
    if name == "mjpeg":  # JPEG has one matrix and one range
        matrix, full_range = planes.BT601, True
    ycc = [
        Layout(form.name, matrix, full_range and name not in _LIMITED_ONLY)
        for form in formats
        if planes.is_planar(form.name) and not form.is_rgb and (full_range or "j" not in form.name)
    ]
    choices = rgb if codec.lossless and rgb and (source.matrix == planes.RGB or not ycc) else ycc
    if codec.even_sizes:
        choices = [
            c
            for c in choices
            if not any(side % step for side, step in zip(size, c.subsampling, strict=True))
        ]
    stored = min(choices, key=lambda choice: _loss(source, choice))
    if planes.is_planar(stored.name):
        return stored, stored
    depth = "" if stored.depth == 8 else "16le"
    return replace(stored, name=f"gbr{'a' * stored.has_alpha}p{depth}"), stored


def _loss(source: Layout, choice: Layout) -> tuple[int, ...]:
    """What `choice` would lose, the worst first, and then what it would waste."""
    coarser = [new - old for new, old in zip(choice.subsampling, source.subsampling, strict=True)]
    return (
        source.has_alpha and not choice.has_alpha,
        max(source.depth - choice.depth, 0),
        sum(step > 0 for step in coarser),
        -sum(coarser),
        choice.depth,
        choice.has_alpha,
        choice.name != source.name,
    )

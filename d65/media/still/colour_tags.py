"""Colour spaces that a file names by numbers: PNG's cICP, gAMA and cHRM, and HEIF's nclx."""

import struct

import numpy as np

from d65.frames import Array
from d65.media.colour import SRGB_SPACE, ColourSpace, adapted, tagged_space
from d65.media.still.photo import ColourTags
from d65.spectra.colorimetry import D65_XYZ, SRGB_TO_XYZ
from d65.spectra.tone import SRGB, ToneCurve

SRGB_CICP, UNSPECIFIED = (1, 13), 2
_POWER_CURVES = {4: 2.2, 5: 2.8}  # by their numbers in ITU-T H.273
_SRGB_CHROMATICITIES = (0.3127, 0.3290, 0.64, 0.33, 0.30, 0.60, 0.15, 0.06)
_UNIT = 100_000  # of PNG's fixed-point numbers


def of_png(labels: dict[bytes, bytes]) -> ColourTags | None:
    """The tags that count, from chunks by kind: cICP, else iCCP, else sRGB, else the other two."""
    if len(cicp := labels.get(b"cICP", b"")) == 4:
        tags = ColourTags((cicp[0], cicp[1]))
        return None if tags.cicp == SRGB_CICP and b"iCCP" not in labels else tags
    if b"iCCP" in labels or b"sRGB" in labels:
        return None
    gamma = chromaticities = None
    if len(body := labels.get(b"gAMA", b"")) == 4 and 0.1 <= int.from_bytes(body) / _UNIT <= 5:
        gamma = _UNIT / int.from_bytes(body)
    if len(body := labels.get(b"cHRM", b"")) == 32:
        given = tuple(each / _UNIT for each in struct.unpack(">8I", body))
        if _to_xyz(given) is not None and not np.allclose(given, _SRGB_CHROMATICITIES, atol=1e-3):
            chromaticities = given
    if not chromaticities and (not gamma or abs(gamma - 2.2) < 0.01):
        return None  # the values that stand for sRGB
    return ColourTags(None, gamma, chromaticities)


def of_heif(cicp: tuple[int, int] | None, icc: bytes) -> ColourTags | None:
    """A profile overrules the numbers, unless they say HDR."""
    if not cicp or (icc and not tagged_space(*cicp).is_hdr):
        return None
    is_plain = all(
        each in (usual, UNSPECIFIED) for each, usual in zip(cicp, SRGB_CICP, strict=True)
    )
    return None if is_plain or max(cicp) > 255 else ColourTags(cicp)


def space_of(tags: ColourTags) -> ColourSpace:
    space, gamma = SRGB_SPACE, tags.gamma
    if tags.cicp:
        space, gamma = tagged_space(*tags.cicp), _POWER_CURVES.get(tags.cicp[1])
    if not gamma and not tags.chromaticities:
        return space
    to_xyz = _to_xyz(tags.chromaticities) if tags.chromaticities else space.to_xyz
    codes = np.linspace(0, 1, 4096)
    tone = ToneCurve.from_samples(codes**gamma) if gamma else SRGB
    return ColourSpace(SRGB_TO_XYZ if to_xyz is None else to_xyz, tone)


def _to_xyz(chromaticities: tuple[float, ...]) -> Array | None:
    """None unless they are three primaries round a white."""
    x, y = np.reshape(chromaticities, (4, 2)).T
    columns = np.array([x, y, 1 - x - y])
    white, primaries = columns[:, 0], columns[:, 1:]
    if white.min() < 0.05 or np.linalg.cond(primaries) > 50:
        return None
    shares = np.linalg.solve(primaries, white / white[1])
    return adapted(primaries * shares, D65_XYZ) if shares.min() > 0.01 else None

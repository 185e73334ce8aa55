"""The lights as two trained networks see them: one finds the people, and one reads the lights."""

import math
from dataclasses import dataclass, replace
from functools import cache

import cv2
import numpy as np

from d65.frames import Array
from d65.pipeline.chroma import DEGREES_PER_LOG, WARMER_CHROMA, light_at
from d65.pipeline.estimate.learned import features
from d65.pipeline.estimate.learned.complexion import cast_left_on
from d65.pipeline.estimate.learned.evidence import evidence_in
from d65.pipeline.estimate.learned.lights import Answer, read_lights
from d65.pipeline.estimate.learned.matte import people_and_faces, shrink_for_matte
from d65.pipeline.estimate.learned.weights import Weights, resized, sigmoid
from d65.pipeline.estimate.thumbnail import Thumbnail
from d65.pipeline.illumination import Illumination, Matte
from d65.spectra.colorimetry import D65, XYZ_TO_SRGB
from d65.spectra.light import confidence_of, no_evidence
from d65.spectra.shipped import shipped

_SATURATED = 0.96
_PEAK = 0.85
_NOISE_PEAK = 0.0125  # a frame near this is mostly noise, and must not be made to look like a scene
# These were chosen on the left-out tables of benchmarks/accuracy and benchmarks/people.py.
# Each ramp is (values, weights), so that nothing switches in abruptly.
_BOLDNESS = 0.4  # added to the logit of a cast: the network is a little shy on unseen cameras
_CONTRAST = (0.2, 0.7), (0, 1.05)
_BY_FACE_PRESENCE = (0.6, 0.85), (0, 1)
_BY_FACE_ERROR_DEG = (7, 12), (1, 0)
_BY_OFFSET_DEG = (0.8, 2.0), (0, 1)
_LEAST_OFFSET_DEG = 0.1  # less is not worth a second rendering
_BY_SLOPE_DEG = (1.0, 2.0), (0, 1)
_SLOPE_BY_ROOM_ERROR_DEG = (4.5, 6.5), (1, 0)


@dataclass(frozen=True)
class Networks:
    matte: Weights
    lights: Weights


@cache
def shipped_networks() -> Networks:
    return Networks(Weights(shipped("matte")), Weights(shipped("lights")))


def find_people(view: Thumbnail, networks: Networks | None = None) -> Matte:
    """The matte alone, which is all that most frames of a stream need."""
    small = shrink_for_matte(_developed(view))
    maps = people_and_faces((networks or shipped_networks()).matte, small)
    return Matte(*map(view.region.spread, maps))


def estimate(view: Thumbnail, networks: Networks | None = None) -> Illumination:
    networks, linear = networks or shipped_networks(), _developed(view)
    maps = people_and_faces(networks.matte, shrink_for_matte(linear))
    pixels = features.describe(*(resized(p, features.SIDE, features.SIDE) for p in (linear, *maps)))
    if not (evidence := evidence_in(pixels)):
        return Illumination(no_evidence(view.sensor))
    answer = read_lights(networks.lights, pixels)
    # A profiled camera's balance is fixed, so it is right only by luck.
    believed = sigmoid(np.array(answer.cast_logit + _BOLDNESS)) if view.sensor.is_balanced else 1
    chroma = believed * answer.cast
    slope = answer.slope * _ramp(DEGREES_PER_LOG * math.hypot(*answer.slope), _BY_SLOPE_DEG)
    slope *= _ramp(answer.room_error_deg, _SLOPE_BY_ROOM_ERROR_DEG)
    presence = _ramp(answer.face[features.FACE_PRESENCE], _BY_FACE_PRESENCE)
    contrast = 0.0 if view.sensor.is_tone_known else _ramp(answer.contrast, _CONTRAST)
    offset = np.zeros(2)
    if presence:
        shared = chroma + (slope @ answer.face[features.FACE_PLACE]) * WARMER_CHROMA
        offset = _person_offset(answer, shared, view.sensor.is_balanced)
        offset += cast_left_on(linear, maps[1], shared + offset, contrast)
        offset *= presence * _ramp(answer.face_error_deg, _BY_FACE_ERROR_DEG)

    degrees = evidence * DEGREES_PER_LOG
    confidence = evidence * confidence_of(answer.room_error_deg)
    room = replace(light_at(degrees * chroma, confidence, view.sensor), contrast=contrast)
    person = light_at(
        degrees * (chroma + offset), confidence_of(answer.face_error_deg), view.sensor
    )
    return Illumination(
        room,
        person=person if degrees * math.hypot(*offset) > _LEAST_OFFSET_DEG else None,
        person_share=min(float(maps[0].mean()), 0.5),
        slope=tuple(degrees * slope) if slope.any() else None,
        region=view.region,
        matte=Matte(*map(view.region.spread, maps)),
        skin=DEGREES_PER_LOG * answer.face[:2] if presence else None,
    )


def _person_offset(answer: Answer, shared: Array, may_be_right: bool) -> Array:
    """From the room's light at the face to the person's: nothing where they agree."""
    _, own, right = answer.face_shares
    offset = own * (answer.own - shared) + right * ((0 if may_be_right else answer.own) - shared)
    return offset * _ramp(DEGREES_PER_LOG * math.hypot(*offset), _BY_OFFSET_DEG)


def _ramp(value: float, ramp: tuple[tuple[float, float], tuple[float, float]]) -> float:
    return float(np.interp(value, *ramp))


def _developed(view: Thumbnail) -> Array:
    """The view as a camera set for daylight would develop it, in linear sRGB."""
    if view.sensor.is_balanced:
        return _brightened(view.linear)
    daylight = (view.sensor.curves @ D65).astype(np.float32)
    blown = view.linear > _SATURATED
    balanced = np.where(blown, 0, view.linear / daylight)
    balanced *= min(1, _SATURATED / (float(balanced.max()) + 1e-6))  # the gains clip nothing more
    to_srgb = XYZ_TO_SRGB @ view.sensor.to_xyz * daylight
    return _brightened(cv2.transform(balanced + blown, to_srgb).clip(0, 1))


def _brightened(linear: Array) -> Array:
    """The networks read a well-exposed frame best. The peak stays below what counts as blown."""
    peak = float(linear.max()) + 1e-6
    gain = min(_PEAK / peak, peak / _NOISE_PEAK)
    return linear * np.float32(gain) if gain > 1 else linear

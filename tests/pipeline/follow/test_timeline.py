import numpy as np

from d65.pipeline.chroma import chroma_of
from d65.pipeline.follow.timeline import Shot, Timeline
from d65.pipeline.illumination import Illumination
from d65.spectra.light import Light

WARM, COOL, GIVEN = (Light.from_kelvin(kelvin) for kelvin in (3000, 8000, 4500))


def test_a_given_light_holds_in_its_shot_and_blends_across_the_transition():
    first, second = Illumination(WARM), Illumination(COOL)
    track = np.array([[time, *Shot(0, second).row_at(0)] for time in (3, 4)])
    dissolve = np.array([[1.0, 0, 0], [3, 1, 0]])
    found = Timeline(first, [Shot(0, first), Shot(2, second, track, transition=dissolve)])
    changed = found.with_light(1, GIVEN)
    assert changed.at(1) is first
    assert changed.at(3).light is changed.at(9).light is GIVEN
    for time, share in (1.5, 0.25), (2.5, 0.75):
        blend = (1 - share) * chroma_of(WARM) + share * chroma_of(GIVEN)
        assert np.allclose(chroma_of(changed.at(time).light), blend, atol=0.02)
    assert np.allclose(found.at(9).light.rgb, COOL.rgb, atol=0.002)


def test_the_light_given_to_the_only_shot_is_the_clips():
    assert Timeline.constant(Illumination(WARM)).with_light(0, GIVEN).light is GIVEN

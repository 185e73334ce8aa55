"""What the estimates so far say of the light."""

import math

import numpy as np

from d65.frames import Array
from d65.spectra.light import confidence_of, uncertainty_deg

NO_EVIDENCE = 0.03  # an estimate with less confidence is not heard
_SHARED_ERROR_DEG = 1.0  # no estimate counts as surer than this, since their errors are alike
_FAR_DEG = 5.0


def precision_of(confidence: float) -> float:
    """The weight of an estimate, in 1 / degrees squared."""
    return 1 / (uncertainty_deg(confidence) ** 2 + _SHARED_ERROR_DEG**2)


class Belief:
    """A mean of estimates, weighted by their precision, that forgets old ones."""

    def __init__(self) -> None:
        self.chroma = np.zeros(2)
        self.precision = 0.0

    @property
    def confidence(self) -> float:
        if not self.precision:
            return 0.0
        return confidence_of(math.sqrt(max(1 / self.precision - _SHARED_ERROR_DEG**2, 0)))

    def add(
        self, chroma: Array, confidence: float, share: float, reach_deg: float = math.inf
    ) -> None:
        """Let an estimate replace `share` of the evidence, moving the mean at most `reach_deg`."""
        weight = share * precision_of(confidence)
        self.precision = (1 - share) * self.precision + weight
        if weight:
            step = weight / self.precision * (chroma - self.chroma)
            self.chroma = self.chroma + step * min(1, reach_deg / (math.hypot(*step) or 1))

    def is_contradicted_by(self, chroma: Array, confidence: float) -> bool:
        """Whether a sound estimate lies too far away for both to be of the same light."""
        precision = precision_of(confidence)
        far = math.dist(chroma, self.chroma) > max(_FAR_DEG, 2 * precision**-0.5)
        return far and precision > 0.2 * self.precision

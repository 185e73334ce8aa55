"""How well a calibration went."""

from dataclasses import dataclass
from statistics import fmean

_LEAST_GAIN = 0.95  # a smaller gain is within the noise of 24 patches


@dataclass(frozen=True)
class Quality:
    """Each patch's CIEDE2000 from its colour under D65, averaged over the shots.

    `before` is with no profile. `after` is with a profile fitted without that patch. A patch
    that no shot could measure has None.
    """

    lights: tuple[str, ...]
    edition: str
    before: tuple[float | None, ...]
    after: tuple[float | None, ...]
    warnings: tuple[str, ...] = ()

    @property
    def mean_before(self) -> float:
        return fmean(error for error in self.before if error is not None)

    @property
    def mean_after(self) -> float:
        return fmean(error for error in self.after if error is not None)

    @property
    def helps(self) -> bool:
        """Whether the profile is better than none."""
        return self.mean_after < _LEAST_GAIN * self.mean_before

    @property
    def cautions(self) -> tuple[str, ...]:
        """Everything to say before the profile is saved."""
        return (
            self.warnings
            if self.helps
            else ("This profile is no better than none.", *self.warnings)
        )

    @property
    def summary(self) -> str:
        errors = f"{self.mean_before:.1f} without the profile, {self.mean_after:.1f} with it"
        return f"Colour error (CIEDE2000): {errors}."

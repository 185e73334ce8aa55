"""What estimators find, followers smooth and transforms undo."""

from dataclasses import dataclass

from d65.spectra.light import Light


@dataclass(frozen=True, eq=False)
class Illumination:
    """The light in one frame."""

    room: Light

    @property
    def light(self) -> Light:
        """The best single light."""
        return self.room

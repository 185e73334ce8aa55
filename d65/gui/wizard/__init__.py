"""The calibration wizard."""

from d65.gui.wizard.dialog import Wizard, run_alone

__all__ = ["Wizard", "run_alone"]

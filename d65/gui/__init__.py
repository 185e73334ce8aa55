"""The preview window and the calibration wizard."""

"""Wavelengths, lights, sensors and colorimetry."""

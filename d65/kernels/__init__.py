"""Numba code only: arrays in, the caller's buffer out."""

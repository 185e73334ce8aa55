"""Solving for the camera that took the shots, and scoring the answer."""

"""Live sources, camera controls and the virtual camera."""

"""From a frame to a light, and from a light to a corrected frame."""

"""Video, still and LUT files."""

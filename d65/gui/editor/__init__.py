"""The window for clips and pictures. Only `window` and its parts know Qt."""

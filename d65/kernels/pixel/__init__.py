"""The passes that touch every pixel."""

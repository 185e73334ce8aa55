"""How well `auto` finds the light: `python -m benchmarks.accuracy --data DATA`."""

"""Where live frames come from: webcams, streams, files and the simulated camera."""

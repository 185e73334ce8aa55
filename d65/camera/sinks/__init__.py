"""Where live frames go: a recording, a pipe or the virtual camera."""

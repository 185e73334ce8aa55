"""A camera's profile: its file, its store and its exports."""

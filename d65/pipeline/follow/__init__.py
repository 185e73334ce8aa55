"""The light over time: live, or through a whole clip."""

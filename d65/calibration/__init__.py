"""From shots of a chart to a camera's profile."""

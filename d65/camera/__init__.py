"""A live session: its sources, its sinks and each camera's preferences."""

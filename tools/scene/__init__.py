"""The simulated camera's room: its shapes, and a renderer for them."""

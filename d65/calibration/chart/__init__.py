"""Finding the chart in a frame, and measuring its patches."""

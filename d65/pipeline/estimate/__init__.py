"""From a frame to its light. An estimator takes a `Thumbnail` and returns a `Light`."""

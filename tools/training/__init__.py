"""Fit the weights of the learned estimator: `python -m tools.training --data DATA`."""

"""One module an estimator, each with `estimate(view: Thumbnail) -> Light`."""

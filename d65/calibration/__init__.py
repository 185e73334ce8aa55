"""Camera profiles: their file, chart finding and fitting."""

"""From a light to the transform that kernels apply."""

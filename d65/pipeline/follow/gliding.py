"""Moving what is shown towards what is believed, so that the picture never steps."""

import math

import numpy as np

from d65.frames import Array

QUICK_S, GENTLE_S = 0.12, 1.0  # time constants
SLACK_DEG = 0.12  # the goal may wander this far before the picture follows


class Glider:
    """A point that glides towards a goal, and lets the goal wander within some slack."""

    def __init__(self, size: int = 2) -> None:
        self.position = np.zeros(size)

    def follow(self, goal: Array, time_constants: float, slack: float) -> None:
        if (distance := math.dist(goal, self.position)) > slack:
            share = -math.expm1(-time_constants) * (1 - slack / distance)
            self.position = self.position + share * (goal - self.position)

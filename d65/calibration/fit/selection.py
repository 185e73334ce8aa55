"""Choosing the simplest account of the camera that the shots allow."""

from dataclasses import replace

import numpy as np

from d65.calibration.chart.reference import EDITIONS
from d65.calibration.fit.model import Model, camera_curves
from d65.calibration.fit.noise import Noise
from d65.calibration.fit.solver import Solution

# What each simplification may add to the cost: more than chance would, 99 times in 100.
_NO_BLACK_LEVEL, _STANDARD_TONE, _SAME_BALANCE, _NON_NEGATIVE = 8.0, 5.0, 7.0, 10.0
_LOCKED_BALANCE = (0.015, 0.015, 0, 0)  # not 0: no lamp is exactly its name
_SENSOR_MIXING = 0.05
_HOPELESSLY_NEGATIVE = -0.3


def best_solution(model: Model, edition: str | None) -> Solution:
    """Fit everything, then give up each freedom that the shots have no need of."""
    best = _general_solution(model, edition or next(iter(EDITIONS)))
    if edition is None:
        editions = (replace(best, edition=name).solved() for name in EDITIONS)
        best = min(editions, key=lambda solution: solution.cost)
    best = best.reweighted()
    allowance = _NO_BLACK_LEVEL if best.x.black[0] > 0 else np.inf
    best = _simplified(best, _fixing(best, "black"), allowance)
    # The prior is centred on exactly linear or exactly sRGB.
    best = _simplified(best, _fixing(best, "exponent", "knee", "bends"), _STANDARD_TONE)
    for shot in moved_shots(best):
        balance = best.spread.balance.copy()
        balance[shot] = _LOCKED_BALANCE
        locked = replace(best, spread=best.spread._replace(balance=balance))
        best = _simplified(best, locked, _SAME_BALANCE)
    curves = camera_curves(best.x)
    if (curves.min(1) > _HOPELESSLY_NEGATIVE * curves.max(1)).all():
        spread = best.spread._replace(mixing=np.full(6, _SENSOR_MIXING))
        best = _simplified(best, replace(best, spread=spread, non_negative=True), _NON_NEGATIVE)
    return best.reweighted()


def moved_shots(solution: Solution) -> list[int]:
    """The shots that needed a white balance of their own."""
    return np.flatnonzero(solution.spread.balance[:, 0] > _LOCKED_BALANCE[0]).tolist()


def _general_solution(model: Model, edition: str) -> Solution:
    guess = model.first_guess()
    noise = Noise.expected(model, guess, EDITIONS[edition])
    # At first, trust no patch so far that it could drag the fit into a wrong valley.
    noise = replace(noise, levels=np.r_[1, [30] * len(model.codes)][:, None])
    solution = Solution(model, guess, model.mean, model.spread, edition, noise).solved()
    return solution.reweighted().reweighted()


def _simplified(general: Solution, simpler: Solution, allowance: float) -> Solution:
    simpler = simpler.solved()
    return simpler if simpler.cost < general.cost + allowance else general


def _fixing(solution: Solution, *names: str) -> Solution:
    zeros = {name: 0 * getattr(solution.spread, name) for name in names}
    return replace(solution, spread=solution.spread._replace(**zeros))

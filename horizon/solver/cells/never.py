"""Keeps `never` in proportion to the penalties, which it often exceeds by many orders of magnitude."""

import math
from fractions import Fraction

import numpy as np

from horizon.model.arrays import Floats
from horizon.model.tolerances import SLACK, WHOLE


def never_step(never: Floats) -> float:
    """Find the greatest amount that every never_cost is a whole multiple of, or 0 if all are 0."""
    values = [Fraction(f"{value:.14g}") for value in np.unique(never[never > 0]).tolist()]
    denominator = math.lcm(*(value.denominator for value in values))
    return math.gcd(*(int(value * denominator) for value in values)) / denominator


def round_up(never_bound: float, step: float) -> float:
    """Raise a lower bound on never_cost to the next amount that a plan can have."""
    if not step or never_bound * SLACK > step:
        return max(never_bound, 0.0)
    return max(math.ceil(never_bound / step * (1 - SLACK) - WHOLE), 0) * step


def decisive_price(step: float, most_penalty: float) -> float:
    """Find a price on never_cost, at most 1, that ranks plans exactly as the objective does."""
    return min(1.0, 2 * most_penalty / step) if step and most_penalty else 1.0

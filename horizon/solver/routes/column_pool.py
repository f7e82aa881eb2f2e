"""A few columns for each day of a timeline, mixed by pairwise Frank-Wolfe steps as the knapsacks are.

`paid[slot]` holds what the slot's look pays for its draw, and what each second of its turn does.
"""

from typing import NamedTuple

from horizon.model.arrays import Floats, Ints
from horizon.model.tolerances import ROUNDING
from horizon.solver.compiling import compiled

POOL = 16
"""Columns in each day's mix."""
FRANK_WOLFE_STEPS = 2
"""For each day, after each sweep."""


class Pool(NamedTuple):
    """Each day's columns. A column may itself be a mix, of those that there was no room for."""

    start: Ints
    """Day t's slots are start[t]:start[t + 1]."""
    share: Floats
    """[day, column]."""
    places: Floats
    turn_s: Floats
    """[slot, column]."""
    worth: Floats
    """Working space: that of each column of one day."""


@compiled
def _appraise(pool: Pool, day: int, demand: Floats, rho: Floats, paid: Floats, places: Floats) -> None:
    """Find what each of a day's columns earns at the prices  max(0, demand - rho * places)."""
    for column in range(POOL):
        pool.worth[column] = 0.0
    for slot in range(pool.start[day], pool.start[day + 1]):
        net, turn_price = max(demand[slot] - rho[slot] * places[slot], 0.0) - paid[slot, 0], paid[slot, 1]
        if net != 0:
            for column in range(POOL):
                pool.worth[column] += net * pool.places[slot, column] - turn_price * pool.turn_s[slot, column]


@compiled
def shift_columns(pool: Pool, demand: Floats, rho: Floats, paid: Floats, places: Floats) -> None:
    """Move share from each day's worst column in use to its best, as far as a line search says."""
    for day in range(len(pool.share)):
        for _ in range(FRANK_WOLFE_STEPS):
            _appraise(pool, day, demand, rho, paid, places)
            best, worst = 0, -1
            for column in range(POOL):
                best = column if pool.worth[column] > pool.worth[best] else best
                if pool.share[day, column] > 0 and (worst < 0 or pool.worth[column] < pool.worth[worst]):
                    worst = column
            curvature = 0.0
            for slot in range(pool.start[day], pool.start[day + 1]):
                curvature += rho[slot] * (pool.places[slot, best] - pool.places[slot, worst]) ** 2
            if pool.worth[best] <= pool.worth[worst]:
                break
            moved = min((pool.worth[best] - pool.worth[worst]) / curvature, pool.share[day, worst])
            pool.share[day, worst] -= moved
            pool.share[day, best] += moved
            for slot in range(pool.start[day], pool.start[day + 1]):
                places[slot] += moved * (pool.places[slot, best] - pool.places[slot, worst])


@compiled
def add_columns(pool: Pool, price: Floats, paid: Floats, places: Floats, turn_s: Floats) -> None:
    """Give each day its part of a new column, unless it has one of the same worth.

    The two columns with the least share are merged to make room.
    """
    for day in range(len(pool.share)):
        first, stop, share, worth = pool.start[day], pool.start[day + 1], pool.share[day], 0.0
        for column in range(POOL):
            pool.worth[column] = 0.0
        for slot in range(first, stop):
            net = price[slot] - paid[slot, 0]
            worth += net * places[slot] - paid[slot, 1] * turn_s[slot]
            for column in range(POOL):
                pool.worth[column] += (
                    net * pool.places[slot, column] - paid[slot, 1] * pool.turn_s[slot, column]
                )
        least, next_least, known = 0, 1, False
        for column in range(POOL):
            known = known or abs(pool.worth[column] - worth) <= ROUNDING * abs(worth)
            if column and (share[column], pool.worth[column]) < (share[least], pool.worth[least]):
                least, next_least = column, least
            elif column and share[column] < share[next_least]:
                next_least = column
        if not known:
            part = share[least] / (share[least] + share[next_least]) if share[least] else 0.0
            share[next_least], share[least] = share[next_least] + share[least], 0.0
            for slot in range(first, stop):
                pool.places[slot, next_least] += part * (
                    pool.places[slot, least] - pool.places[slot, next_least]
                )
                pool.turn_s[slot, next_least] += part * (
                    pool.turn_s[slot, least] - pool.turn_s[slot, next_least]
                )
                pool.places[slot, least], pool.turn_s[slot, least] = places[slot], turn_s[slot]

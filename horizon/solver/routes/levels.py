"""Prices on batteries and recorders, which change with time.

Time is cut into periods. With a level L[p] between low[p] and high[p] at the start of each,

    draw[p] <= inflow[p] + L[p] - L[p + 1]

is a constraint with a price e[p]. At those prices a reservoir earns  e . inflow  plus, for each p,
(e[p] - e[p - 1]) * L[p]  at its best level. So a price may fall for nothing only where the reservoir is
empty, and rise only where it is full.

A step of the method of multipliers chooses the levels that leave the new prices least. That is a taut string
through a tube, as in Davies and Kovac, "Local extremes, runs, strings and multiresolution" (2001).
"""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.model.timeline import Timeline
from horizon.model.tolerances import LEVEL_SLACK
from horizon.solver.compiling import compiled, inlined
from horizon.solver.routes.backlogs import Backlog
from horizon.solver.routes.steps import LOOKING, TURNING, URGENT, DrawPrices

PERIOD_RANGE_S, PERIODS_TO_DRAIN = (30.0, 300.0), 10
"""Within that range, looking all the time takes this many periods to drain the smallest reservoir."""


class Levels:
    """The periods from `first` to `last` second, for every reservoir of some timelines.

    Arrays have a row for each reservoir.
    """

    def __init__(
        self,
        timelines: Sequence[Timeline],
        first: float,
        last: float,
        backlogs: list[list[Backlog]],
        urgency: Ints,
    ) -> None:
        own = [[*each.reservoirs, *more] for each, more in zip(timelines, backlogs, strict=True)]
        self.reservoirs: list[Any] = list(chain(*own))
        self.timeline = np.repeat(np.arange(len(timelines)), list(map(len, own)))
        self.doing = np.append(np.where(urgency < 0, LOOKING, URGENT + urgency), LOOKING)
        classes, doing = (
            [getattr(each, "urgency", -1) for each in self.reservoirs],
            np.arange(URGENT + 1 + urgency.max(initial=-1)),
        )
        self.drawn_by = np.array(
            [doing != TURNING if own < 0 else (doing >= URGENT) & (doing <= URGENT + own) for own in classes]
        ).reshape(len(classes), len(doing))
        """[reservoir, doing]: whether a look that is doing that draws on it."""
        self._timelines, longest_turn = (
            len(timelines),
            max(float(each.slew.seconds(180.0)) for each in timelines),
        )
        drains = [each.capacity / each.look_rate for each in self.reservoirs if each.look_rate]
        period_s = float(np.clip(min(drains, default=np.inf) / PERIODS_TO_DRAIN, *PERIOD_RANGE_S))
        self._first = first - longest_turn
        self._period_s = period_s if self.reservoirs else last - first + 2 * longest_turn
        self.edges = self._first + self._period_s * np.arange((last - self._first) // self._period_s + 2)
        shape = len(self.reservoirs), len(self.edges)
        self.low, self.high, so_far = np.empty((3, *shape))
        for row, reservoir in enumerate(self.reservoirs):
            self.low[row], self.high[row] = reservoir.limits(self.edges)
            self.low[row] -= LEVEL_SLACK * reservoir.capacity
            so_far[row] = reservoir.inflow_by(self.edges)
        self.inflow = np.diff(so_far)
        self.look_rate, self.turn_rate = (
            np.array([(r.look_rate, r.turn_rate) for r in self.reservoirs]).reshape(-1, 2).T
        )

    def period_of(self, second: Floats) -> Ints:
        return ((second - self._first) // self._period_s).astype(np.int64).clip(0, len(self.edges) - 2)

    def draw_prices(self, price: Floats) -> DrawPrices:
        """Add up the prices of each timeline's reservoirs, for looking and for turning."""
        rates = self.look_rate[:, None] * self.drawn_by
        rates[:, TURNING], each = self.turn_rate, np.zeros((rates.shape[1], self._timelines, len(self.edges)))
        for row, timeline in enumerate(self.timeline):
            each[:, timeline, 1:] += np.outer(rates[row], price[row])
        return DrawPrices(self._first, self._period_s, self._period_s * each.cumsum(axis=2), self.doing)

    def earnings(self, price: Floats) -> Floats:
        """Find the most that each timeline's draws can pay in all."""
        jump = np.diff(price, prepend=0, append=0)
        each = (price * self.inflow).sum(axis=1) + np.maximum(jump * self.high, jump * self.low).sum(axis=1)
        return np.bincount(self.timeline, each, self._timelines).astype(float)

    def step(self, price: Floats, draw: Floats, inertia: Floats) -> Floats:
        """Find the next prices:  max(0, price + (draw - inflow + L[p + 1] - L[p]) / inertia)."""
        return taut_slopes(inertia, inertia * price + draw - self.inflow, self.low, self.high)


def taut_slopes(width: Floats, rise: Floats, low: Floats, high: Floats) -> Floats:
    """Find each row's slopes, if not negative, on the shortest way through a tube from its top to its bottom.

    In each period the tube's base line goes `width` along and `rise` up. It lies `low` to `high` above that.
    """
    along, base = (np.pad(each, ((0, 0), (1, 0))).cumsum(axis=1) for each in (width, rise))
    walls, slope = np.stack((base + low, base + high), axis=1), np.empty_like(width)
    walls[:, 0, 0], walls[:, 1, -1] = walls[:, 1, 0], walls[:, 0, -1]
    pull_strings(along, walls, np.empty((2, along.shape[1]), dtype=int), np.empty((2, 2), dtype=int), slope)
    return slope


@inlined
def _slope(along: Floats, walls: Floats, row: int, side: int, edge: int, to_side: int, to: int) -> float:
    return (walls[row, to_side, to] - walls[row, side, edge]) / (along[row, to] - along[row, edge])


@compiled
def pull_strings(along: Floats, walls: Floats, chain: Ints, ends: Ints, slope: Floats) -> None:
    """Use the funnel method: from the last corner, a `chain` of edges hugs each wall as far as is known."""
    periods = slope.shape[1]
    for row in range(len(slope)):
        corner, corner_side = 0, 0
        ends[0, 0] = ends[0, 1] = ends[1, 0] = ends[1, 1] = 0
        for point in range(2, 2 * periods + 2):
            edge, side = point // 2, point % 2
            other, sign = 1 - side, 2 * side - 1
            while ends[side, 0] < ends[side, 1]:
                last, is_first = chain[side, ends[side, 1] - 1], ends[side, 0] == ends[side, 1] - 1
                start = (corner_side, corner) if is_first else (side, chain[side, ends[side, 1] - 2])
                bend = _slope(along, walls, row, side, last, side, edge)
                if sign * (bend - _slope(along, walls, row, start[0], start[1], side, last)) > 0:
                    break
                ends[side, 1] -= 1
            while ends[side, 0] == ends[side, 1] and ends[other, 0] < ends[other, 1]:
                ahead = chain[other, ends[other, 0]]
                taut = _slope(along, walls, row, corner_side, corner, other, ahead)
                if (
                    ahead == edge
                    or sign * (_slope(along, walls, row, corner_side, corner, side, edge) - taut) >= 0
                ):
                    break
                for period in range(corner, ahead):
                    slope[row, period] = max(taut, 0.0)
                corner, corner_side, ends[other, 0] = ahead, other, ends[other, 0] + 1
            chain[side, ends[side, 1]], ends[side, 1] = edge, ends[side, 1] + 1
        for place in range(ends[1, 0], ends[1, 1]):
            for period in range(corner, chain[1, place]):
                slope[row, period] = max(
                    _slope(along, walls, row, corner_side, corner, 1, chain[1, place]), 0.0
                )
            corner, corner_side = chain[1, place], 1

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

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.model.timeline import Timeline
from horizon.model.tolerances import LEVEL_SLACK
from horizon.solver.compiling import compiled
from horizon.solver.routes.steps import DrawPrices

PERIOD_S = 30.0


class Levels:
    """The periods from `first` to `last` second, for every reservoir of some timelines.

    Arrays have a row for each reservoir.
    """

    def __init__(self, timelines: Sequence[Timeline], first: float, last: float) -> None:
        self.reservoirs = [reservoir for timeline in timelines for reservoir in timeline.reservoirs]
        self.timeline = np.repeat(np.arange(len(timelines)), [len(each.reservoirs) for each in timelines])
        self._timelines, longest_turn = (
            len(timelines),
            max(float(each.slew.seconds(180.0)) for each in timelines),
        )
        self._first, self._period_s = (
            first - longest_turn,
            PERIOD_S if self.reservoirs else last - first + 2 * longest_turn,
        )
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
        each = np.zeros((2, self._timelines, len(self.edges)))
        for row, timeline in enumerate(self.timeline):
            each[:, timeline, 1:] += np.outer((self.look_rate[row], self.turn_rate[row]), price[row])
        return DrawPrices(self._first, self._period_s, self._period_s * each.cumsum(axis=2))

    def earnings(self, price: Floats) -> Floats:
        """Find the most that each timeline's draws can pay in all."""
        jump = np.diff(price, prepend=0, append=0)
        each = (price * self.inflow).sum(axis=1) + np.maximum(jump * self.high, jump * self.low).sum(axis=1)
        return np.bincount(self.timeline, each, self._timelines).astype(float)

    def step(self, price: Floats, draw: Floats, inertia: Floats) -> Floats:
        """Find the next prices:  max(0, price + (draw - inflow + L[p + 1] - L[p]) / inertia)."""
        stepped = np.empty_like(price)
        pull_strings(inertia, inertia * price + draw - self.inflow, self.low, self.high, stepped)
        return stepped


@compiled
def pull_strings(width: Floats, rise: Floats, low: Floats, high: Floats, slope: Floats) -> None:
    """Find each row's slopes, if not negative, on the shortest way through a tube from its top to its bottom.

    In each period the tube's base line goes `width` along and `rise` up. It lies from `low` to `high` above
    that.
    """
    periods = width.shape[1]
    for row in range(len(width)):
        corner, level = 0, high[row, 0]
        while corner < periods:
            # Look ahead from the corner until no straight line passes, and bend at the point that was in the
            # way.
            along, up, least, most, lowest_at, highest_at = 0.0, -level, -np.inf, np.inf, corner, corner
            bends_up = False
            for edge in range(corner + 1, periods + 1):
                along, up = along + width[row, edge - 1], up + rise[row, edge - 1]
                floor = (up + low[row, edge]) / along
                ceiling = floor if edge == periods else (up + high[row, edge]) / along
                if floor > most or ceiling < least:
                    bends_up = floor > most
                    break
                if floor >= least:
                    least, lowest_at = floor, edge
                if ceiling <= most:
                    most, highest_at = ceiling, edge
            bend = highest_at if bends_up else lowest_at
            for period in range(corner, bend):
                slope[row, period] = max(most if bends_up else least, 0.0)
            corner, level = bend, high[row, bend] if bends_up else low[row, bend]

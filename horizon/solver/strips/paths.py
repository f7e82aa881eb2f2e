"""Each run's longest path through (step, roll), at given prices on the looks.

    ended[t, r] = max(ended[t - 1, r], max over lanes, b of ready[b, r] + so_far[t, r] - so_far[b, r] - fees)
    ready[t, r] = max(0, max over lags of ended[t - lag, r'] for the r' that a turn of that lag reaches)

`so_far` adds each price over the rolls that cover its look, and sums along time. The turns into and out of a
run are left out, and so is the energy of turning. That can only raise the value, so a bound on it is true.
"""

from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.solver.compiling import compiled
from horizon.solver.strips.lanes import Lanes

STRIP, SECOND, STEP = range(3)
"""What a row is paid for: a strip that begins in it, each second of such a strip, and looking during it."""


class PathTables(NamedTuple):
    first_roll: Ints
    stop_roll: Ints
    """For each run, the rolls that cover anything."""
    widest: Floats
    """[timeline, lag]: the widest turn in that many steps, in the units of the rolls. Negative is none."""
    so_far: Floats
    ready: Floats
    ended: Floats
    queue: Ints
    """Working space for one run."""


@compiled
def _add_prices(
    lanes: Lanes, tables: PathTables, price: Floats, fees: Floats, lane: int, first: int, rolls: int
) -> None:
    run = lanes.run[lane]
    so_far = tables.so_far[(lane - lanes.lane_start[run]) * (lanes.steps[run] + 1) * (rolls + 1) :]
    for at in range((lanes.steps[run] + 1) * (rolls + 1)):
        so_far[at] = 0.0
    for step in range(lanes.steps[run]):
        row, before, sums = (
            lanes.row_start[lane] + step,
            so_far[step * (rolls + 1) :],
            so_far[(step + 1) * (rolls + 1) :],
        )
        for entry in range(lanes.entry_start[row], lanes.entry_start[row + 1]):
            sums[lanes.low[entry] - first] += price[entry]
            sums[lanes.high[entry] - first] -= price[entry]
        across = -fees[STEP, row]
        for roll in range(rolls):
            across += sums[roll]
            sums[roll] = before[roll] + across


@compiled
def _turn(rolls: Ints, widest: float, ended: Floats, ready: Floats, queue: Ints) -> None:
    """Raise each roll's `ready` to the best `ended` within reach: a sliding maximum."""
    head, tail, entering = 0, 0, 0
    for roll in range(len(rolls)):
        while entering < len(rolls) and rolls[entering] <= rolls[roll] + widest:
            while tail > head and ended[queue[tail - 1]] <= ended[entering]:
                tail -= 1
            queue[tail], tail, entering = entering, tail + 1, entering + 1
        while rolls[queue[head]] < rolls[roll] - widest:
            head += 1
        ready[roll] = max(ready[roll], ended[queue[head]])


@compiled
def _last_strip(
    lanes: Lanes, tables: PathTables, fees: Floats, run: int, end: int, roll: int
) -> tuple[int, int]:
    """Find the first row and the length of the best strip that ends at a step and a roll."""
    first, rolls = tables.first_roll[run], tables.stop_roll[run] - tables.first_roll[run]
    best, found = -np.inf, (0, 0)
    for lane in range(lanes.lane_start[run], lanes.lane_start[run + 1]):
        mode, so_far = (
            lanes.mode[lane],
            tables.so_far[(lane - lanes.lane_start[run]) * (lanes.steps[run] + 1) * (rolls + 1) :],
        )
        for length in range(lanes.shortest[mode], min(lanes.longest[mode], end) + 1):
            begin, row = end - length, lanes.row_start[lane] + end - length
            if length <= lanes.clear_steps[row] and lanes.allows[mode, first + roll]:
                worth = so_far[end * (rolls + 1) + roll] - so_far[begin * (rolls + 1) + roll]
                worth += tables.ready[begin * rolls + roll] - fees[STRIP, row] - fees[SECOND, row] * length
                best, found = (worth, (row, length)) if worth > best else (best, found)
    return found


@compiled
def longest_paths(
    lanes: Lanes, tables: PathTables, price: Floats, fees: Floats, value: Floats, strips: Ints
) -> int:
    """Write each run's value, and its strips as rows of a row, a length and a roll. Return how many.

    `price` is for each entry, and the fee for seconds is for each step of a strip.
    """
    count = 0
    for run in range(len(value)):
        first, stop, steps = tables.first_roll[run], tables.stop_roll[run], lanes.steps[run]
        rolls, widest, grid = stop - first, tables.widest[lanes.timeline[run]], lanes.rolls[first:stop]
        for lane in range(lanes.lane_start[run], lanes.lane_start[run + 1]):
            _add_prices(lanes, tables, price, fees, lane, first, rolls)
        for end in range(steps + 1):
            ended, ready, top = tables.ended[end * rolls :], tables.ready[end * rolls :], 0.0
            for roll in range(rolls):
                ended[roll] = tables.ended[(end - 1) * rolls + roll] if end else 0.0
                ready[roll] = tables.ready[(end - 1) * rolls + roll] if end else 0.0
            for lane in range(lanes.lane_start[run], lanes.lane_start[run + 1]):
                mode, so_far = (
                    lanes.mode[lane],
                    tables.so_far[(lane - lanes.lane_start[run]) * (steps + 1) * (rolls + 1) :],
                )
                allows, after = lanes.allows[mode, first:stop], so_far[end * (rolls + 1) :]
                for length in range(lanes.shortest[mode], min(lanes.longest[mode], end) + 1):
                    row = lanes.row_start[lane] + end - length
                    if length <= lanes.clear_steps[row]:
                        fee = fees[STRIP, row] + fees[SECOND, row] * length
                        before, begun = (
                            so_far[(end - length) * (rolls + 1) :],
                            tables.ready[(end - length) * rolls :],
                        )
                        for roll in range(rolls):
                            worth = begun[roll] + after[roll] - before[roll] - fee
                            ended[roll] = worth if (worth > ended[roll]) & allows[roll] else ended[roll]
            for lag in range(min(len(widest), end + 1) - 1, -1, -1):
                earlier, least = tables.ended[(end - lag) * rolls :], np.inf
                top = 0.0
                for roll in range(rolls):
                    top, least = max(top, earlier[roll]), min(least, ready[roll])
                if widest[lag] >= grid[rolls - 1] - grid[0]:
                    for roll in range(rolls):
                        ready[roll] = max(ready[roll], top)
                elif widest[lag] >= 0 and top > least:
                    _turn(grid, widest[lag], earlier, ready, tables.queue)
        end, roll = steps, 0
        for other in range(rolls):
            roll = other if tables.ended[end * rolls + other] > tables.ended[end * rolls + roll] else roll
        worth = value[run] = tables.ended[end * rolls + roll]
        while worth > 0:
            while tables.ended[(end - 1) * rolls + roll] == worth:
                end -= 1
            row, length = _last_strip(lanes, tables, fees, run, end, roll)
            strips[count, 0], strips[count, 1], strips[count, 2], count = row, length, first + roll, count + 1
            begin, aimed, worth = end - length, grid[roll], 0.0
            for lag in range(min(len(widest), begin + 1)):
                for other in range(rolls):
                    if (
                        abs(grid[other] - aimed) <= widest[lag]
                        and tables.ended[(begin - lag) * rolls + other] > worth
                    ):
                        worth, end, roll = tables.ended[(begin - lag) * rolls + other], begin - lag, other
    return count

"""What one more look would save its cell, given the cell's other looks.

    gain = clear * (expected saving between the successes before and after it + never * P(still owed))

Under a clear sky those successes are simply the neighbouring looks.
"""

import numpy as np

from horizon.model.arrays import Floats
from horizon.solver.cells.shortest_path import NetworkArrays, Taken, WaitCosts, _arc
from horizon.solver.compiling import compiled

NEGLIGIBLE_CHANCE = 1e-6


@compiled
def _penalty_saved(
    net: NetworkArrays, waits: WaitCosts, clear: Floats, taken: Taken, cell: int, stop: int
) -> float:
    """Find what a success at a stop that is not taken would save in penalty."""
    first, last, saved, none_since = net.start[cell] - 1, net.start[cell + 1], 0.0, 1.0
    for earlier in range(stop - 1, first - 1, -1):
        if none_since > NEGLIGIBLE_CHANCE and (earlier == first or taken[earlier]):
            chance = none_since * (1.0 if earlier == first else clear[earlier])
            none_since -= chance
            for later in range(stop + 1, last + 1):
                if later == last or taken[later]:
                    both = chance * (1.0 if later == last else clear[later])
                    split = _arc(net, waits, cell, earlier, stop) + _arc(net, waits, cell, stop, later)
                    saved, chance = (
                        saved + both * (_arc(net, waits, cell, earlier, later) - split),
                        chance - both,
                    )
                    if chance <= NEGLIGIBLE_CHANCE:
                        break
    return saved


@compiled
def _chance_owed(net: NetworkArrays, clear: Floats, taken: Taken, cell: int, odds: Floats) -> float:
    """Find the chance that the cell's looks succeed fewer times than it is owed. `odds` is working space."""
    owed, chance = net.owed[cell], 0.0
    for count in range(owed):
        odds[count] = np.float64(count == 0)
    for stop in range(net.start[cell], net.start[cell + 1] if owed else 0):
        for count in range(owed - 1 if taken[stop] else -1, -1, -1):
            odds[count] += clear[stop] * ((odds[count - 1] if count else 0.0) - odds[count])
    for count in range(owed):
        chance += odds[count]
    return chance


@compiled
def gain(
    net: NetworkArrays,
    waits: WaitCosts,
    clear: Floats,
    taken: Taken,
    cell: int,
    stop: int,
    never_price: float,
    odds: Floats,
) -> float:
    """Find what a look at a stop that is not taken would save, with never_cost counted at its price."""
    owed = never_price * net.never[cell] * _chance_owed(net, clear, taken, cell, odds)
    return clear[stop] * (_penalty_saved(net, waits, clear, taken, cell, stop) + owed)

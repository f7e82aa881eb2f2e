"""Lowers the prices of the looks that a cell does not want, as far as it still does not want them.

The cell then pays the same and the resources earn no more, so the bound can only rise. The multipliers would
lower such a price only after some column had offered the look, which takes very long among hundreds of cells.
"""

from collections.abc import Sequence

import numpy as np

from horizon.model.arrays import Floats
from horizon.model.choices import SHARP
from horizon.solver.cells.numbering import kind_of, stop_of
from horizon.solver.cells.pricer import Pricer
from horizon.solver.cells.shortest_path import NetworkArrays, Scratch, WaitCosts, _arc
from horizon.solver.compiling import compiled
from horizon.solver.dual.supplier import Supplier


def eased(
    pricer: Pricer, suppliers: Sequence[Supplier], price: Floats, never_price: float, shares: Sequence[float]
) -> Floats:
    """Lower the prices of these suppliers' sharp looks, by each share in turn of what they can spare."""
    slot = np.concatenate([np.arange(len(price))[each.slots] for each in suppliers])
    look = np.concatenate([each.look for each in suppliers])
    slot, stop = slot[kind_of(look) == SHARP], stop_of(look[kind_of(look) == SHARP])
    paid = pricer.network.slots.look_prices(price).reshape(-1, 2)[:, SHARP].copy()
    own, price = np.zeros(len(paid)), price.copy()
    own[stop] = price[slot]
    for share in shares:
        ease_prices(pricer.arrays, pricer.waits, pricer.scratch, float(never_price), share, paid, own)
    price[slot] = own[stop]
    return price


@compiled
def ease_prices(
    net: NetworkArrays,
    waits: WaitCosts,
    scratch: Scratch,
    never_price: float,
    share: float,
    price: Floats,
    room: Floats,
) -> None:
    """Take off each stop's `price` this share of what it can spare, and at most its `room`, which falls too.

    Cells with low looks, locks or several looks owed are left as they are. By the quadrangle inequality, each
    stop's best neighbour lies between it and the last stop's best.
    """
    onward, so_far = scratch.queue_value, scratch.queue_arrival
    for cell in range(len(net.owed)):
        first, last = net.start[cell], net.start[cell + 1]
        is_plain = not len(net.toll) and net.lows[cell] == 0 and net.owed[cell] <= 1
        for stop in range(first, last):
            is_plain &= not net.locked[stop] and price[stop] < np.inf
        if not is_plain:
            continue
        cheapest, best = net.idle[cell] + never_price * net.never[cell] * net.owed[cell], last - 1
        for stop in range(last - 1, first - 1, -1):
            least = np.inf
            for later in range(max(best, stop + 1) if stop + 1 < last else stop, stop, -1):
                value = _arc(net, waits, cell, stop, later) + onward[later - first]
                if value < least:
                    least, best = value, later
            onward[stop - first] = price[stop] + min(least, net.tail[stop])
            cheapest = min(cheapest, net.lead[stop] + onward[stop - first])
        best = first
        for stop in range(first, last):
            least = np.inf
            for earlier in range(best, stop):
                value = so_far[earlier - first] + _arc(net, waits, cell, earlier, stop)
                if value < least:
                    least, best = value, earlier
            least = min(least, net.lead[stop])
            cut = max(min(share * (least + onward[stop - first] - cheapest), room[stop]), 0.0)
            price[stop], room[stop] = price[stop] - cut, room[stop] - cut
            so_far[stop - first] = least + price[stop]

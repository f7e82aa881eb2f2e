"""Shares out antennas among satellites that are in view together, as a linear program.

Each view gets one stretch, from `start` to `stop`. Views that need the same antenna or the same satellite
take their turns in a fixed order, so  stop[earlier] <= start[later].  What a stretch can send is worth less
tier by tier, so each satellite gets what it needs most before any gets more.
"""

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.solver.mip.growing_lp import GrowingLP


def stretches(begin: Floats, end: Floats, turns: Ints, seconds: Floats, worth: Floats) -> Floats:
    """Find each view's start and stop. `turns` holds pairs of views, and the tiers are [tier, view].

    A tier lasts for up to its `seconds`, and each of them earns its `worth`.
    """
    count, (earlier, later), program = len(begin), turns.T, GrowingLP("cbc")
    view, turn = np.arange(count), count + np.arange(len(turns))
    # The columns are the seconds cut from each view's start, those cut from its end, and the tiers.
    fits = program.add_rows(end - begin)
    program.add_rows(begin[later] - end[earlier])
    caps = program.add_rows(seconds.ravel())
    for cut in (later, earlier):
        values = np.append(np.ones(count), -np.ones(len(turns)))
        program.add_columns(np.full(count, 1e-6), np.append(fits, turn), np.append(view, cut), values)
    tier = np.arange(seconds.size)
    rows = np.append(np.tile(fits, len(seconds)), caps)
    program.add_columns(-worth.ravel(), rows, np.tile(tier, 2), np.ones(len(rows)))
    cuts = program.solve()[1]
    return np.array([begin + cuts[:count], end - cuts[count : 2 * count]])

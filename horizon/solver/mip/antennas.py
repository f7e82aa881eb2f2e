"""Shares out antennas among satellites that are in view together, as a linear program.

Each view gets one stretch, from `start` to `stop`. Views that need the same antenna or the same satellite
take their turns in a fixed order, so  stop[earlier] <= start[later].  What a stretch can send is worth less
tier by tier, so each satellite gets what it needs most before any gets more.
"""

import mip
import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.model.errors import HorizonError
from horizon.solver.mip.backend import new_model, read_all, release

_KEEP_WHOLE = 1e-6
"""The cost of each second that is cut, so that none is cut for nothing."""


def stretches(begin: Floats, end: Floats, turns: Ints, seconds: Floats, worth: Floats) -> Floats:
    """Find each view's start and stop. `turns` holds pairs of views, and the tiers are [tier, view].

    A tier lasts for up to its `seconds`, and each of them earns its `worth`.
    """
    model = new_model("cbc")
    # The seconds that are cut from each view's start, and from its end.
    heads, tails = ([model.add_var(obj=_KEEP_WHOLE) for _ in begin] for _ in range(2))
    for view, (length, sizes, rates) in enumerate(
        zip(*(a.tolist() for a in (end - begin, seconds.T, worth.T)), strict=True)
    ):
        tiers = [model.add_var(ub=size, obj=-rate) for size, rate in zip(sizes, rates, strict=True) if size]
        model.add_constr(
            mip.LinExpr([heads[view], tails[view], *tiers], [1.0] * (len(tiers) + 2), -length, "<")
        )
    for (earlier, later), overlap in zip(
        turns.tolist(), (end[turns[:, 0]] - begin[turns[:, 1]]).tolist(), strict=True
    ):
        if overlap > 0:
            model.add_constr(mip.LinExpr([tails[earlier], heads[later]], [1.0, 1.0], -overlap, ">"))
    if (status := model.optimize(relax=True)) != mip.OptimizationStatus.OPTIMAL:
        raise HorizonError(f"the antennas could not be shared: their linear program ended as {status.name}")
    cuts = read_all(model, model.solver.var_get_x, model.vars)
    release(model)
    return np.array([begin + cuts[: len(begin)], end - cuts[len(begin) : 2 * len(begin)]])

"""The least never_cost by the solver's search, with a proof and a plan that reaches it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from horizon.mip.assignment import AssignmentModel
from horizon.mip.branching import branch_and_bound
from horizon.mip.effort import Effort
from horizon.network.network import Network
from horizon.network.never import never_step, round_up
from horizon.network.subproblem import Subproblem
from horizon.problem.plan import Plan
from horizon.problem.tolerances import LP_ZERO

_NODES = 500
_WIDEST_RANGE = 1e4
"""The dearest `never` is at most this many of the solver's units."""


class Cover(NamedTuple):
    plan: Plan
    never_cost: float
    never_bound: float


def cover(subproblem: Subproblem, start: Plan, effort: Effort) -> Iterator[Cover]:
    """Ever better covers, beginning with `start` itself."""
    network = Network.of(subproblem.without_penalties())
    forced, looks = network.forced_never, network.looks(start)
    best = Cover(start, forced + network.costs(looks)[1], forced)
    yield best
    if best.never_cost == forced:
        return
    step = never_step(network.never)
    unit = max(step, float(network.never.max()) / _WIDEST_RANGE)
    model = AssignmentModel(network, unit)
    for x, bound in branch_and_bound(
        model.program, model.values(looks), replace(effort, gap=0, nodes=_NODES)
    ):
        best = best._replace(
            never_bound=max(best.never_bound, forced + round_up((bound - LP_ZERO) * unit, step))
        )
        if x is not None and network.fits(looks := model.looks(x)):
            never_cost = forced + network.costs(looks)[1]
            if never_cost < best.never_cost:
                best = Cover(network.plan(looks), never_cost, best.never_bound)
        yield best
        if best.never_cost <= best.never_bound:
            return

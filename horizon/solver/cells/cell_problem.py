"""What a cell's looks cost it. In the decomposition this is the pricing problem, one for each cell.

`CellProblem` is the interface. To add a member, write its class here and its compiled solver as a
`pricer.Pricer`. The methods that need more than the interface ask for `has_arc_costs`.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import ClassVar

import numpy as np

from horizon.model.arrays import Floats, Ints, run_starts
from horizon.model.expectation import chance_seen, expected_delays, expected_shortfall
from horizon.model.kinds import unpatterned
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.score import cell_penalties
from horizon.model.state import State, low_looks, quota_use
from horizon.solver.cells.network import Looks, Network
from horizon.solver.cells.numbering import stop_of
from horizon.solver.subproblem import Subproblem

NEVER_WEIGHT = 1.4
"""At first, one owed look weighs this times the most penalty of any cell. Below 1, prices give looks up."""


class CellProblem(ABC):
    """Scores paths through one network."""

    has_arc_costs: ClassVar[bool]
    """Whether a path's cost is a sum over pairs of consecutive looks. Ejection chains, the flow model and
    the linear program need that."""
    pricer: ClassVar[str]
    """Its compiled solver, as "module:Class"."""
    warm_up: ClassVar[str]
    """As for a `ResourceKind`, where there are only budgets."""

    def __init__(self, network: Network) -> None:
        self.network = network

    @abstractmethod
    def path_costs(self, group: Ints, path: Ints, look: Ints) -> tuple[Floats, Floats]:
        """Find the penalty and never_cost of paths in these groups, from looks sorted by path and time."""

    @abstractmethod
    def never_price(self) -> float:
        """Choose the multiplier on never_cost at which prices are first sought."""

    @staticmethod
    @abstractmethod
    def window(scenario: Scenario, first: int, stop: int, state: State, plan: Plan) -> Subproblem:
        """Cut swaths first:stop loose from the rest of a plan, whose earlier looks `state` sums up."""

    def costs(self, looks: Looks) -> tuple[float, float]:
        """Find a plan's penalty with any tolls, and its never_cost beyond the forced one."""
        penalty, never = self.path_costs(self.network.group_of_member, *looks.sorted())
        toll = self.network.toll[looks.look].sum() if len(self.network.toll) else 0
        return float(penalty.sum() + toll), float(never.sum())

    def objective(self, looks: Looks) -> tuple[float, float]:
        """Make a sort key: the sum of both costs, then the penalty that rounding may hide in it."""
        penalty, never_cost = self.costs(looks)
        return penalty + never_cost, penalty


class ClearSky(CellProblem):
    """Every look succeeds, so a cell's plan is a shortest path through its stops."""

    has_arc_costs, pricer = True, "horizon.solver.cells.pricer:Pricer"
    warm_up = "horizon.solver.operators.warm_up:local_search"

    def path_costs(self, group: Ints, path: Ints, look: Ints) -> tuple[Floats, Floats]:
        net, stop, opens = self.network, stop_of(look), run_starts(path)
        penalty = np.where(opens, net.lead[stop], 0) + np.where(np.roll(opens, -1), net.tail[stop], 0)
        inner = np.flatnonzero(~opens)
        penalty[inner] += net.between(stop[inner - 1], stop[inner])
        looks = np.bincount(path, minlength=len(group))
        total = np.where(looks > 0, np.bincount(path, penalty, len(group)), net.idle[group])
        return total, net.never[group] * np.maximum(net.owed[group] - looks, 0)

    def never_price(self) -> float:
        """Scale `never` to the penalties. In full, it makes prices slow to settle and their bound loose."""
        owing, heaviest = self.network.never[self.network.never > 0], float(self.network.idle.max(initial=0))
        return min(1.0, NEVER_WEIGHT * heaviest / float(owing.min())) if len(owing) and heaviest else 1.0

    @staticmethod
    def window(scenario: Scenario, first: int, stop: int, state: State, plan: Plan) -> Subproblem:
        """End each cell's path at its next look in the plan. What follows that costs the same in any case."""
        part, later = state.applied_to(scenario.window(first, stop)), scenario.swaths.time[stop:]
        for kind in unpatterned(scenario):
            part = kind.around(scenario, part, plan.where((plan.swath < first) | (plan.swath >= stop)))
        until = np.full(len(scenario.cells), scenario.charged[1])
        after = plan.where(slice(plan.swath.searchsorted(stop), None))
        np.minimum.at(until, after.cell, scenario.look_positions(after.cell, after.swath, after.begin))
        until = np.maximum(until, part.charged[0]) if scenario.by_hour else until - first
        return Subproblem(part, later, until, np.arange(len(scenario.cells)), first)


class UnderCloud(CellProblem):
    """Looks fail by chance, so any earlier one may be the latest success. Costs are expectations."""

    has_arc_costs, pricer = False, "horizon.solver.cells.cloud_pricer:CloudPricer"
    warm_up = "horizon.solver.operators.warm_up:cloud_sweeps"

    def path_costs(self, group: Ints, path: Ints, look: Ints) -> tuple[Floats, Floats]:
        net = self.network
        copies = net.scenario.only_cells(net.cells[group], 0, len(net.times))
        plan = Plan.of(copies, net.swath[stop_of(look)], path, net.resolution.ravel()[look])
        shortfall = expected_shortfall(copies.with_cells(min_looks=net.owed[group]), plan)
        return cell_penalties(copies, plan), net.never[group] * shortfall

    def never_price(self) -> float:
        """Charge it in full: every further look lowers it a little, so it trades against the penalty."""
        return 1.0

    @staticmethod
    def window(scenario: Scenario, first: int, stop: int, state: State, plan: Plan) -> Subproblem:
        """Keep the looks around it as locked ones, since any of them may be a cell's latest success.

        Those beyond the curves' memory bear only on the duties.
        """
        times, memory = scenario.swaths.time, scenario.memory_hours
        begin, end = (
            times.searchsorted(times[first] - memory),
            times.searchsorted(times[stop - 1] + memory, "right"),
        )
        is_near = (plan.swath >= begin) & (plan.swath < end)
        around = plan.where(is_near & ((plan.swath < first) | (plan.swath >= stop)))
        for kind in unpatterned(scenario):
            scenario = kind.pinned(scenario, around)
        part = Subproblem.of(scenario, int(begin), int(end))
        access, (never, owed) = part.scenario.access, _duties_after(scenario, plan.where(~is_near))
        # A delay runs in here only if all earlier looks fail, and goes on afterwards if these fail too.
        delay_cost = scenario.cells.delay_cost * (1 - chance_seen(scenario, plan.where(plan.swath < begin)))
        if delay_cost.any():
            rest = replace(scenario, window_hours=(part.scenario.charged[1], scenario.charged[1]))
            later = expected_delays(rest.with_cells(delay_cost=delay_cost), plan.where(plan.swath >= end))
            never, owed = never * (owed > 0) + later, np.maximum(owed, later > 0)
        inside = (access.swath >= first - begin) & (access.swath < stop - begin)
        kept = access.locking(around.cell, around.swath - begin, around.resolution, inside)
        left = None if state.left is None else state.left + quota_use(scenario, around)
        state = State(scenario.cells.last_look, owed, state.maxlow + low_looks(scenario, around), left)
        own = state.applied_to(replace(part.scenario, access=kept)).with_cells(
            never=never, delay_cost=delay_cost
        )
        for kind in unpatterned(scenario):
            own = kind.around(scenario, own, plan.where(~is_near))
        return replace(part, scenario=own, free=(first, stop))


def _duties_after(scenario: Scenario, looks: Plan) -> tuple[Floats, Ints]:
    """Find each cell's `never` and `min_looks` beside looks that may fail. It is exact for one owed look."""
    cells = scenario.cells
    short, fewer = (
        expected_shortfall(scenario.with_cells(min_looks=np.maximum(cells.min_looks - n, 0)), looks)
        for n in (0, 1)
    )
    chance = short - fewer
    return cells.never * chance, np.rint(short / np.where(chance > 0, chance, 1)).astype(np.int64)


def cell_problem(scenario: Scenario) -> type[CellProblem]:
    """Choose the member that fits a scenario."""
    return UnderCloud if scenario.cloudy else ClearSky

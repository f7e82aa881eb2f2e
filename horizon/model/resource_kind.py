"""What a kind of resource is to the rest of the program. To add one, see CONTRIBUTING.md.

Cells want looks, and resources limit them. Everything that differs between kinds of resource is a method
here, or in one of the four solver classes that a kind names.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pkgutil import resolve_name
from typing import Any, ClassVar, Literal

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.plan import Plan
from horizon.model.rules import Limit
from horizon.model.scenario import Scenario


class ResourceKind(ABC):
    """The rules of all resources of one kind. Each swath has a budget, and at most one other resource."""

    name: ClassVar[str]

    # The solver's classes are given as "module:Class", since only workers may load compiled code.
    supplier: ClassVar[str]
    """Its slots, prices and best columns: a `solver.dual.supplier.Supplier`."""
    planner: ClassVar[str] = "horizon.solver.operators.primal:Planner"
    """Its primal steps: that class, or one derived from it."""
    inserter: ClassVar[str] = "horizon.solver.construction:Inserter"
    """How a quick plan takes its looks: that class, or one derived from it."""
    rows: ClassVar[str | None] = None
    """Its part of the whole model, shaped like `solver.mip.timeline_flow.TimelineRows`. None is no model."""
    carrier: ClassVar[str] = "horizon.nights.carrier:Carrier"
    """How its state passes from night to night: that class, or one derived from it."""
    conductor: ClassVar[str | None] = None
    """A function that carries out every task in place of the task's own operator. A kind that `times_looks`
    has one instead of a supplier and a planner, since its looks are no fixed stops on a cell's path."""
    warm_up: ClassVar[str | None] = None
    """A function with which an idle worker compiles the loops that the first one will need next."""

    times_looks: ClassVar[bool] = False
    """Whether a look's beginning is its own time. Then a swath is only a stretch of time: it has no budget,
    and may look at a cell more than once."""
    searches_once: ClassVar[bool] = False
    """Whether one turn of its search finds nearly all that more would. Then only a time limit buys more."""
    covers_areas: ClassVar[bool] = False
    """Whether a gap is judged against the best coverage, where only coverage counts."""
    has_patterns: ClassVar[bool] = False
    """Whether its rules only count looks by size. Then its columns can be listed, cells that are alike can
    stand in for each other, and `State` sums up all that came before a window."""

    def part(self, name: Literal["supplier", "planner", "inserter", "rows", "carrier"]) -> Any:
        """Load one of its solver classes."""
        return resolve_name(getattr(self, name))

    @abstractmethod
    def resource_of(self, scenario: Scenario) -> Ints:
        """Number the resource that each swath's looks draw on. It is -1 where they draw on none."""

    @abstractmethod
    def faults(self, scenario: Scenario, plan: Plan) -> list[str]:
        """Word each of its rules that a plan breaks."""

    @abstractmethod
    def trimmed(self, scenario: Scenario, plan: Plan) -> Plan:
        """Drop looks, but never a locked one, until a plan keeps its rules."""

    # Limits that count more than looks and their cost.

    def quota_use(self, scenario: Scenario, plan: Plan) -> Floats:
        """Add up what it takes of each quota, besides what its looks take one by one."""
        return np.zeros(len(scenario.quotas))

    def counted_hours(self, scenario: Scenario, limits: Sequence[Limit]) -> tuple[Ints, Floats]:
        """List swaths, each with an hour besides its own time in whose period its use may count."""
        return np.empty(0, dtype=np.int64), np.empty(0)

    # One look at a time.

    def offers(self, scenario: Scenario, rows: Ints, resolution: Ints) -> Mask:
        """Say whether it has some way to take a look at each of these accesses of its own swaths."""
        return np.ones(len(rows), dtype=bool)

    def broken_alone(self, scenario: Scenario, plan: Plan) -> Mask:
        """Mark the looks that break a rule by themselves, in the way in which the plan takes them."""
        return np.zeros(len(plan), dtype=bool)

    def pinned(self, scenario: Scenario, plan: Plan) -> Scenario:
        """Allow a plan's looks to be taken only in the way in which it takes them."""
        return scenario

    def access_ends(self, scenario: Scenario, hours: Floats) -> Floats:
        """Correct the latest own time that each access can have, if it `times_looks`."""
        return hours

    def rules(self, scenario: Scenario) -> dict[str, Floats]:
        """List whatever of its own data decides which plans are feasible, for a scenario's fingerprint."""
        return {}

    # Splitting, in time and between cells.

    @abstractmethod
    def around(self, scenario: Scenario, part: Scenario, others: Plan) -> Scenario:
        """Restate it for a window of a scenario, so that any plan for that fits with the `others` looks."""

    def fenced(self, part: Scenario, plan: Plan) -> Scenario:
        """Make a window leave as much behind as this plan for it does, as later windows count on it."""
        return part

    def paced(self, part: Scenario, plan: Plan, hour: float) -> Scenario:
        """Make a window keep a reserve for what follows this hour, as far as a plan for it leaves one."""
        return part

    def only(self, scenario: Scenario, resources: Ints) -> Scenario:
        """Forget all but these resources, for some cells that use no others."""
        return scenario

    def without(self, scenario: Scenario, vehicle: str) -> Scenario:
        """Forget a vehicle that is lost, and whose swaths are gone."""
        return scenario

    # The last touches to a plan.

    def with_needed(self, scenario: Scenario, plan: Plan, kept: Mask) -> Mask:
        """Add to some of a feasible plan's looks those without which they break a rule."""
        return kept

    def refined(self, scenario: Scenario, plan: Plan, free: Mask) -> Plan:
        """Take the `free` looks of a feasible plan in better ways that cost the same. A worker does this."""
        return plan

"""What a solve found. Summaries, tables and folders are made from it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from horizon.explain import explain
from horizon.explain.causes import Miss
from horizon.explain.obstacles import MISS_CAUSES
from horizon.explain.workload import Workload, workloads
from horizon.model import expectation
from horizon.model.arrays import Floats, Mask
from horizon.model.options import Options
from horizon.model.plan import Plan
from horizon.model.proof import Bounds, Proof
from horizon.model.scenario import Scenario
from horizon.model.score import Score
from horizon.results.changes import Changes
from horizon.results.delivery import DeliveryAccount
from horizon.results.orders import OrderStatus, order_statuses
from horizon.results.records import Milestone, OperatorRecord, WindowRecord
from horizon.results.revisit import WaitAccount
from horizon.results.sortie_summary import Usage, usages

FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The fields of a `Result`, and what follows from them."""

    scenario: Scenario
    plan: Plan
    score: Score
    proof: Proof
    status: str
    options: Options
    seconds: float
    peak_memory_mb: float
    windows: tuple[WindowRecord, ...]
    trace: tuple[Milestone, ...]
    prices: dict[str, float] | None
    """For each swath, the penalty that one more whole budget would save at the margin."""
    versions: dict[str, str]
    quota_prices: Floats | None = field(default=None, kw_only=True)
    timeline_prices: dict[str, dict[str, float]] = field(default_factory=dict, kw_only=True)
    """For each timeline, an estimate of the most that 10% more slew, battery, recorder or downlink saves."""
    deferred: frozenset[str] = field(default=frozenset(), kw_only=True)
    """For a night, the cells whose duties its outlook pays on later nights. They are not missed."""
    known_misses: Mapping[str, Miss] = field(default_factory=dict, kw_only=True)
    """What a night knows of a miss beyond its own hours."""
    known_orders: list[OrderStatus] | None = field(default=None, kw_only=True)
    """For a night, what has become of each order over all nights."""
    outlook_savings: dict[int, float] | None = field(default=None, kw_only=True)
    """For a night that is part of a longer plan, that plan's `limit_savings`."""
    outlook_gap: float | None = field(default=None, kw_only=True)
    """For a night that is part of a longer plan, that plan's widest gap."""
    operators: dict[str, OperatorRecord] = field(default_factory=dict, kw_only=True)
    """The totals of each operator that an adaptive search applied."""
    changes: Changes | None = field(default=None, kw_only=True)
    """How the plan differs from the published one that it follows, if any."""

    def __getattr__(self, name: str) -> Any:
        if name in (*Bounds._fields, "widest_gap"):
            return getattr(self.bounds, name)
        if name in ("objective", "penalty", "never_cost", "covered", "cells", "looks", "feasible"):
            return getattr(self.score, name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    @property
    def strategy(self) -> str:
        return self.options.strategy

    @cached_property
    def bounds(self) -> Bounds:
        return self.proof.bounds(self.score)

    @cached_property
    def coverage(self) -> dict[str, explain.Coverage]:
        """Cells, cells with a look, and looks, by penalty class."""
        return explain.coverage_by_class(self.scenario, self.plan)

    @cached_property
    def missed(self) -> list[Miss]:
        """Each cell short of its min_looks, with the cause and the swaths and rules in the way."""
        found = self.wait_account.causes.missed
        return [self.known_misses.get(miss.cell, miss) for miss in found if miss.cell not in self.deferred]

    @cached_property
    def missed_by_cause(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {cause: [] for cause in MISS_CAUSES}
        for cell, cause, _ in self.missed:
            found[cause].append(cell)
        return found

    @cached_property
    def orders(self) -> list[OrderStatus]:
        """What becomes of each order."""
        return self.known_orders or order_statuses(
            self.scenario, self.plan, self.missed, self.wait_account.late
        )

    @cached_property
    def limit_savings(self) -> dict[int, float]:
        """By a limit's position, what one more unit of it is sure to save, by serving a missed cell."""
        if self.outlook_savings is not None:
            return self.outlook_savings
        held = sorted(self.wait_account.causes.held, key=lambda each: each[2])
        return {limit: saved for cell, limit, saved in held if cell not in self.deferred}

    @cached_property
    def wait_account(self) -> WaitAccount:
        return WaitAccount(self.scenario, self.plan)

    @property
    def revisit(self) -> list[dict[str, Any]]:
        """The waits between looks, in a row for each region and for each penalty class."""
        return self.wait_account.rows

    @cached_property
    def limits(self) -> list[explain.LimitUse]:
        """The use and price of each limit, by satellite and period."""
        return explain.limit_uses(self.scenario, self.plan, self.quota_prices)

    @cached_property
    def timelines(self) -> list[Workload]:
        """How busy each timeline is, with its lowest battery and its fullest recorder."""
        return workloads(self.scenario, self.plan)

    @cached_property
    def delivery(self) -> DeliveryAccount | None:
        """The time from look to ground, and what each station receives. It is None with no recorder."""
        return DeliveryAccount.of(self.scenario, self.plan)

    @cached_property
    def aircraft(self) -> list[Usage]:
        """Each aircraft's sorties, looks, hours and kilometres."""
        return usages(self.scenario, self.plan)

    @cached_property
    def budgeted(self) -> Mask:
        """The swaths that have a budget. One on a timeline has none if its looks cost nothing."""
        scenario = self.scenario
        costly = np.array([any(sensor.cost.values()) for sensor in scenario.sensors.values()], dtype=bool)
        return costly[scenario.swaths.sensor] & ~scenario.self_timed | ~explain.scheduled_swaths(scenario)

    @cached_property
    def only_misses_count(self) -> bool:
        """Whether no cell has a penalty or a target, so that never_cost is all."""
        return not (self.wait_account.watched.any() or self.scenario.cells.delay_cost.any())

    @cached_property
    def chance_seen(self) -> dict[str, float] | None:
        """Under cloud, each cell's chance that some look succeeds."""
        if not self.scenario.cloudy:
            return None
        chances = expectation.chance_seen(self.scenario, self.plan).tolist()
        return dict(zip(self.scenario.cells.ids, chances, strict=True))

    @property
    def expected_covered(self) -> float | None:
        """Under cloud, how many cells are seen on average."""
        return None if self.chance_seen is None else sum(self.chance_seen.values())

    @property
    def model_size(self) -> int | None:
        """The variables in the largest model that was solved."""
        return max((window.variables for window in self.windows if window.variables), default=None)

    def to_dict(self) -> dict[str, Any]:
        """Give the content of result.json."""
        return {
            "format": FORMAT,
            "name": self.scenario.name,
            "strategy": self.strategy,
            "status": self.status,
            **self.score.as_dict(),
            **self.bounds._asdict(),
            "widest_gap": self.bounds.widest_gap,
            "seconds": self.seconds,
            "peak_memory_mb": self.peak_memory_mb,
            "model_size": self.model_size,
            "coverage": {name: coverage._asdict() for name, coverage in self.coverage.items()},
            "orders": dict(Counter(row.status for row in self.orders)),
            "revisit": self.revisit,
            "missed": self.missed_by_cause,
            "options": asdict(self.options),
            "versions": self.versions,
            "windows": [asdict(window) for window in self.windows],
            "operators": {name: asdict(totals) for name, totals in self.operators.items()},
            "trace": [asdict(milestone) for milestone in self.trace],
            "tradeoffs": [line._asdict() for line in self.proof.tradeoffs],
            "prices": self.prices,
            "limits": [use._asdict() for use in self.limits],
            "missed_rules": {miss.cell: list(miss.rules) for miss in self.missed if miss.rules},
            "expected_covered": self.expected_covered,
            "chance_seen": self.chance_seen,
            "changes": self.changes and self.changes.to_json(),
            "timelines": [each._asdict() for each in self.timelines],
            "timeline_prices": self.timeline_prices,
            "aircraft": [each._asdict() for each in self.aircraft],
            "delivery": self.delivery.to_json() if self.delivery else [],
        }

"""A plan's waits with their causes: `revisit` in result.json, and revisit.csv."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import chain
from typing import Any

import numpy as np

from horizon.explain import expected_waits
from horizon.explain.causes import Causes, Late
from horizon.explain.obstacles import LATE_CAUSES, Obstacle, Rule
from horizon.explain.waits import Revisits, counted_hours, watched, worst_waits
from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.choices import usable_accesses
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.results.phrases import rule_names

_PLACES = 6
_MOST_RULES = 10


@dataclass(frozen=True, eq=False)
class WaitAccount:
    """The waits of a feasible plan. Only the figures named `expected` allow for cloud."""

    scenario: Scenario
    plan: Plan

    @cached_property
    def revisits(self) -> Revisits:
        return Revisits.of(self.scenario, self.plan)

    @cached_property
    def causes(self) -> Causes:
        return Causes.of(self.scenario, self.plan, self.revisits.late)

    @property
    def late(self) -> dict[int, Late]:
        """The cells that miss their targets, by position."""
        return self.causes.late

    def obstacles(self, cells: Ints) -> Counter[Obstacle]:
        """Count the late ones of some cells by their causes."""
        late = self.late
        return Counter(late[cell].cause for cell in cells[self.revisits.late[cells]].tolist())

    @cached_property
    def watched(self) -> Mask:
        return watched(self.scenario)

    @cached_property
    def reachable_in_service(self) -> Floats:
        """Each cell's worst wait if there were no outage, and every allowed look were taken."""
        return worst_waits(self.scenario, usable_accesses(replace(self.scenario, outages=())))

    @cached_property
    def chance_on_target(self) -> Floats:
        return expected_waits.chance_on_target(self.scenario, self.plan)

    @cached_property
    def _expected_counts(self) -> Floats:
        return expected_waits.expected_counts(self.scenario, self.plan)

    @cached_property
    def _spans(self) -> Floats:
        first, end = counted_hours(self.scenario)
        return end - first

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """A row for each region, and then for each class."""
        return [self.row(by, name, cells) for (by, name), cells in self.revisits.groups.items()]

    def row(self, by: str, name: str, cells: Ints) -> dict[str, Any]:
        revisit = self.revisits.over(by, name, cells)
        causes = Counter(each.key for each in self.obstacles(cells).elements())
        mean = on_target = None
        if self.scenario.cloudy:
            mean = round(float(self._spans[cells].sum() / self._expected_counts[cells].sum()), _PLACES)
            if revisit.with_target:
                on_target = round(float(np.nansum(self.chance_on_target[cells])), _PLACES)
        return revisit._asdict() | {
            "causes": {cause: causes[cause] for cause in LATE_CAUSES if causes[cause]},
            "expected_mean_hours": mean,
            "expected_on_target": on_target,
        }

    @cached_property
    def by_cell(self) -> dict[str, list[Any]]:
        """The columns of revisit.csv. What does not apply is None or NaN."""
        revisits, waits, ids = self.revisits, self.revisits.waits, self.scenario.cells.ids
        late, worded = list(map(self.late.get, range(len(ids)))), cache(_in_the_way)

        def figures(**columns: Floats) -> dict[str, list[Any]]:
            return {name: values.round(_PLACES).tolist() for name, values in columns.items()}

        table = {
            "cell": list(ids),
            "region": [name or None for name in revisits.region.tolist()],
            "penalty": revisits.penalty.tolist(),
            "looks": (np.diff(waits.starts) - 1).tolist(),
            **figures(
                revisit_hours=revisits.target,
                mean_hours=waits.mean,
                p95_hours=waits.p95,
                worst_hours=waits.worst,
                reachable_worst_hours=revisits.reachable_worst,
            ),
            "on_target": [1 if met else each and 0 for met, each in zip(revisits.met, late, strict=True)],
            **figures(worst_from=waits.begins[waits.longest], worst_until=waits.ends[waits.longest]),
            "cause": [each and each.cause.key for each in late],
            "in_the_way": [each and worded(*chain(*each.rules.values())) for each in late],
        }
        if self.scenario.cloudy:
            mean = self._spans / self._expected_counts
            table |= figures(expected_mean_hours=mean, expected_on_target=self.chance_on_target)
        return table


def _in_the_way(*rules: Rule) -> str | None:
    return "; ".join(rule_names(rules)[:_MOST_RULES]) or None

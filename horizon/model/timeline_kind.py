"""The timelines of agile satellites, as a kind of resource."""

from collections.abc import Iterator
from dataclasses import replace
from pkgutil import resolve_name

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.beginnings import can_begin, reach
from horizon.model.clock import seconds_in
from horizon.model.flying import Flown, broken_alone, flown, flyable_part, timeline_faults
from horizon.model.plan import Plan
from horizon.model.resource_kind import ResourceKind
from horizon.model.scenario import Scenario
from horizon.model.timed_locks import pinned_at
from horizon.model.timeline import Sights


class Timelines(ResourceKind):
    """Each is one satellite's time for turning and looking, with its battery and its recorder."""

    name, rolls = "timelines", False
    supplier = "horizon.solver.routes.sequences:Sequences"
    planner = "horizon.solver.operators.sequence:SequencePlanner"
    warm_up = "horizon.solver.operators.warm_up:timeline_prices"
    inserter = "horizon.solver.routes.insertion:TimelineInserter"
    rows = "horizon.solver.mip.timeline_flow:TimelineRows"
    carrier = "horizon.nights.timeline_carrier:TimelineCarrier"

    def resource_of(self, scenario: Scenario) -> Ints:
        return scenario.timeline_of

    def faults(self, scenario: Scenario, plan: Plan) -> list[str]:
        return timeline_faults(scenario, plan)

    def trimmed(self, scenario: Scenario, plan: Plan) -> Plan:
        return flyable_part(scenario, plan)

    def offers(self, scenario: Scenario, rows: Ints, resolution: Ints) -> Mask:
        access = scenario.access
        return can_begin(scenario, rows, scenario.dwell_s(access.cell[rows], access.swath[rows], resolution))

    def broken_alone(self, scenario: Scenario, plan: Plan) -> Mask:
        return np.logical_or.reduce([broken for broken, _ in broken_alone(scenario, plan)])

    def pinned(self, scenario: Scenario, plan: Plan) -> Scenario:
        return pinned_at(scenario, plan)

    def around(self, scenario: Scenario, part: Scenario, others: Plan) -> Scenario:
        spans = self._spans(part)
        timelines = {name: each for name, each in part.timelines.items() if each.slew.rolls != self.rolls}
        for each in self._flown(scenario, others):
            if each.satellite in spans:
                timelines[each.satellite] = each.timeline.around(each.sights, *spans[each.satellite])
        return replace(part, timelines=timelines)

    def fenced(self, part: Scenario, plan: Plan) -> Scenario:
        spans = self._spans(part)
        timelines = {
            each.satellite: each.timeline.fenced(spans[each.satellite][1], each.sights)
            for each in flown(part, plan)
            if each.satellite in spans
        }
        return replace(part, timelines={**part.timelines, **timelines})

    def paced(self, part: Scenario, plan: Plan, hour: float) -> Scenario:
        timelines = {
            each.satellite: each.timeline.paced(seconds_in(hour), each.sights)
            for each in self._flown(part, plan)
        }
        return replace(part, timelines={**part.timelines, **timelines})

    def only(self, scenario: Scenario, resources: Ints) -> Scenario:
        """The others are cleared, since their fixed looks may need the looks of other cells."""
        timelines = {
            name: timeline
            if index in resources or timeline.slew.rolls != self.rolls
            else replace(timeline, fixed=Sights.none(), reservoirs=())
            for index, (name, timeline) in enumerate(scenario.timelines.items())
        }
        return replace(scenario, timelines=timelines)

    def with_needed(self, scenario: Scenario, plan: Plan, kept: Mask) -> Mask:
        """Following a cell can take a satellite further than turning does, or for less energy."""
        kept = kept.copy()
        for _, timeline, rows, sights in self._flown(scenario, plan):
            while not kept[rows].all():
                left = timeline.sequence(sights.take(kept[rows]))
                late = left.sights.begin[~left.fits].tolist()
                if not (seconds := late or [second for _, second, _ in timeline.shortfalls(left)]):
                    break
                gone = np.flatnonzero(~kept[rows])
                kept[rows[gone[abs(sights.end[gone] - np.array(seconds)[:, None]).argmin(axis=1)]]] = True
        return kept

    def refined(self, scenario: Scenario, plan: Plan, free: Mask) -> Plan:
        return resolve_name("horizon.solver.routes.least_angles:least_angles")(scenario, plan, free)

    def reach(self, scenario: Scenario, rows: Ints) -> tuple[Floats, Floats]:
        """Find the seconds between which some accesses may keep their satellites busy."""
        return reach(scenario, rows)

    def _flown(self, scenario: Scenario, plan: Plan) -> Iterator[Flown]:
        return (each for each in flown(scenario, plan) if each.timeline.slew.rolls == self.rolls)

    def _spans(self, part: Scenario) -> dict[str, tuple[float, float]]:
        """Find the seconds between which each satellite's looks lie, for those that have any access."""
        owner = self.resource_of(part)[part.access.swath]
        rows = np.flatnonzero(owner >= 0)
        first, last = self.reach(part, rows)
        return {
            name: (first[own].min() - 1, last[own].max())
            for index, name in enumerate(part.timelines)
            if (own := owner[rows] == index).any()
        }

"""Refuses timelines with more ways to take a look than fit in memory."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import timedelta

import numpy as np

from horizon.io.scenario.source import Source
from horizon.io.scenario.tables import of_the_right_kind
from horizon.model import limits
from horizon.model.beginnings import steps
from horizon.model.choices import Choices
from horizon.model.clock import seconds_in
from horizon.model.errors import InputError
from horizon.model.scenario import Cells, Scenario
from horizon.orbits.ephemerides import timeline_of
from horizon.orbits.estimate import roughly, totals_far_past
from horizon.orbits.fleet import Reach, Satellite
from horizon.orbits.legs import Ground, Span
from horizon.orbits.passes import passes_of
from horizon.orbits.reach import with_reach
from horizon.orbits.swaths import tabulate

_ROUND_STEPS = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 20, 30, 60)
_ESTIMATE_ALLOWANCE = 1.2


def check_nodes(scenario: Scenario, where: str) -> None:
    """Refuse a step so fine that the ways to take the looks would not fit in memory."""
    nodes = _node_counter(scenario)
    if (count := nodes(scenario.step_s)) > limits.NODES:
        raise _too_many_nodes(
            where, scenario.step_s, count, f"{count:,}", lambda step: nodes(step) <= limits.NODES
        )


def refuse_far_too_many_nodes(
    source: Source, satellites: list[Satellite], reaches: Mapping[str, Reach], cells: Cells, span: Span
) -> None:
    """Refuse from a sample what `check_nodes` would refuse only after a long flight."""
    spec, agile, ground = source.spec, [each for each in satellites if each.agility], Ground.of(cells)
    sensors = [spec.sensors[name] for each in agile for name in each.sensors]
    if not agile or not all(sensor.dwell_s and sensor.off_nadir_deg for sensor in sensors):
        return

    def count(satellite: Satellite, part: Span) -> tuple[int]:
        assert satellite.agility
        if not (found := passes_of(satellite, reaches, ground, part)):
            return (0,)
        swaths, access = tabulate(found, list(reaches), part.start)
        hour = (part.start - span.start) / timedelta(hours=1)
        moved = replace(cells, opens=cells.opens - hour, closes=cells.closes - hour)
        timeline = timeline_of(satellite, satellite.agility, part.start, (0, seconds_in(part.hours)))
        access = of_the_right_kind(source, cells, swaths, access)
        sample = Scenario("", source.sensors, source.curves, moved, swaths, access, orbits=(satellite,))
        return (
            _node_counter(with_reach(replace(sample, timelines={satellite.name: timeline})))(spec.step_s),
        )

    if (totals := totals_far_past(agile, span, count, (limits.NODES,))) is not None:
        least = _ESTIMATE_ALLOWANCE * spec.step_s * totals[0] / limits.NODES
        about = f"about {roughly(totals[0])}"
        raise _too_many_nodes(
            source.where("step_s"), spec.step_s, totals[0], about, lambda step: step >= least
        )


def _node_counter(scenario: Scenario) -> Callable[[float], int]:
    """Give a function from a step to the number of ways to take a look."""
    access, choices = scenario.access, Choices.of(replace(scenario, timelines={}))
    rows, kind = np.nonzero(np.isfinite(choices.cost) & (scenario.timeline_of[access.swath] >= 0)[:, None])
    dwell_s = scenario.dwell_s(access.cell[rows], access.swath[rows], choices.resolution[rows, kind])

    def nodes(step_s: float) -> int:
        low, high = steps(replace(scenario, step_s=step_s), rows, dwell_s)
        return int((high - low).sum())

    return nodes


def _too_many_nodes(
    where: str, step_s: float, count: float, shown: str, fits: Callable[[float], bool]
) -> InputError:
    enough = next((s for s in _ROUND_STEPS if s > 0.9 * step_s * count / limits.NODES and fits(s)), None)
    advice = f"`step_s: {enough:g}` would do" if enough else "plan fewer hours, cells or satellites at once"
    cause = f"gives {shown} ways to take a look, over the limit of {limits.NODES:,}"
    return InputError(f"{where}: a step of {step_s:g} s {cause}; {advice}")

"""Why cells wait as long as they do, and why some miss their revisit targets.

Start from all of a cell's passes, and take away those that each obstacle denies, in the order of `_steps`.
The cause of a missed target is the first obstacle after which the passes that remain are too far apart.
The first four obstacles hold for every plan. The rest leave this plan's other looks as they are.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from horizon.explain.explain import outages_met
from horizon.explain.obstacles import Obstacles
from horizon.explain.waits import Waits, targets
from horizon.model.arrays import Floats, Ints, Mask, offsets, search_within
from horizon.model.choices import usable_accesses
from horizon.model.plan import Plan
from horizon.model.rules import stretch_text
from horizon.model.scenario import Scenario
from horizon.model.state import low_looks

LATE_CAUSES = (
    ORBITS := "orbits",
    LAST_LOOK := "last look",
    RESOLUTION := "resolution",
    WINDOW := "window",
    OUTAGE := "outage",
    BUDGET := "budget",
    TIMELINE := "timeline",
    LIMIT := "limit",
    LEFT_OUT := "left out",
)

_ACCESSES_AT_ONCE = 2**19
_MOST_RULES = 40
"""For one cell and one obstacle. A year has thousands of quotas."""


class Rule(NamedTuple):
    """Something that denies a pass, such as ("outage", "sat-1", "from hour 24"). A part may be ""."""

    what: str
    owner: str = ""
    when: str = ""


class Late(NamedTuple):
    """A cell that misses its target."""

    cause: str
    orbits_hours: float
    """Its worst wait from hour 0 on, if every pass could look at it."""
    rules: dict[str, list[Rule]]
    """By obstacle, from the cause onward: the rules that deny it a pass where it would wait too long."""


class _Step(NamedTuple):
    cause: str
    denied: Mask
    rules: Callable[[Ints], Iterator[tuple[Rule, Ints]]]
    """Pairs each rule with the positions, among some denied accesses, of those that it denies."""


def late_cells(scenario: Scenario, plan: Plan, cells: Ints) -> dict[int, Late]:
    """Explain the given cells, all of which miss their targets."""
    passes = np.bincount(scenario.access.cell, minlength=len(scenario.cells))[cells]
    batch = offsets(passes)[:-1] // _ACCESSES_AT_ONCE
    found: dict[int, Late] = {}
    for each in np.unique(batch).tolist():
        own = cells[batch == each]
        found.update(zip(own.tolist(), _explained(*_steps(scenario, plan, own)), strict=True))
    return found


def passes_between(
    scenario: Scenario, plan: Plan, cell: int, begins: float, ends: float
) -> dict[str, tuple[int, list[Rule]]]:
    """Count the passes in one of a cell's waits by the first obstacle that denies each, with its rules."""
    part, steps = _steps(scenario, plan, np.array([cell]))
    hour = part.access_times()
    left = (begins < hour) & (hour < ends)
    counts, rules = Counter[str](), defaultdict[str, list[Rule]](list)
    for cause, denied, named in steps:
        if len(rows := np.flatnonzero(left & denied)):
            counts[cause] += len(rows)
            rules[cause] += [rule for rule, own in named(rows) if len(own)]
            left &= ~denied
    found = {cause: (count, rules[cause]) for cause, count in counts.items()}
    return found | ({LEFT_OUT: (int(left.sum()), [])} if left.any() else {})


def _explained(part: Scenario, steps: list[_Step]) -> list[Late]:
    cell, hour, target = part.access.cell, part.access_times(), targets(part)
    kept = np.ones(len(cell), dtype=bool)
    orbits = Waits.between(cell, hour, np.zeros(len(target)), part.end_hour).worst
    # The orbits are not to blame for the part of the first wait that had passed at hour 0.
    stale = Waits.between(cell, hour, part.cells.last_look, part.end_hour).worst > target
    causes = np.select([orbits > target, stale], [ORBITS, LAST_LOOK], LEFT_OUT).astype(object)
    rules: list[dict[str, list[Rule]]] = [{} for _ in target]
    for cause, denied, named in steps:
        if not len(rows := np.flatnonzero(kept & denied)):
            continue
        kept[rows] = False
        waits = Waits.between(cell[kept], hour[kept], part.cells.last_look, part.end_hour)
        causes[(causes == LEFT_OUT) & (waits.worst > target)] = cause
        rows = rows[_in_late_waits(waits, target, cell[rows], hour[rows])]
        listed = np.zeros(len(target), dtype=np.int64)
        for rule, own in named(rows):
            met = np.unique(cell[rows[own]])
            listed[met] += 1
            for each in met[listed[met] <= _MOST_RULES].tolist():
                rules[each].setdefault(cause, []).append(rule)
    return [Late(*fields) for fields in zip(causes.tolist(), orbits.tolist(), rules, strict=True)]


def _in_late_waits(waits: Waits, target: Floats, cell: Ints, hour: Floats) -> Mask:
    """Mark the passes that fall strictly inside a wait that is longer than its cell's target."""
    wait = np.maximum(search_within(waits.cell, waits.begins, cell, hour) - 1, waits.starts[cell])
    return (waits.begins[wait] < hour) & (hour < waits.ends[wait]) & (waits.hours[wait] > target[cell])


def _steps(scenario: Scenario, plan: Plan, cells: Ints) -> tuple[Scenario, list[_Step]]:
    """Gather some cells, and list the obstacles to their passes. None denies a look of the plan."""
    maxlow = scenario.cells.maxlow
    spent = scenario.with_cells(maxlow=np.where(low_looks(scenario, plan) < maxlow, maxlow, 0))
    obstacles = Obstacles.of(spent, plan, cells, len(scenario.swaths), try_all=True)
    part = obstacles.part.with_cells(maxlow=maxlow[cells])
    in_service = replace(part, outages=())
    always_open = in_service.with_cells(opens=-np.inf, closes=np.inf)
    on_offer = (obstacles.sharp | obstacles.low) & ~(obstacles.closed | obstacles.down)
    by_sensor = partial(_by_sensor, part)
    steps = (
        (RESOLUTION, ~usable_accesses(replace(always_open, timelines={})), partial(by_sensor, "resolution")),
        (TIMELINE, ~usable_accesses(always_open), partial(by_sensor, "dwell")),
        (WINDOW, ~usable_accesses(in_service), partial(_windows, part)),
        (OUTAGE, ~usable_accesses(part), partial(_outages, part)),
        (RESOLUTION, ~on_offer, lambda rows: iter([(Rule("maxlow"), np.arange(len(rows)))])),
        (BUDGET, obstacles.full, partial(by_sensor, "budget")),
        (TIMELINE, obstacles.denied, partial(_timeline_parts, obstacles)),
        (LIMIT, obstacles.limited, partial(_limits, obstacles)),
    )
    return part, [_Step(cause, denied & ~obstacles.looked, rules) for cause, denied, rules in steps]


def _by_value(values: Ints) -> Iterator[tuple[int, Ints]]:
    """Pair each distinct value with its positions."""
    order = np.argsort(values, kind="stable")
    distinct, starts = np.unique(values[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, starts)[1:], strict=True)


def _by_sensor(part: Scenario, what: str, rows: Ints) -> Iterator[tuple[Rule, Ints]]:
    names = list(part.sensors)
    for sensor, own in _by_value(part.swaths.sensor[part.access.swath[rows]]):
        yield Rule(what, names[sensor]), own


def _windows(part: Scenario, rows: Ints) -> Iterator[tuple[Rule, Ints]]:
    for cell, own in _by_value(part.access.cell[rows]):
        yield Rule("window", when=stretch_text(part.cells.opens[cell], part.cells.closes[cell])), own


def _outages(part: Scenario, rows: Ints) -> Iterator[tuple[Rule, Ints]]:
    for (satellite, begins, ends), own in outages_met(part, rows):
        yield Rule("outage", satellite, stretch_text(begins, ends)), own


def _timeline_parts(obstacles: Obstacles, rows: Ints) -> Iterator[tuple[Rule, Ints]]:
    for blocking in obstacles.blockings:
        for name, denies in blocking.parts.items():
            yield Rule(name, blocking.satellite), np.flatnonzero(np.isin(rows, blocking.rows[denies]))


def _limits(obstacles: Obstacles, rows: Ints) -> Iterator[tuple[Rule, Ints]]:
    quotas = obstacles.part.quotas
    for limit, spent in zip(quotas.limits, obstacles.spent, strict=True):
        for quota, own in _by_value(spent[rows]):
            if quota >= 0:
                when = stretch_text(*limit.edges(quotas.period[quota])) if limit.hours else ""
                yield Rule(f"limit {limit.name}", quotas.owner[quota] or "the fleet", when), own

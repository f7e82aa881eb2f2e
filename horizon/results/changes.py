"""How a plan differs from the published one that it follows: the rows of changes.csv."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from horizon.explain.explain import scheduled_swaths
from horizon.io.stored.looks import look_hours
from horizon.io.text.timestamps import format_timestamp
from horizon.io.text.writing import csv_text
from horizon.model.clock import NO_BEGIN, hour_at_ms, ms_at_hour, seconds_in
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.trimming import still_possible

ADDED, DROPPED, MOVED = KINDS = "added", "dropped", "moved"


class Entry(NamedTuple):
    """A look as plan.csv lists it. Hours count from the new plan's hour 0."""

    swath: str
    cell: str
    resolution: int
    time: float
    satellite: str
    sensor: str
    hour: float
    """Its `utc`: its own time or, on a timeline, its beginning."""
    way: int = 0
    shared_hour: float = 0.0
    """If it is taken together with others, as in a strip: its `Plan.way`, and when they begin."""

    @property
    def begins(self) -> float:
        return self.shared_hour if self.way else self.hour


class Change(NamedTuple):
    """A look that was added or dropped, or a cell's new look and the one that it replaces."""

    kind: str
    look: Entry
    was: Entry | None = None
    forced: bool = False
    """Whether the published look could no longer be flown, whatever else was."""


@dataclass(frozen=True)
class Changes:
    follows: str
    """Names the published plan, as in "the plan of 2026-03-01"."""
    kept: int
    """How many of its looks stay as they were."""
    rows: tuple[Change, ...]
    failed: tuple[Entry, ...] = ()
    """For a night, the looks that are newly known to have failed."""
    committed: int | None = None
    """For a night, how many of the changes touch its committed hours."""

    @classmethod
    def between(
        cls, follows: str, old: Sequence[Entry], rows: Sequence[int], scenario: Scenario, plan: Plan
    ) -> "Changes":
        """Compare published looks with a plan for the same hours. `rows` are their accesses now, or -1."""
        access, found = scenario.access, []
        new = dict(
            zip(_in_turn(access.find(plan.cell, plan.swath).tolist()), entries(scenario, plan), strict=True)
        )
        timed = scheduled_swaths(scenario)
        possible, gone = _possible_rows(scenario, old, rows), defaultdict(list)
        for was, (row, turn) in zip(old, _in_turn(rows), strict=True):
            if (look := new.pop((row, turn), None)) is None:
                gone[was.cell].append(Change(DROPPED, was, forced=row not in possible))
            elif (look.resolution, look.way) != (was.resolution, was.way) or (
                timed[access.swath[row]] and abs(look.begins - was.begins) > 1e-7
            ):
                found.append(Change(MOVED, look, was, row not in possible))
        kept, fresh = len(old) - len(found) - sum(map(len, gone.values())), defaultdict(list)
        for look in new.values():
            fresh[look.cell].append(look)
        for cell in gone | fresh:
            found += _paired(gone[cell], fresh[cell])
        return cls(follows, kept, tuple(sorted(found, key=lambda each: (each.look.hour, each.look))))

    @property
    def counts(self) -> dict[str, int]:
        kinds = Counter(each.kind for each in self.rows)
        return {kind: kinds[kind] for kind in KINDS}

    def to_json(self) -> dict[str, Any]:
        return self.counts | vars(self)

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Changes":
        rows = (
            Change(kind, Entry(*look), was and Entry(*was), forced)
            for kind, look, was, forced in content["rows"]
        )
        failed = tuple(map(Entry._make, content["failed"]))
        return cls(content["follows"], content["kept"], tuple(rows), failed, content["committed"])

    def as_csv(self, scenario: Scenario) -> str:
        timed = set(compress(scenario.swaths.satellite, scheduled_swaths(scenario)))

        def columns(look: Entry | None) -> tuple[Any, ...]:
            if look is None:
                return (None,) * 6
            return look.swath, look.resolution, round(look.time, 9), *look[4:6], _utc(scenario, look, timed)

        names = "swath", "resolution", "time", "satellite", "sensor", "utc"
        rows = (
            (kind, look.cell, *columns(look), *columns(was), str(forced).lower())
            for kind, look, was, forced in self.rows
        )
        return csv_text(("change", "cell", *names, *(f"was_{name}" for name in names), "forced"), rows)


def entries(scenario: Scenario, plan: Plan, shift: float = 0) -> list[Entry]:
    """List a plan's looks, on a clock that shows `shift` at the scenario's hour 0."""
    swaths, sensors = scenario.swaths, list(scenario.sensors)
    hours, shared = look_hours(scenario, plan), np.where(plan.ways > 0, shift + hour_at_ms(plan.begins), 0)
    columns = (each.tolist() for each in (plan.swath, hours, plan.ways, shared))
    return [
        Entry(
            look.swath,
            look.cell,
            look.resolution,
            shift + float(swaths.time[at]),
            swaths.satellite[at],
            sensors[swaths.sensor[at]],
            shift + hour,
            way,
            since,
        )
        for look, at, hour, way, since in zip(plan, *columns, strict=True)
    ]


def plan_of(scenario: Scenario, looks: Sequence[Entry], rows: Sequence[int]) -> Plan:
    """Make a plan of the looks that have an access, each with its resolution and its beginning."""
    known = [
        (row, look.resolution, ms_at_hour(look.begins), look.way)
        for look, row in zip(looks, rows, strict=True)
    ]
    columns = np.array(known, np.int64).reshape(-1, 4)
    row, resolution, begin, way = columns[columns[:, 0] >= 0].T
    swath = scenario.access.swath[row]
    begin = np.where(scheduled_swaths(scenario)[swath], begin, NO_BEGIN)
    return Plan.of(scenario, swath, scenario.access.cell[row], resolution, begin, way)


def _in_turn(rows: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Count each access's looks, since an aircraft's may have several."""
    seen = Counter[int]()
    for row in rows:
        seen[row] += 1
        yield row, seen[row]


def _possible_rows(scenario: Scenario, looks: Sequence[Entry], rows: Sequence[int]) -> set[int]:
    plan = plan_of(scenario, looks, rows)
    return set(scenario.access.find(plan.cell, plan.swath)[still_possible(scenario, plan)].tolist())


def _paired(gone: list[Change], fresh: list[Entry]) -> Iterator[Change]:
    """Count a cell's dropped and added looks as moves, the nearest in time first."""
    for _, old, look in sorted((abs(o.look.hour - look.hour), o, look) for o in gone for look in fresh):
        if old in gone and look in fresh:
            gone.remove(old)
            fresh.remove(look)
            yield Change(MOVED, look, old.look, old.forced)
    yield from gone
    yield from (Change(ADDED, look) for look in fresh)


def _utc(scenario: Scenario, look: Entry, timed: set[str]) -> str | None:
    """As in plan.csv: to the second, or for the `timed` satellites to the millisecond."""
    seconds = round(seconds_in(look.hour), 3 if look.satellite in timed else 0)
    return format_timestamp(scenario.start + timedelta(seconds=seconds)) if scenario.start else None

"""Holds each access to its cell's own limits, and says how near a cell comes that they rule out."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.beginnings import beginnings
from horizon.model.choices import Choices, reachable
from horizon.model.clock import second_at_ms, seconds_in
from horizon.model.deliveries import without_deadlines
from horizon.model.scenario import Scenario
from horizon.orbits.look_angles import look_angles, wanted_ways
from horizon.orbits.reach import with_reach

ANGLES = ("min_off_nadir_deg", "max_off_nadir_deg", "min_incidence_deg", "max_incidence_deg", "min_sun_deg")
_DELIVERY = "deliver_within_hours"


class Verdict(NamedTuple):
    """One limit on some looks."""

    name: str
    spare: Floats
    """Negative where the limit is broken, NaN where that cannot be told, and infinite with no limit."""


def verdicts(scenario: Scenario, rows: Ints, second: Floats | None = None) -> Iterator[Verdict]:
    """Judge some accesses at their own times. With `second`, only their angles are judged, at those."""
    cells, access = scenario.cells, scenario.access
    cell, swath = access.cell[rows], access.swath[rows]
    found = look_angles(
        scenario, cell, swath, seconds_in(scenario.access_times()[rows]) if second is None else second
    )
    if second is None and access.off_nadir_deg is not None:
        given = access.off_nadir_deg[rows]
        found.off_nadir_deg[~np.isnan(given)] = abs(given[~np.isnan(given)])
    for name in ANGLES:
        limit, way = cells.limit(name)[cell], 1 if name.startswith("min") else -1
        yield Verdict(name, np.where(np.isnan(limit), np.inf, way * (getattr(found, name[4:]) - limit)))
    if second is not None:
        return
    signs = found.right, found.northward
    for name, wanted, sign in zip(("side", "passes"), wanted_ways(cells), signs, strict=True):
        yield Verdict(name, np.where(np.isnan(wanted[cell]), np.inf, wanted[cell] * sign))
    allowed, names = cells.limit("satellites", ())[cell], scenario.swaths.satellite
    spare = np.full(len(rows), np.inf)
    for at in np.flatnonzero(allowed.astype(bool)).tolist():
        spare[at] = np.nan if not names[swath[at]] else 1 if names[swath[at]] in allowed[at] else -1
    yield Verdict("satellites", spare)
    can_send = np.array([1 if line.recorder else -1 for line in scenario.timelines.values()] + [-1])
    yield Verdict(
        _DELIVERY, np.where(cells.within_s[cell] < np.inf, can_send[scenario.flier_of[swath]], np.inf)
    )


def screened(scenario: Scenario, rows: Ints, judged: list[Verdict]) -> Scenario:
    """Leave out those of these accesses that break a limit. On a timeline, the angles are in its reach."""
    access = scenario.access
    timed = scenario.timeline_of[access.swath[rows]] >= 0
    broken = np.logical_or.reduce([(spare < 0) & ~(timed & (name in ANGLES)) for name, spare in judged])
    if access.reach_before_s is not None and access.reach_after_s is not None:
        broken |= timed & (access.reach_before_s[rows] + access.reach_after_s[rows] <= 0)
    kept = np.delete(np.arange(len(access)), rows[broken])
    within = replace(scenario, access=access.take(kept, access.cell[kept], access.swath[kept]))
    lost, texts = (
        np.flatnonzero(scenario.cells.limited & ~reachable(without_deadlines(within))),
        scenario.cells.ruled_out.copy(),
    )
    texts[lost] = _nearest_misses(scenario.only_cells(lost, 0, len(scenario.swaths)))
    return within.with_cells(ruled_out=texts)


def _nearest_misses(part: Scenario) -> list[str]:
    """Word which of its limits rule out each cell, or give "" for one that has no look even without them."""
    cell, spare, names = _ways_without_limits(part)
    edges = cell.searchsorted(np.arange(len(part.cells) + 1))
    return [
        _worded(vars(limits), names, spare[:, first:stop]) if stop > first else ""
        for limits, first, stop in zip(part.cells.limits, edges[:-1], edges[1:], strict=True)
    ]


def _ways_without_limits(part: Scenario) -> tuple[Ints, Floats, list[str]]:
    """List every way to look if there were no limits: its cell, and what each limit has to spare."""
    free = part.with_cells(limits=None)
    free = with_reach(free) if free.timelines else free
    choices, access = Choices.of(free), free.access
    rows, kind = np.nonzero(np.isfinite(choices.cost))
    on = free.timeline_of[access.swath[rows]] >= 0
    dwell_s = free.dwell_s(access.cell[rows], access.swath[rows], choices.resolution[rows, kind])[on]
    look, begin = beginnings(free, rows[on], dwell_s) if on.any() else (rows[:0], rows[:0])
    judged = list(verdicts(part, rows))
    way = np.append(np.flatnonzero(on)[look], np.flatnonzero(~on))
    spare = np.array([each.spare[way] for each in judged])
    spare[: len(ANGLES), : len(look)] = np.min(
        [
            [
                each.spare
                for each in verdicts(part, rows[on][look], second_at_ms(begin) + share * dwell_s[look])
            ]
            for share in (0, 0.5, 1)
        ],
        axis=0,
    )
    order = np.argsort(rows[way], kind="stable")
    return access.cell[rows[way[order]]], spare[:, order], [each.name for each in judged]


def _worded(limits: dict[str, object], names: list[str], spare: Floats) -> str:
    """Blame the fewest limits that no way meets together."""
    own = [index for index, name in enumerate(names) if limits[name] is not None]
    holds: Mask = spare >= 0
    groups = (group for size in range(1, len(own) + 1) for group in combinations(own, size))
    # Where only the margin that a look keeps rules it out, the tightest limit is blamed.
    tightest = (int(spare[: len(ANGLES)].min(axis=1).argmin()),)
    group = next((each for each in groups if not holds[list(each)].all(axis=0).any()), tightest)
    if limits[names[group[0]]] is None:
        return ""
    blamed, *others = (_stated(names[index], limits[names[index]]) for index in group)
    among = f" that meets {' and '.join(others).replace(' is ', ' of ')}" if others else ""
    name, limit = names[group[0]], limits[names[group[0]]]
    if name == _DELIVERY:
        return f"{blamed}, and no pass{among} is of a satellite with a recorder"
    if not isinstance(limit, float):
        return f"{blamed}, and no pass{among} has that"
    best = spare[group[0], holds[list(group[1:])].all(axis=0)].max()
    angle = limit + (best if name.startswith("min") else -best)
    how = "has the sun at" if name == "min_sun_deg" else "is at"
    return f"{blamed}, and the best pass{among} {how} {angle:.{0 if abs(best) >= 1 else 2}f} degrees"


def _stated(name: str, limit: object) -> str:
    shown = (
        f"{limit:g}"
        if isinstance(limit, float)
        else " or ".join(limit)
        if isinstance(limit, tuple)
        else limit
    )
    return f"{name} is {shown}"

"""Who was covered, and why the others were not."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, Self

import numpy as np

from horizon.explain.blocking import BATTERY, RECORDER, SLEW
from horizon.explain.obstacles import Obstacles
from horizon.model.arrays import Floats, Ints, Mask, offsets, run_starts
from horizon.model.beginnings import allowed_seconds
from horizon.model.choices import LOW, SHARP
from horizon.model.flying import moment
from horizon.model.hours import rounded
from horizon.model.plan import Plan
from horizon.model.rules import Outage, stretch_text
from horizon.model.scenario import Scenario
from horizon.model.score import missing_looks
from horizon.model.state import quota_use

CAUSES = (
    NEVER_OVERFLOWN := "never overflown",
    TOO_COARSE := "no sensor sharp enough",
    TOO_FEW_PASSES := "too few passes",
    CROWDED_OUT := "crowded out",
    LIMITED := "held back by a limit",
    OUTAGE := "lost to an outage",
    OUTSIDE_WINDOW := "outside its window",
)
TIMELINE_CAUSES = (
    TOO_BRIEF := "in reach too briefly",
    NO_TIME := "no time to turn",
    BATTERY_LOW := "battery too low",
    RECORDER_FULL := "recorder full",
    LEFT_OUT := "left out, though a look fits",
)
DENIALS = {BATTERY: BATTERY_LOW, RECORDER: RECORDER_FULL, SLEW: NO_TIME}

_MOST_TRIES_WORDED = 3


class Coverage(NamedTuple):
    cells: int
    covered: int
    looks: int


class _MissFields(NamedTuple):
    cell: str
    cause: str
    swaths: tuple[str, ...]


class Miss(_MissFields):
    """A cell short of its min_looks. `swaths` could have looked at it, but had too little budget left.

    `rules` names each turn, battery, recorder, limit, outage and window in its way. `shared` has those that
    other cells may meet too, without this cell's numbers. Neither is among the tuple's three items.
    """

    rules: tuple[str, ...] = ()
    shared: tuple[str, ...] = ()

    def __new__(
        cls,
        cell: str,
        cause: str,
        swaths: tuple[str, ...],
        rules: tuple[str, ...] = (),
        shared: tuple[str, ...] = (),
    ) -> Self:
        miss = super().__new__(cls, cell, cause, swaths)
        miss.rules, miss.shared = rules, shared
        return miss

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, rules={self.rules!r})" if self.rules else super().__repr__()


class LimitUse(NamedTuple):
    """One limit for one satellite (None is the fleet) in one period (None is the whole horizon)."""

    name: str
    satellite: str | None
    begins: float | None
    ends: float | None
    unit: str
    """What the limit counts: "looks" or "cost"."""
    most: float
    used: float
    price: float | None
    """The penalty that one more unit would save at the margin."""


def causes_for(scenario: Scenario) -> tuple[str, ...]:
    return CAUSES + TIMELINE_CAUSES if scenario.timelines else CAUSES


def idle_requests(scenario: Scenario, plan: Plan) -> Mask:
    """Mark the requests that are owed no look and get none, such as those served on an earlier night."""
    looks = np.bincount(plan.cell, minlength=len(scenario.cells))
    return scenario.requests & (scenario.cells.min_looks + looks == 0)


def cells_counted(coverage: Mapping[str, Coverage]) -> int:
    """Count the cells of which a plan covers a share: all but the idle requests."""
    return sum(each.cells for each in coverage.values())


def coverage_by_class(scenario: Scenario, plan: Plan) -> dict[str, Coverage]:
    """Count coverage for each penalty curve that some cell uses. Idle requests do not count."""
    classes = scenario.cells.penalty
    counts = (
        np.bincount(classes[cells], minlength=len(scenario.penalties)).tolist()
        for cells in (~idle_requests(scenario, plan), np.unique(plan.cell), plan.cell)
    )
    return {name: Coverage(*row) for name, *row in zip(scenario.penalties, *counts, strict=True) if row[0]}


def limit_uses(scenario: Scenario, plan: Plan, prices: Floats | None) -> list[LimitUse]:
    """Make a row for each of `scenario.resources.quotas`: the quotas that some swath counts in."""
    quotas, used, found = scenario.quotas, quota_use(scenario, plan).tolist(), []
    for row in scenario.resources.quotas.tolist():
        limit = quotas.limits[quotas.limit[row]]
        begins, ends = limit.edges(quotas.period[row]) if limit.hours else (None, None)
        price = None if prices is None else float(prices[row])
        owner, most = quotas.owner[row] or None, float(quotas.most[row])
        found.append(LimitUse(limit.name, owner, begins, ends, limit.count, most, used[row], price))
    return found


def looks_by_outage(scenario: Scenario, cell: Ints, swath: Ints) -> Iterator[tuple[Outage, Ints]]:
    """Pair each outage with the positions of those of the given looks that fall in it."""
    down = np.flatnonzero(scenario.in_outage(cell, swath))
    time = rounded(scenario.own_times(cell[down], swath[down]))
    down, time = down[np.argsort(time, kind="stable")], np.sort(time)
    owner = np.array(scenario.swaths.satellite, dtype=object)[swath[down]]
    for outage in scenario.outages:
        during = slice(*time.searchsorted(rounded((outage.begins, outage.ends))))
        yield outage, down[during][owner[during] == outage.satellite]


def misses(scenario: Scenario, plan: Plan) -> list[Miss]:
    """List each cell that gets fewer looks than it is owed, with the cause."""
    short = np.flatnonzero(missing_looks(scenario, plan))
    if not len(short):
        return []
    obstacles = Obstacles.of(scenario, plan, short, len(scenario.swaths))
    access, names = obstacles.part.access, np.array(scenario.swaths.ids, dtype=object)
    exhausted = obstacles.count(obstacles.looked) >= obstacles.most_looks(
        ~(obstacles.down | obstacles.closed)
    )
    causes, rules = _causes(obstacles, exhausted), _rules(obstacles, exhausted)
    full = obstacles.full & ~exhausted[access.cell]
    bounds, swaths = offsets(obstacles.count(full)).tolist(), names[access.swath[full]]
    shared = rules
    if scenario.timelines:
        rules, shared = _with_timelines(obstacles, exhausted, rules)
    return [
        Miss(
            name,
            causes[cell],
            tuple(swaths[bounds[cell] : bounds[cell + 1]]),
            tuple(rules[cell]),
            tuple(shared[cell]),
        )
        for cell, name in enumerate(obstacles.part.cells.ids)
    ]


def _causes(obstacles: Obstacles, exhausted: Mask) -> list[str]:
    """Name each miss's cause. It is an outage or a window only if the cell could otherwise be paid."""
    owed, everywhere = obstacles.part.cells.min_looks, np.ones_like(obstacles.looked)
    passes, possible = obstacles.count(everywhere), obstacles.most_looks(everywhere)
    battery, recorder, slew = map(obstacles.denied_by, (BATTERY, RECORDER, SLEW))
    denied, limited, unhurried = obstacles.denied, obstacles.limited, obstacles.without_dwells()

    def some(rows: Mask) -> Mask:
        return ~exhausted & (obstacles.count(rows & ~obstacles.full) > 0)

    first_that_holds = (
        (NEVER_OVERFLOWN, passes == 0),
        (LEFT_OUT, some(obstacles.tried & ~denied & ~limited)),
        (LIMITED, some(limited & ~denied)),
        (RECORDER_FULL, some(recorder & ~battery)),
        (BATTERY_LOW, some(battery)),
        (NO_TIME, some(slew)),
        (CROWDED_OUT, ~exhausted),
        (OUTAGE, obstacles.most_looks(~obstacles.closed) >= owed),
        (TOO_BRIEF, unhurried.most_looks(~(obstacles.closed | obstacles.down)) >= owed),
        (OUTSIDE_WINDOW, possible >= owed),
        (TOO_BRIEF, unhurried.most_looks(everywhere) > possible),
        (TOO_COARSE, passes > possible),
    )
    causes, holds = zip(*first_that_holds, strict=True)
    return np.select(holds, causes, TOO_FEW_PASSES).tolist()


def _rules(obstacles: Obstacles, exhausted: Mask) -> list[list[str]]:
    """List for each cell the limits, then the outages, then the window that deny it a look."""
    part, capable = obstacles.part, obstacles.sharp | obstacles.low | obstacles.brief
    access, cells = part.access, part.cells
    rules: list[list[str]] = [[] for _ in cells.ids]
    limit, row = np.nonzero((obstacles.spent >= 0) & ~exhausted[access.cell])
    quotas = obstacles.spent[limit, row]
    described = {quota: part.quotas.describe(quota) for quota in np.unique(quotas).tolist()}
    for pair in np.unique(access.cell[row] << 32 | quotas).tolist():
        rules[pair >> 32].append(described[pair & 0xFFFFFFFF])
    lost = np.flatnonzero(capable & obstacles.down & ~obstacles.closed)
    for (satellite, begins, ends), during in outages_met(part, lost):
        for cell in np.unique(access.cell[lost[during]]).tolist():
            rules[cell].append(f"outage of {satellite} {stretch_text(begins, ends)}")
    for cell in np.flatnonzero(obstacles.count(capable & obstacles.closed)).tolist():
        rules[cell].append(f"window {stretch_text(cells.opens[cell], cells.closes[cell])}")
    return rules


def outages_met(part: Scenario, rows: Ints) -> Iterator[tuple[Outage, Ints]]:
    """Pair each outage with the positions of the accesses that it meets: on a timeline, while in reach."""
    cell, swath = part.access.cell[rows], part.access.swath[rows]
    timed = np.flatnonzero(part.timeline_of[swath] >= 0) if part.timelines else rows[:0]
    first, last = allowed_seconds(part, rows[timed]) if len(timed) else (timed, timed)
    owner = np.array(part.swaths.satellite, dtype=object)[swath[timed]]
    for outage, during in looks_by_outage(part, cell, swath):
        meets = (owner == outage.satellite) & (first < 3600 * outage.ends) & (3600 * outage.begins < last)
        yield outage, np.append(during, timed[meets])


def _with_timelines(
    obstacles: Obstacles, exhausted: Mask, others: list[list[str]]
) -> tuple[list[list[str]], list[list[str]]]:
    """Put before each cell's other rules what denies its most promising looks. Also list those it shares."""
    part = obstacles.part
    rules: list[list[str]] = [[] for _ in others]
    shared = [[rule for rule in own if not rule.startswith("window")] for own in others]
    tries = sorted(
        (distance, line, look, cell)
        for line, blocking in enumerate(obstacles.blockings)
        for look, (distance, cell) in enumerate(
            zip(blocking.distance.tolist(), part.access.cell[blocking.rows].tolist(), strict=True)
        )
        if distance and not exhausted[cell]
    )
    for _, line, look, cell in tries:
        if len(rules[cell]) < _MOST_TRIES_WORDED:
            for name, how in obstacles.blockings[line].words(part, look):
                rules[cell].append(f"{name}: {how}")
                shared[cell] += [name] * (name not in shared[cell])
    for cell, rule in _brief_passes(obstacles):
        rules[cell].append(rule)
    return [own + rest for own, rest in zip(rules, others, strict=True)], shared


def _brief_passes(obstacles: Obstacles) -> Iterator[tuple[int, str]]:
    """Word each cell's longest pass that is too brief. One outside its window counts only if all are."""
    part, cell = obstacles.part, obstacles.part.access.cell
    hopeless = obstacles.count(obstacles.sharp | obstacles.low) == 0
    rows = np.flatnonzero(obstacles.brief & ~obstacles.looked & (~obstacles.closed | hopeless[cell]))
    first, last = allowed_seconds(part.with_cells(opens=-np.inf, closes=np.inf), rows)
    lasts, dwell_s = np.maximum(last - first, 0), obstacles.too_long_s[rows]
    dwell_s = np.where(dwell_s[:, LOW] > 0, dwell_s[:, LOW], dwell_s[:, SHARP])
    order, own_s = (
        np.lexsort((dwell_s - lasts, obstacles.closed[rows], cell[rows])),
        3600 * part.access_times(),
    )
    for best in order[run_starts(cell[rows[order]])].tolist():
        row, grid = (
            rows[best],
            f" from a multiple of {part.step_s:g} s" * bool(lasts[best] >= dwell_s[best] - 0.05),
        )
        when = f"{part.swaths.satellite[part.access.swath[row]]} at {moment(part, round(own_s[row]))}"
        yield (
            cell[row],
            f"reach of {when}: it lasts {lasts[best]:.1f} s, and a look needs {dwell_s[best]:g} s{grid}",
        )

"""Why cells are missed or late.

Start from all of a cell's passes, and take away those that each obstacle denies, in the order of
`OBSTACLES`. The cause is the first obstacle after which the rest are too few, or too far apart.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from horizon.explain import obstacles
from horizon.explain.obstacles import LEFT_OUT, OBSTACLES, Denials, Obstacle, Rule
from horizon.explain.passes import CellPasses
from horizon.explain.waits import Waits, access_ends, counted_hours, targets
from horizon.model.arrays import Floats, Ints, Mask, numbered, offsets, run_starts, search_within
from horizon.model.choices import LOW, SHARP
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.score import missing_looks

_ACCESSES_AT_ONCE = 2**19
_MOST_LATE_RULES = 40
"""For one cell and one obstacle. A year has thousands of quotas."""
_MOST_DETAILED_CELLS, _MOST_DETAILED_PASSES = 2000, 3

Rules = dict[Obstacle, list[Rule]]


class _MissFields(NamedTuple):
    cell: str
    cause: str
    swaths: tuple[str, ...]


class Miss(_MissFields):
    """A cell short of its min_looks. `swaths` could have looked at it, but had too little budget left.

    `rules` words all that is in its way, and `shared` names the same without this cell's numbers. Neither is
    among the tuple's three items.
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


class Late(NamedTuple):
    """A cell that misses its target."""

    cause: Obstacle
    orbits_hours: float
    """Its worst wait from hour 0 on, if every pass could look at it."""
    rules: Rules
    """From the cause onward, those that deny it a pass where it would wait too long."""


class _Step(NamedTuple):
    obstacle: Obstacle
    denied: Mask
    """The passes whose last offer it takes, and the free ones that it would deny anyway."""
    offers: Mask
    """Those that are left after it."""

    @property
    def kept(self) -> Mask:
        return self.offers[SHARP] | self.offers[LOW]


@dataclass(frozen=True)
class Causes:
    missed: list[Miss] = field(default_factory=list)
    late: dict[int, Late] = field(default_factory=dict)
    """By the cell's position."""
    held: list[tuple[str, int, float]] = field(default_factory=list)
    """Missed cells that one more unit of a limit would serve: the cell, the limit, and the least saving."""

    @classmethod
    def of(cls, scenario: Scenario, plan: Plan, late: Mask) -> "Causes":
        """Explain every missed cell of a plan, and the marked cells, which miss their targets."""
        missed, found = missing_looks(scenario, plan) > 0, cls()
        cells = np.flatnonzero(missed | late)
        counts = np.bincount(scenario.access.cell, minlength=len(missed))[cells]
        wanting = cells[missed[cells] & (counts > 0) & (scenario.cells.ruled_out[cells] == "")]
        dearest = wanting[np.argsort(-scenario.cells.never[wanting], kind="stable")[:_MOST_DETAILED_CELLS]]
        detailed = np.bincount(dearest, minlength=len(missed)) > 0
        batch = offsets(counts)[:-1] // _ACCESSES_AT_ONCE
        for own in (cells[batch == each] for each in np.unique(batch)):
            passes = CellPasses.over(scenario, plan, own)
            steps = list(_steps(passes))
            found.missed.extend(_misses(passes, steps, missed[own], detailed[own]))
            found.held.extend(_held(passes, steps, missed[own]))
            found.late.update(_late(passes, steps, late[own]))
        return found


def misses(scenario: Scenario, plan: Plan) -> list[Miss]:
    """List each cell that gets fewer looks than it is owed, with the cause."""
    return Causes.of(scenario, plan, np.zeros(len(scenario.cells), dtype=bool)).missed


def fates(passes: CellPasses) -> Ints:
    """Find the position in `OBSTACLES` of the first that denies each pass; LEFT_OUT's where none does."""
    found = np.full(len(passes.cell), OBSTACLES.index(LEFT_OUT))
    for step in reversed(list(_steps(passes))):
        found[step.denied] = OBSTACLES.index(step.obstacle)
    return found


def passes_between(
    passes: CellPasses, begins: float, ends: float
) -> Iterator[tuple[Obstacle, int, list[Rule]]]:
    """Count the passes in a wait of a single cell by their fates, each with its rules."""
    fate = np.where((begins < passes.hour) & (passes.hour < ends), fates(passes), -1)
    for index in np.unique(fate[fate >= 0]).tolist():
        obstacle, rows = OBSTACLES[index], np.flatnonzero(fate == index)
        yield obstacle, len(rows), _Patterns.of(passes, [(obstacle, rows)]).of_cell(0).get(obstacle, [])


def _steps(passes: CellPasses) -> Iterator[_Step]:
    """Take away what each obstacle denies. None denies a look of the plan."""
    offers = np.ones((2, len(passes.cell)), dtype=bool)
    for obstacle in OBSTACLES:
        if obstacle.denies and (denied := obstacle.denies(passes) & ~passes.looked).any():
            before, offers = offers, offers & ~denied
            taken = before.any(axis=0) & ~offers.any(axis=0)
            yield _Step(obstacle, taken | passes.free & np.atleast_2d(denied).all(axis=0), offers)


class _Patterns(NamedTuple):
    """The rules that deny each cell some passes. Many cells meet the same ones, and share them."""

    number: list[int]
    rules: list[Rules]

    @classmethod
    def of(
        cls, passes: CellPasses, denied: list[tuple[Obstacle, Ints]], most: int | None = None
    ) -> "_Patterns":
        number, known = np.zeros(len(passes.cells), dtype=np.int64), [Rules()]
        for obstacle, rows in denied:
            if obstacle.rules and len(rows):
                own, lists = _rule_lists(passes, obstacle.rules(passes, rows))
                pairs, number = np.unique(number * len(lists) + own, return_inverse=True)
                known = [
                    known[before] | ({obstacle: lists[now][:most]} if now else {})
                    for before, now in (divmod(pair, len(lists)) for pair in pairs.tolist())
                ]
        return cls(number.tolist(), known)

    def of_cell(self, cell: int) -> Rules:
        return self.rules[self.number[cell]]


def _rule_lists(passes: CellPasses, denials: Denials) -> tuple[Ints, list[list[Rule]]]:
    """Give each cell the position of its rules among the distinct lists of them. The first list is empty."""
    numbers, number = numbered(denials.number)
    keys = np.sort(passes.cell[denials.rows] * len(numbers) + number)
    cell, number = np.divmod(keys[run_starts(keys)], max(len(numbers), 1))
    starts, own = np.flatnonzero(run_starts(cell)), np.zeros(len(passes.cells), dtype=np.int64)
    packed, seen, edges = number.tobytes(), {b"": 0}, number.itemsize * np.append(starts, len(cell))
    own[cell[starts]] = [seen.setdefault(packed[a:b], len(seen)) for a, b in pairwise(edges.tolist())]
    known = list(map(denials.rule, numbers.tolist()))
    return own, [[known[n] for n in np.frombuffer(each, number.dtype).tolist()] for each in seen]


def _misses(passes: CellPasses, steps: list[_Step], missed: Mask, detailed: Mask) -> Iterator[Miss]:
    if not missed.any():
        return
    owed, count = passes.part.cells.min_looks, passes.count(np.ones_like(passes.looked))
    causes = np.full(len(missed), LEFT_OUT)
    causes[count < owed], causes[count == 0] = obstacles.TOO_FEW_PASSES, obstacles.NEVER_OVERFLOWN
    causes[(count == 0) & passes.part.self_timed.any()] = obstacles.BEYOND_RANGE
    for obstacle, _, (sharp, low) in steps:
        most = passes.count(sharp) + np.minimum(passes.count(low & ~sharp), passes.lows_left)
        causes[(causes == LEFT_OUT) & (most < owed)] = obstacle
    wanted = missed[passes.cell]
    patterns = _Patterns.of(passes, [(step.obstacle, np.flatnonzero(step.denied & wanted)) for step in steps])
    ruled_out = passes.part.cells.ruled_out
    causes[ruled_out != ""] = obstacles.OWN_LIMITS
    details, names = _details(passes, steps, detailed), dict[Rule, str]()
    full = np.array(passes.part.swaths.ids, dtype=object)[passes.swath[passes.full]].tolist()
    edges, ids = offsets(passes.count(passes.full)).tolist(), passes.part.cells.ids

    def worded(found: Rules) -> tuple[str, ...]:
        """The obstacles that come last in the table are the nearest to letting a look in."""
        own = (rule for each in reversed(found.values()) for rule in each)
        return tuple([names.get(rule) or names.setdefault(rule, str(rule)) for rule in own])

    words = list(map(worded, patterns.rules))
    for cell in np.flatnonzero(missed).tolist():
        texts = shared = words[patterns.number[cell]]
        if ruled_out[cell]:
            texts, shared = (ruled_out[cell],), (f"own limit {ruled_out[cell].split()[0]}",)
        elif cell in details:
            kinds, sentences = zip(*details[cell], strict=True)
            rest = {kind: own for kind, own in patterns.of_cell(cell).items() if kind not in kinds}
            texts = sentences + worded(rest)
        yield Miss(ids[cell], causes[cell].words, tuple(full[edges[cell] : edges[cell + 1]]), texts, shared)


def _details(passes: CellPasses, steps: list[_Step], cells: Mask) -> dict[int, list[tuple[Obstacle, str]]]:
    """Word with numbers what denies the passes over the marked cells that come nearest to fitting."""
    distance, told = np.full(len(passes.cell), np.inf), []
    for obstacle, denied, _ in steps:
        if obstacle.details and len(rows := np.flatnonzero(denied & cells[passes.cell])):
            distance[rows], text = obstacle.details(passes, rows)
            told.append((obstacle, dict(zip(rows.tolist(), range(len(rows)), strict=True)), text))
    rows, found = np.flatnonzero(np.isfinite(distance)), defaultdict[int, list[tuple[Obstacle, str]]](list)
    rows = rows[np.lexsort((distance[rows], passes.cell[rows]))]
    cell = passes.cell[rows]
    for row in rows[np.arange(len(rows)) - cell.searchsorted(cell) < _MOST_DETAILED_PASSES].tolist():
        found[int(passes.cell[row])] += [(kind, text(at[row])) for kind, at, text in told if row in at]
    return found


def _held(passes: CellPasses, steps: list[_Step], missed: Mask) -> Iterator[tuple[str, int, float]]:
    """A look that one quota alone denies saves its cell's `never` if it succeeds, and adds no penalty."""
    alone = missed[passes.cell] & ((passes.spent >= 0).sum(axis=0) == 1)
    for step in steps:
        alone &= ~step.denied | (step.obstacle is obstacles.LIMIT)
    cells, clear = passes.part.cells, passes.part.access.clear
    for limit, spent in enumerate(passes.spent):
        if passes.part.quotas.limits[limit].count == "seconds":  # one more would hold no look
            continue
        rows, chance = np.flatnonzero(alone & (spent >= 0)), np.zeros(len(cells))
        np.maximum.at(chance, passes.cell[rows], 1 if clear is None else clear[rows])
        for cell in np.flatnonzero(chance * cells.never).tolist():
            yield cells.ids[cell], limit, float(chance[cell] * cells.never[cell])


def _late(passes: CellPasses, steps: list[_Step], late: Mask) -> Iterator[tuple[int, Late]]:
    if not late.any():
        return
    cell, hour, target = passes.cell, passes.hour, targets(passes.part)
    (first, end), own = counted_hours(passes.part), late[cell]
    until = access_ends(passes.part)
    causes, denied = np.full(len(late), LEFT_OUT), []
    # The orbits are not to blame for the part of the first wait that had passed at hour 0.
    orbits = stale = Waits.between(cell[own], hour[own], first.clip(min=0), end, until[own]).worst
    if (first < 0).any():
        stale = Waits.between(cell[own], hour[own], first, end, until[own]).worst
    causes[stale > target], causes[orbits > target] = obstacles.LAST_LOOK, obstacles.ORBITS
    # The passes that a cell's limits deny are not among these, so the orbits alone cannot be blamed.
    causes[(orbits > target) & passes.part.cells.limited] = obstacles.OWN_LIMITS
    for step in steps:
        if len(rows := np.flatnonzero(step.denied & own)):
            kept = step.kept & own
            waits = Waits.between(cell[kept], hour[kept], first, end)
            least = (
                Waits.between(cell[kept], hour[kept], first, end, until[kept])
                if passes.self_timed.any()
                else waits
            )
            causes[(causes == LEFT_OUT) & (least.worst > target)] = step.obstacle
            denied.append((step.obstacle, rows[_in_late_waits(waits, target, cell[rows], hour[rows])]))
    causes[(causes == LEFT_OUT) & (passes.count(passes.self_timed & passes.looked) > 0)] = (
        obstacles.FLYING_ELSEWHERE
    )
    rules = map(_Patterns.of(passes, denied, _MOST_LATE_RULES).of_cell, np.flatnonzero(late).tolist())
    found = map(Late, causes[late].tolist(), orbits[late].tolist(), rules)
    yield from zip(passes.cells[late].tolist(), found, strict=True)


def _in_late_waits(waits: Waits, target: Floats, cell: Ints, hour: Floats) -> Mask:
    """Mark the passes that fall strictly inside a wait that is longer than its cell's target."""
    wait = np.maximum(search_within(waits.cell, waits.begins, cell, hour) - 1, waits.starts[cell])
    return (waits.begins[wait] < hour) & (hour < waits.ends[wait]) & (waits.hours[wait] > target[cell])

"""What a strip over one more cell would push out of a plan. Strips give way whole."""

from collections.abc import Iterator

import numpy as np

from horizon.explain.strip_blocking import nearest_strips
from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.flying import Flown, flown
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.state import quota_use
from horizon.model.strip_kind import strips_broken_alone
from horizon.model.strips import (
    StripTable,
    abeam,
    covered,
    due_at,
    strip_draws,
    strip_timeline_of,
    with_covered,
)
from horizon.model.tolerances import SLACK


def strip_insertions(
    scenario: Scenario, plan: Plan, loss: Floats, rows: Ints
) -> Iterator[tuple[Ints, Ints, int]]:
    """For each of some accesses, give its look, the looks that it displaces, and the cells that it serves.

    Those are the cells of its order that the new strip covers too. A strip of the plan may serve as it is.
    """
    if not len(rows):
        return
    access, (strips, strip) = scenario.access, StripTable.of(scenario, plan)
    fuller = with_covered(scenario, plan, strips)
    taken = access.find(fuller.cell, fuller.swath)
    for look in fuller.where(np.isin(taken, rows)).columns.T:
        yield look, rows[:0], 1
    rows, stake = rows[~np.isin(rows, taken)], np.bincount(strip + 1, loss, strips.size + 1)[1:].astype(float)
    left = np.append(scenario.quotas.most - quota_use(scenario, plan), np.inf) + SLACK
    for index, each in enumerate(flown(scenario, plan)):
        own = rows[strip_timeline_of(scenario)[access.swath[rows]] == index]
        nearest = nearest_strips(each, scenario, own) if len(own) else strips
        for n, row in enumerate(own.tolist()):
            shortest, due = nearest.take(slice(n, n + 1)), due_at(scenario, own[n : n + 1])
            for new, served in (_stretched(scenario, shortest, row, taken), (shortest, 1)):
                if any(broken.any() for broken, _ in strips_broken_alone(scenario, new)):
                    continue
                gone = _in_the_way(each, strip[each.rows], stake, new, due)
                if gone is not None and _make_room(scenario, strips, stake, left, new, gone):
                    look = new.looks(scenario, np.zeros(1, dtype=np.int64), own[n : n + 1]).columns[:, 0]
                    yield look, np.flatnonzero(np.append(gone, False)[strip]), served
                    break


def _stretched(scenario: Scenario, strip: StripTable, row: int, taken: Ints) -> tuple[StripTable, int]:
    """Lengthen a strip over the other cells of an access's order that have no look, and count them all."""
    access, step_ms, rule = (
        scenario.access,
        scenario.step_ms,
        list(scenario.sensors.values())[strip.sensor[0]].strip,
    )
    assert rule
    longest, order = rule.steps(step_ms)[1] * step_ms, scenario.cells.order
    wanted = (order == order[access.cell[row]]) & (np.bincount(access.cell[taken], minlength=len(order)) == 0)
    part = scenario.only_cells(np.flatnonzero(wanted), 0, len(scenario.swaths))
    rows = covered(part, strip._replace(begin=strip.end - longest, end=strip.begin + longest))[1]
    steps = abeam(part, rows)[0] // step_ms * step_ms
    begin = np.array([steps.min(initial=strip.begin[0])])
    end = np.minimum(steps.max(initial=strip.end[0] - step_ms) + step_ms, begin + longest)
    return strip._replace(begin=begin, end=end), max(int((steps < end).sum()), 1)


def _in_the_way(each: Flown, strip: Ints, stake: Floats, new: StripTable, due: Floats) -> Mask | None:
    """Mark the strips that must go for the turns, and then the cheapest until the stores allow a new one."""
    timeline, kept, gone = each.timeline, np.ones(len(strip), dtype=bool), np.zeros(len(stake), dtype=bool)
    while True:
        rest = np.flatnonzero(kept)
        sequence = timeline.sequence(each.sights.take(kept).joined(new.sights._replace(due=due)))
        if not sequence.fits.all():
            late = int(sequence.fits.argmin())
            late -= int(sequence.look[late] == len(rest))
            rivals = (
                rest[sequence.look[late : late + 1]]
                if late >= 0 and 0 <= sequence.look[late] < len(rest)
                else rest[:0]
            )
        elif dips := timeline.shortfalls(sequence):
            rivals = rest[each.sights.begin[rest] < dips[0][1]][-3:]
        else:
            gone[strip[~kept]] = True
            return gone
        if not len(rivals := rivals[np.isfinite(stake[strip[rivals]])]):
            return None
        kept[rivals[stake[strip[rivals]].argmin()]] = False


def _make_room(
    scenario: Scenario, strips: StripTable, stake: Floats, left: Floats, new: StripTable, gone: Mask
) -> bool:
    """Mark more strips as gone, the cheapest first, until the limits allow a new one. Say if they do."""
    for quota, amount, own, wanted in zip(
        *strip_draws(scenario, strips), *strip_draws(scenario, new), strict=True
    ):
        while wanted[0] > left[own[0]] + amount[gone & (quota == own[0])].sum():
            rivals = np.flatnonzero(~gone & (quota == own[0]) & np.isfinite(stake))
            if not len(rivals):
                return False
            gone[rivals[stake[rivals].argmin()]] = True
    return True

"""Books a plan's looks, and finds them again in a later scenario."""

from collections.abc import Sequence

import numpy as np

from horizon.model.arrays import Ints
from horizon.model.clock import seconds_in
from horizon.model.expectation import chances
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.trimming import feasible_part
from horizon.nights.carrier import carriers
from horizon.nights.state.drift import DRIFT_HOURS, SAME_ID_HOURS, follow, passes_of, split_id
from horizon.nights.state.looks import Booking


def book(scenario: Scenario, plan: Plan, night: str, now: float) -> tuple[Booking, ...]:
    """A plan's looks, for a scenario whose hour 0 is the hour `now`."""
    cells, swaths, sensors = scenario.cells, scenario.swaths, list(scenario.sensors)
    costs = scenario.look_cost(plan.swath, plan.resolution).tolist()
    clears = chances(scenario, plan).tolist()
    offsets = (
        (seconds_in(scenario.own_times(plan.cell, plan.swath, plan.begin) - swaths.time[plan.swath]))
        .round(6)
        .tolist()
    )
    aims = {row: aim for each in carriers(scenario) for row, aim in each.aims(scenario, plan).items()}
    return tuple(
        Booking(
            night,
            look.swath,
            look.cell,
            look.resolution,
            low=bool(look.resolution < cells.rmin[cell]),
            hour=now + float(swaths.time[swath]),
            satellite=swaths.satellite[swath],
            sensor=sensors[swaths.sensor[swath]],
            flown=bool(swaths.time[swath] < scenario.commit_hours),
            cost=cost,
            clear=clear,
            offset_s=offset,
            aim=aims.get(row),
        )
        for row, (look, swath, cell, cost, clear, offset) in enumerate(
            zip(plan, plan.swath, plan.cell, costs, clears, offsets, strict=True)
        )
    )


def same_approaches(scenario: Scenario, looks: Sequence[Booking], now: float) -> Ints:
    """The access that each look of an orbit has become, or -1."""
    return approaches_in(scenario, [(look.swath, look.cell, look.seen_hour) for look in looks], now)


def approaches_in(scenario: Scenario, approaches: Sequence[tuple[str, str, float]], now: float) -> Ints:
    """Find the access of each swath's id, cell and own time, or -1.

    Fresh elements or new cells may put an access in another swath, so only its own time tells it.
    """
    access, found = scenario.access, np.full(len(approaches), -1)
    hours = np.where(scenario.self_timed[access.swath], np.inf, now + scenario.access_times())
    starts = access.cell.searchsorted(np.arange(len(scenario.cells) + 1)).tolist()
    for index, (swath, name, hour) in enumerate(approaches):
        stem, moment = split_id(swath)
        if moment and (cell := scenario.cells.position.get(name)) is not None:
            near = starts[cell] + np.flatnonzero(
                abs(hours[starts[cell] : starts[cell + 1]] - hour) < DRIFT_HOURS
            )
            own = (row for row in near if scenario.swaths.ids[access.swath[row]].startswith(stem))
            found[index] = min(own, key=lambda row: abs(hours[row] - hour), default=-1)
    return found


def accesses_of(scenario: Scenario, looks: Sequence[Booking], now: float) -> Ints:
    """The access that each look has in a scenario whose hour 0 is the hour `now`, or -1."""
    row_of, cell_of = passes_of(scenario, now), scenario.cells.position
    moved = {old: row_of[new] for old, new in follow({look.its_pass for look in looks}, row_of).items()}
    pairs = [(cell_of.get(look.cell, -1), moved.get(look.its_pass, -1)) for look in looks]
    cell, swath = np.array(pairs, np.int64).reshape(-1, 2).T
    rows = np.where((cell < 0) | (swath < 0), -1, scenario.access.find(cell, swath))
    last = now + scenario.end_hour + SAME_ID_HOURS
    lost = [index for index in np.flatnonzero(rows < 0).tolist() if now <= looks[index].hour < last]
    rows[lost] = same_approaches(scenario, [looks[index] for index in lost], now)
    return rows


def plan_on(scenario: Scenario, looks: Sequence[Booking], now: float) -> Plan:
    """The booked looks that have an access in a scenario whose hour 0 is the hour `now`."""
    access, pairs = scenario.access, zip(accesses_of(scenario, looks, now).tolist(), looks, strict=True)
    found = {
        (access.swath[row], row, bool(look.sortie) * look.own_hour): look for row, look in pairs if row >= 0
    }
    rows, in_order = (
        np.array([key[1] for key in sorted(found)], np.int64),
        [found[key] for key in sorted(found)],
    )
    plan = Plan.of(scenario, access.swath[rows], access.cell[rows], [look.resolution for look in in_order])
    for carrier in carriers(scenario):
        plan = carrier.as_booked(scenario, plan, in_order, now)
    return plan


def plan_from(scenario: Scenario, looks: Sequence[Booking], now: float) -> Plan:
    """As much of the booked looks as is feasible."""
    return feasible_part(scenario, plan_on(scenario, looks, now))

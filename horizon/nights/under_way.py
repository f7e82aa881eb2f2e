"""Joins the hours of a night that have been flown to a new plan for the rest."""

import logging
from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from horizon.nights.bookings import Booking, feasible_part
from horizon.nights.passes import Pass, follow, passes_of
from horizon.nights.solves import Solves
from horizon.nights.splicing import with_quotas_of
from horizon.problem import limits
from horizon.problem.plan import Plan
from horizon.problem.rules import Quotas
from horizon.problem.scenario import Access, Scenario, Swaths
from horizon.problem.state import State, low_looks, quota_use
from horizon.problem.tolerances import SLACK
from horizon.solving.result import Result

log = logging.getLogger(__name__)

_UNKNOWN = {"clear": 1.0, "locked": -1, "time": np.nan, "off_nadir_deg": np.nan}


def whole_night(
    solves: Solves, rest: Result, dawn: Scenario, kept: Sequence[Booking], now: float, first_hour: float
) -> Result:
    """The result for all of the night, in which the swaths before `first_hour` take only the `kept` looks.

    `dawn` is the night in the state of its hour 0, which is the hour `now`. What has been flown stands,
    whatever the rules have become since.
    """
    known = [look for look in kept if look.sensor in dawn.sensors and look.cell in dawn.cells.position]
    scenario = _preceded_by(rest.scenario, *_as_flown(dawn, rest.scenario, known, now, first_hour))
    scenario = with_quotas_of(scenario, rest.scenario.quotas)
    flown = Plan.from_looks(scenario, [look[1:4] for look in known if look.swath in scenario.swaths.position])
    flown = flown.where(np.isfinite(scenario.look_cost(flown.swath, flown.resolution)))
    scenario = _allowing(scenario, flown, dawn, first_hour)
    plan = feasible_part(scenario, flown + Plan.from_looks(scenario, rest.plan))
    if missing := len(kept) + len(rest.plan) - len(plan):
        log.warning("%d earlier look(s) no longer fit the scenario; they count, but are not listed", missing)
    return solves.restate(rest, scenario, plan)


def _allowing(scenario: Scenario, flown: Plan, dawn: Scenario, first_hour: float) -> Scenario:
    """From the state at `first_hour` to one at hour 0 that has room for the flown looks, failed ones too."""
    cells, times = scenario.cells, scenario.swaths.time[flown.swath]
    looks = np.bincount(flown.cell, minlength=len(cells))
    owed = np.where(cells.min_looks > 0, cells.min_looks + looks, np.minimum(dawn.cells.min_looks, looks))
    state = State(
        dawn.cells.last_look,
        np.minimum(owed, limits.MIN_LOOKS),
        np.minimum(cells.maxlow + low_looks(scenario, flown), limits.MAXLOW),
        scenario.quotas.most + quota_use(scenario, flown),
    )
    opens, closes = cells.opens.copy(), cells.closes.copy()
    np.minimum.at(opens, flown.cell, times)
    np.maximum.at(closes, flown.cell, np.minimum(times + 1 / 3600, first_hour))
    ahead = (out._replace(begins=max(out.begins, first_hour)) for out in scenario.outages)
    outages = tuple(out for out in ahead if out.begins < out.ends)
    scenario = state.applied_to(scenario).with_cells(opens=opens, closes=closes)
    return replace(scenario, outages=outages, quotas=_stretched(scenario.quotas))


def _stretched(quotas: Quotas) -> Quotas:
    """No quota is above its limit's `most`, even where that was lowered below what had been flown."""
    highest = (
        float(quotas.most[quotas.limit == index].max(initial=0)) for index in range(len(quotas.limits))
    )
    return replace(
        quotas,
        limits=tuple(
            replace(limit, most=most) if most > limit.most + SLACK else limit
            for limit, most in zip(quotas.limits, highest, strict=True)
        ),
    )


def _as_flown(
    dawn: Scenario, rest: Scenario, kept: Sequence[Booking], now: float, first_hour: float
) -> tuple[Swaths, Access]:
    """The kept looks' swaths as they were planned, and the other passed ones without access."""
    row_of, booked = passes_of(dawn, now), {look.its_pass for look in kept}
    moved = follow(booked, row_of)
    passed = booked | (passes_of(dawn, now, 0, first_hour).keys() - set(moved.values()))
    named: dict[str, Pass] = {each.swath: each for each in passed if each.swath not in rest.swaths.position}
    front, sensors = sorted(named.values(), key=lambda each: (each.hour, each.swath)), list(dawn.sensors)
    swaths = Swaths(
        tuple(each.swath for each in front),
        np.array([each.hour - now for each in front]).round(12),
        np.array([sensors.index(each.sensor) for each in front]),
        tuple(each.satellite for each in front),
    )
    kept = [look for look in kept if look.swath in swaths.position]
    cell = np.array([dawn.cells.position[look.cell] for look in kept], dtype=np.int64)
    today = np.array(
        [row_of.get(moved.get(b.its_pass, b.its_pass), len(dawn.swaths)) for b in kept], np.int64
    )
    rows, clear = dawn.access.find(cell, today), np.array([look.clear for look in kept])
    pointing = {
        name: np.append(values, np.nan)[rows]
        for name in ("time", "off_nadir_deg")
        if (values := getattr(dawn.access, name)) is not None
    }
    swath = np.array([swaths.position[look.swath] for look in kept], dtype=np.int64)
    return swaths, Access(cell, swath, clear if (clear < 1).any() else None, **pointing)


def _preceded_by(scenario: Scenario, front: Swaths, reach: Access) -> Scenario:
    """With swaths, none later than the scenario's first, and their access to its cells."""
    swaths, parts = (
        scenario.swaths,
        (reach, replace(scenario.access, swath=scenario.access.swath + len(front))),
    )
    columns = {
        column.name: np.concatenate(
            [
                np.full(len(part), _UNKNOWN[column.name])
                if (own := getattr(part, column.name)) is None
                else own
                for part in parts
            ]
        )
        for column in fields(Access)
        if any(getattr(part, column.name) is not None for part in parts)
    }
    joined = Swaths(
        front.ids + swaths.ids,
        np.concatenate((front.time, swaths.time)),
        np.concatenate((front.sensor, swaths.sensor)),
        front.satellite + swaths.satellite,
    )
    return replace(scenario, swaths=joined, access=Access(**columns))

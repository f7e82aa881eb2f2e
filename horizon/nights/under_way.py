"""Joins the hours of a night that have been flown to a new plan for the rest."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from horizon.model import limits
from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.clock import NO_BEGIN, hour_at_ms, hours_in, rounded, second_at_ms
from horizon.model.plan import Plan
from horizon.model.rules import Quotas
from horizon.model.scenario import Access, Scenario, Swaths
from horizon.model.state import State, low_looks, quota_use
from horizon.model.tolerances import SLACK
from horizon.model.trimming import feasible_part
from horizon.nights.carrier import carriers
from horizon.nights.seam import MARGIN_HOURS
from horizon.nights.solves import Solves
from horizon.nights.splicing import with_quotas_of, with_swaths, without_access
from horizon.nights.state.bookings import same_approaches
from horizon.nights.state.drift import Pass, follow, passes_of
from horizon.nights.state.looks import Booking
from horizon.results.result import Result


def rest_of_night(night: Scenario, tried: Sequence[Booking], now: float, first_hour: float) -> Scenario:
    """The looks that are possible from `first_hour` on. A pass under way has what `tried` left of it."""
    access, swaths = night.access, night.swaths
    swath, own = _swaths_of(night, tried, now, first_hour), rounded(night.access_times())
    known = [(row, look) for row, look in zip(swath.tolist(), tried, strict=True) if row >= 0]
    swath = swath[swath >= 0]
    cost = night.look_cost(swath, np.array([look.resolution for _, look in known], dtype=np.int64))
    spent = np.bincount(swath, np.nan_to_num(cost), len(swaths))
    cell = np.array([night.cells.position.get(look.cell, len(night.cells)) for _, look in known], np.int64)
    gone = np.isin(np.arange(len(access)), access.find(cell, swath)) | _past(night, first_hour)
    lasts = np.isin(np.arange(len(swaths)), access.swath[own != rounded(swaths.time)[access.swath]])
    for carrier in carriers(night):
        lasts |= carrier.lasting(night)
    keep = swaths.time >= first_hour
    keep[access.swath[~gone]] = True
    keep[swath] &= lasts[swath]  # an instant that has been flown is over, wherever it has moved to
    if spent[keep].any():
        night = replace(night, budgets=((1 if night.budgets is None else night.budgets) - spent).clip(min=0))
    return with_swaths(without_access(night, np.flatnonzero(gone)), keep)


def _past(night: Scenario, first_hour: float) -> Mask:
    """Mark the accesses that are over."""
    hour = night.access_times()
    for carrier in carriers(night):
        hour = carrier.last_chances(night, hour)
    return rounded(hour) < rounded(first_hour)


def _swaths_of(night: Scenario, looks: Sequence[Booking], now: float, first_hour: float) -> Ints:
    """The swath that now holds each look, or -1."""
    row_of, position = passes_of(night, now), night.swaths.position
    moved = {old: row_of[new] for old, new in follow({look.its_pass for look in looks}, row_of).items()}
    swath = np.array([position.get(look.swath, moved.get(look.its_pass, -1)) for look in looks], np.int64)
    recent = np.flatnonzero([look.own_hour > now + first_hour - 2 * MARGIN_HOURS for look in looks])
    rows = same_approaches(night, [looks[index] for index in recent.tolist()], now)
    swath[recent[rows >= 0]] = night.access.swath[rows[rows >= 0]]
    return swath


def whole_night(
    solves: Solves, rest: Result, dawn: Scenario, kept: Sequence[Booking], now: float, first_hour: float
) -> Result:
    """The result for all of the night, in which the only looks before `first_hour` are the `kept` ones.

    `dawn` is the night in the state of its hour 0, which is the hour `now`. What has been flown stands,
    whatever the rules have become since.
    """
    known = [look for look in kept if look.sensor in dawn.sensors and look.cell in dawn.cells.position]
    passed = _passed_swaths(dawn, rest.scenario, known, now, first_hour)
    once = list({look[1:3]: look for look in known}.values())
    scenario = _joined(rest.scenario, passed, once, _angles(dawn, once, now, first_hour), now)
    scenario = with_quotas_of(scenario, rest.scenario.quotas)
    flown = Plan.from_looks(
        scenario,
        [look[1:4] for look in known],
        [look.begin_ms(now) for look in known],
        [look.way for look in known],
    )
    flown = flown.where(np.isfinite(scenario.look_cost(flown.swath, flown.resolution)))
    joined, listed, ahead = scenario, len(flown), rest.plan.on(scenario)
    scenario = _allowing(joined, flown, dawn, first_hour)
    for carrier in carriers(scenario):
        scenario, flown = carrier.from_dawn(scenario, dawn, rest.scenario, flown, ahead)
    if len(flown) < listed:
        scenario = _after_unlisted(scenario, _allowing(joined, flown, dawn, first_hour), joined, flown)
    plan = feasible_part(scenario, flown + ahead)
    return solves.restate(rest, scenario, plan)


def _allowing(scenario: Scenario, flown: Plan, dawn: Scenario, first_hour: float) -> Scenario:
    """From the state at `first_hour` to one at hour 0 that has room for the flown looks, failed ones too."""
    cells, times = scenario.cells, scenario.own_times(flown.cell, flown.swath, flown.begin)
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
    if flown.begin is not None:
        timed = flown.where(flown.begin != NO_BEGIN)
        ends = second_at_ms(timed.begins) + scenario.dwell_s(timed.cell, timed.swath, timed.resolution)
        np.minimum.at(opens, timed.cell, hour_at_ms(timed.begins))
        np.fmax.at(closes, timed.cell, np.fmax(hours_in(ends), times[flown.begin != NO_BEGIN] + 1 / 3600))
    ahead = (out._replace(begins=max(out.begins, first_hour)) for out in scenario.outages)
    outages = tuple(out for out in ahead if out.begins < out.ends)
    scenario = state.applied_to(scenario).with_cells(
        opens=opens, closes=closes, delay_cost=dawn.cells.delay_cost
    )
    return replace(scenario, outages=outages, quotas=_stretched(scenario.quotas))


def _after_unlisted(whole: Scenario, fewer: Scenario, rest: Scenario, flown: Plan) -> Scenario:
    """Count the flown looks that a night cannot score as earlier ones. `fewer` has room for the others."""
    is_over = np.bincount(flown.cell, minlength=len(whole.cells)) == 0
    return replace(whole, quotas=fewer.quotas).with_cells(
        min_looks=fewer.cells.min_looks,
        maxlow=fewer.cells.maxlow,
        last_look=np.where(is_over & whole.by_hour, rest.cells.last_look, whole.cells.last_look),
        delay_cost=np.where(is_over, rest.cells.delay_cost, whole.cells.delay_cost),
    )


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


def _passed_swaths(
    dawn: Scenario, rest: Scenario, kept: Sequence[Booking], now: float, first_hour: float
) -> list[Pass]:
    """The swaths that the rest lacks: the kept looks' as they were planned, and the other passed ones."""
    booked = {look.its_pass for look in kept}
    moved = follow(booked, passes_of(dawn, now))
    passed = [*(passes_of(dawn, now, 0, first_hour).keys() - set(moved.values())), *booked]
    named = {each.swath: each for each in passed if each.swath not in rest.swaths.position}
    return sorted(named.values(), key=lambda each: (each.hour, each.swath))


def _angles(dawn: Scenario, kept: Sequence[Booking], now: float, first_hour: float) -> Floats:
    """Each kept look's angle off nadir, where that is known."""
    if dawn.access.off_nadir_deg is None:
        return np.full(len(kept), np.nan)
    cell = np.array([dawn.cells.position[look.cell] for look in kept], dtype=np.int64)
    rows = dawn.access.find(cell, _swaths_of(dawn, kept, now, first_hour))
    return np.append(dawn.access.off_nadir_deg, np.nan)[rows]


def _joined(
    rest: Scenario, passed: list[Pass], kept: Sequence[Booking], angles: Floats, now: float
) -> Scenario:
    """With the passed swaths, whole budgets, and an access for each kept look at its planned time."""
    own, access, sensors = rest.swaths, rest.access, list(rest.sensors)
    swaths = Swaths(
        tuple(each.swath for each in passed) + own.ids,
        np.append(np.round([each.hour - now for each in passed], 12), own.time),
        np.append([sensors.index(each.sensor) for each in passed], own.sensor),
        tuple(each.satellite for each in passed) + own.satellite,
    )
    order = np.argsort(swaths.time, kind="stable")
    swaths, moved_to = swaths.take(order), np.argsort(order)[len(passed) :]
    swath = np.array([swaths.position[look.swath] for look in kept], dtype=np.int64)
    times = np.array([look.hour - now + hours_in(look.offset_s) for look in kept])

    def column(of_rest: Any, of_kept: Any, unknown: float) -> Any:
        if of_rest is None and np.array_equal(of_kept, np.full(len(kept), unknown), equal_nan=True):
            return None
        return np.append(np.full(len(access), unknown) if of_rest is None else of_rest, of_kept)

    timed = access.time is not None or (rounded(times) != rounded(swaths.time[swath])).any()
    joined = Access(
        np.append(access.cell, [rest.cells.position[look.cell] for look in kept]),
        np.append(moved_to[access.swath], swath),
        clear=column(access.clear, [look.clear for look in kept], 1),
        locked=column(access.locked, np.full(len(kept), -1), -1),
        time=np.append(rest.access_times(), times) if timed else None,
        off_nadir_deg=column(access.off_nadir_deg, angles, np.nan),
        locked_begin=column(access.locked_begin, np.full(len(kept), NO_BEGIN), NO_BEGIN),
        locked_way=column(access.locked_way, np.zeros(len(kept)), 0),
    )
    return replace(rest, swaths=swaths, access=joined, budgets=None)

"""Carries each timeline's line of sight, battery and recorder from night to night.

A night stores the state that it started from. The next one flies the ledger's looks from there, so that
reports, skipped nights and fresh elements all count. A scenario's hour 0 is the hour `now` of the ledger.
"""

import logging
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from horizon.model import earth
from horizon.model.errors import InputError, quoted
from horizon.model.flying import flown
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.timeline import Timeline
from horizon.model.tolerances import LEVEL_SLACK
from horizon.nights.splicing import AFTER_HOURS
from horizon.nights.state.ledger import REPORTABLE_DAYS, Onboard
from horizon.nights.state.looks import Booking
from horizon.orbits.contacts import linked
from horizon.orbits.ephemerides import timeline_of
from horizon.orbits.fleet import Agility

log = logging.getLogger(__name__)

RESERVE_SHARE = 0.5
"""A plan ends with this share of each reservoir's capacity, or with what it began with if that is less."""
_DAY_MS = 86_400_000


def onboard(scenario: Scenario, now: float) -> tuple[Onboard, ...]:
    """List the state in which each timeline starts."""
    return tuple(
        Onboard(
            name,
            3600 * now + line.span[0],
            None if line.sight is None else line.sight.tolist(),
            line.battery.start_wh if line.battery else None,
            line.recorder.start_gbit if line.recorder else None,
        )
        for name, line in scenario.timelines.items()
    )


def from_onboard(night: Scenario, stored: Iterable[Onboard], now: float) -> Scenario:
    """Start each timeline from its stored state, or else at hour 0 as the scenario says."""
    recent = {each.satellite: each for each in stored if each.second >= 3600 * (now - 24 * REPORTABLE_DAYS)}
    timelines, last = dict(night.timelines), 3600 * ((night.hours or 0) + AFTER_HOURS)
    for satellite in night.orbits:
        if (line := timelines.get(satellite.name)) and night.start:
            state = recent.get(satellite.name, Onboard(satellite.name, 3600 * now))
            state = state._replace(second=state.second - 3600 * now)
            agility = Agility(line.slew, line.battery, line.recorder)
            line = timeline_of(satellite, agility, night.start, (state.second, last))
            timelines[satellite.name] = _started(line, state)
    return linked(replace(night, timelines=timelines))


def resumed(scenario: Scenario, looks: Iterable[Booking], now: float, first_hour: float) -> Scenario:
    """Fly each timeline through the looks that it has not yet met, and start it after them and `first_hour`.

    A look that failed has been flown like any other.
    """
    if _DAY_MS % scenario.step_ms:
        finer = next(step for step in range(scenario.step_ms, 0, -1) if not _DAY_MS % step) / 1000
        raise InputError(
            f"step_s: {scenario.step_s:g} does not divide a day, so the nights would not share one grid; "
            f"use {finer:g}"
        )
    aimed: dict[str, list[tuple[float, ...]]] = {name: [] for name in scenario.timelines}
    for look in looks:
        if (aim := look.aim) and look.satellite in aimed:
            aimed[look.satellite].append((look.begin_ms(now) / 1000, aim.dwell_s, aim.lat, aim.lon))
    timelines = {}
    for name, line in scenario.timelines.items():
        rows = np.reshape(aimed[name], (-1, 4))
        begin, dwell, lat, lon = rows[rows[:, 0] + rows[:, 1] / 2 > line.span[0]].T
        points = earth.surface_point(np.radians(lat), np.radians(lon))
        past = line.sequence(line.sights(points, begin, begin + dwell))
        second = min(float(past.sights.end.max(initial=max(line.span[0], 3600 * first_hour))), line.span[1])
        level = {each.name: float(np.interp(second, *each.levels(past.load))) for each in line.reservoirs}
        state = Onboard(
            name,
            second,
            past.sights.last[-1].tolist() if len(begin) else None,
            line.battery.least_wh + level["battery"] if line.battery else None,
            line.recorder.capacity_gbit - level["recorder"] if line.recorder else None,
        )
        timelines[name] = _lasting(_started(line, state), name) if second > line.span[0] else line
    return replace(scenario, timelines=timelines)


def reserved(scenario: Scenario) -> Scenario:
    """Keep a reserve at the end of the hours, on each timeline that goes on. The locks come first."""
    ends, timelines = 3600 * (scenario.hours or 0), {}
    for name, line, _, locks in flown(scenario, Plan.locked(scenario)):
        if line.reservoirs and line.span[0] < ends < line.span[1]:
            load = line.sequence(locks).load
            kept = (
                r.reserving(ends, min(r.start, RESERVE_SHARE * r.capacity), load) for r in line.reservoirs
            )
            timelines[name] = replace(line, reservoirs=tuple(kept))
    return replace(scenario, timelines={**scenario.timelines, **timelines}) if timelines else scenario


def _started(line: Timeline, state: Onboard) -> Timeline:
    """Start a timeline from a state on its own clock. What the state does not say stays as it is."""
    battery, recorder, span = line.battery, line.recorder, (state.second, line.span[1])
    if battery and state.battery_wh is not None:
        battery = replace(battery, start_wh=min(max(state.battery_wh, battery.least_wh), battery.capacity_wh))
    if recorder and state.recorder_gbit is not None:
        recorder = replace(recorder, start_gbit=min(max(state.recorder_gbit, 0), recorder.capacity_gbit))
    return replace(
        line,
        span=span,
        battery=battery,
        recorder=recorder,
        free_from=state.second,
        sight=line.sight if state.sight is None else np.array(state.sight),
    ).stocked()


def _lasting(line: Timeline, name: str) -> Timeline:
    """Raise a battery to the least level that idling needs, since a night must have some plan."""
    if not line.battery:
        return line
    battery = line.reservoirs[0]
    if (short := -float(battery.inflow.min()) - battery.start) <= LEVEL_SLACK * battery.capacity:
        return line
    message = "the battery of %s is left %.4g Wh short of what idling needs; it is planned as if it had that"
    log.warning(message, quoted(name), short)
    return _started(line, Onboard(name, line.span[0], battery_wh=line.battery.start_wh + short))

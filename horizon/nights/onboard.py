"""Carries each timeline's line of sight, battery and recorder from night to night.

A night stores the state that it started from. The next one flies the ledger's looks from there, so that
reports, skipped nights and fresh elements all count. A scenario's hour 0 is the hour `now` of the ledger.
"""

import logging
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import chain, compress

import numpy as np

from horizon.model import earth
from horizon.model.clock import hours_in, second_at_ms, seconds_in
from horizon.model.downlink import SENDING_SLACK, Parcels
from horizon.model.errors import InputError, quoted
from horizon.model.flying import flown, moment
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.stations import Contact
from horizon.model.strip_rule import MILLI
from horizon.model.strips import roll_sights
from horizon.model.timeline import Sights, Timeline
from horizon.model.tolerances import LEVEL_SLACK
from horizon.nights.levels import Readings, flyable, levels, recovered
from horizon.nights.splicing import AFTER_HOURS
from horizon.nights.state.ledger import REPORTABLE_DAYS, Ledger, Onboard
from horizon.nights.state.looks import Booking, LookIndex
from horizon.orbits.contacts import contacts_of, linked
from horizon.orbits.ephemerides import timeline_of
from horizon.orbits.fleet import Agility
from horizon.orbits.views import spells_of

log = logging.getLogger(__name__)

RESERVE_SHARE = 0.5
"""A plan ends with this share of each reservoir's capacity, or with what it began with if that is less."""
_DAY_MS = 86_400_000
_INSTANT_S = 0.01


def stored(night: Scenario, booked: Ledger, now: float) -> Ledger:
    """Add the state in which each timeline starts, and the contacts if tonight's demand chose them."""
    start, lines = seconds_in(now), night.timelines
    states = tuple(
        Onboard(
            name,
            start + line.span[0],
            None if line.sight is None else line.sight.tolist(),
            line.battery.start_wh if line.battery else None,
            line.recorder.start_gbit if line.recorder else None,
            np.column_stack((due.gbit, start + due.due)).tolist(),
        )
        for name, line in lines.items()
        for due in [line.downlink.aboard.take(line.downlink.aboard.due < np.inf)]
    )
    if all(station.antennas == np.inf for station in night.stations):
        return replace(booked, onboard=states)
    contacts = tuple(
        each._replace(begin=start + each.begin, end=start + each.end) for each in contacts_of(night)
    )
    last = max([start + max(line.span[1] for line in lines.values()), *(each.end for each in contacts)])
    return replace(booked, onboard=states, contacts=contacts, linked_until=hours_in(last))


def begun(night: Scenario, ledger: Ledger, now: float) -> Scenario:
    """Start each timeline from its stored state, or else as the scenario says.

    That is at hour 0, or when it was measured if that is earlier.
    """
    start, oldest = seconds_in(now), now - 24 * REPORTABLE_DAYS
    first = sorted((each for each in ledger.measured if oldest <= each.hour < now), reverse=True)
    recent = {each.satellite: Onboard(each.satellite, seconds_in(each.hour)) for each in first}
    recent |= {each.satellite: each for each in ledger.onboard if each.second >= seconds_in(oldest)}
    timelines, last = dict(night.timelines), seconds_in((night.hours or 0) + AFTER_HOURS)
    for satellite in night.orbits:
        if (line := timelines.get(satellite.name)) and night.start:
            state = recent.get(satellite.name, Onboard(satellite.name, start))
            aboard = [(gbit, due - start) for gbit, due in state.aboard]
            state = state._replace(second=state.second - start, aboard=aboard)
            agility = Agility(line.slew, line.battery, line.recorder)
            line = timeline_of(satellite, agility, night.start, (state.second, last))
            timelines[satellite.name] = _started(line, state)
    kept = [each._replace(begin=each.begin - start, end=each.end - start) for each in ledger.contacts]
    until = seconds_in(ledger.linked_until) - start if kept else -np.inf
    return linked(replace(night, timelines=timelines), _still_booked(night, kept), until)


def _still_booked(night: Scenario, contacts: list[Contact]) -> list[Contact]:
    """Leave out the contacts whose bookings the scenario no longer has."""
    booked = {station.name: station.booked for station in night.stations if station.booked is not None}

    def stands(contact: Contact, start: datetime) -> bool:
        spells = spells_of(booked[contact.station], contact.satellite, start)
        return bool(((spells[:, 0] < contact.end) & (contact.begin < spells[:, 1])).any())

    return [
        each for each in contacts if each.station not in booked or (night.start and stands(each, night.start))
    ]


def resumed(scenario: Scenario, ledger: Ledger, now: float, first_hour: float) -> Scenario:
    """Fly each timeline through the looks that it has not yet met, and start it after them and `first_hour`.

    A look that failed has been flown like any other.
    """
    if _DAY_MS % scenario.step_ms:
        finer = second_at_ms(next(step for step in range(scenario.step_ms, 0, -1) if not _DAY_MS % step))
        raise InputError(
            f"step_s: {scenario.step_s:g} does not divide a day, so the nights would not share one grid; "
            f"use {finer:g}"
        )
    timelines = {}
    for name, line, _, sights in _not_yet_met(scenario, ledger, now):
        past, readings = line.sequence(sights), _readings(line, name, ledger, now, max(first_hour, 0))
        second = float(past.sights.end.max(initial=max(line.span[0], seconds_in(first_hour))))
        for each in (each for each in line.reservoirs if each.name in readings):
            second = max(second, readings[each.name][0], waits := recovered(each, past.load, readings))
            if waits > seconds_in(max(first_hour, 0)):
                log.warning(
                    "the measured %s of %s allows no look before %s",
                    each.name,
                    quoted(name),
                    moment(scenario, waits),
                )
        second = min(second, line.span[1])
        level = {
            each.name: float(np.interp(second, *levels(each, past.load, readings)))
            for each in line.reservoirs
        }
        held = line.recorder.capacity_gbit - level["recorder"] if line.recorder else None
        state = Onboard(
            name,
            second,
            past.sights.last[-1].tolist() if len(sights.begin) else None,
            line.battery.least_wh + level["battery"] if line.battery else None,
            held,
            () if held is None else _still_due(line, past.sights, second, held),
        )
        moves = second > line.span[0] or readings
        timelines[name] = _delivering(_lasting(_started(line, state), name), name) if moves else line
    return replace(scenario, timelines=timelines)


def unflyable(night: Scenario, ledger: Ledger, now: float, certain: LookIndex) -> list[Booking]:
    dropped: list[Booking] = []
    for name, line, looks, sights in _not_yet_met(night, ledger, now):
        if readings := _readings(line, name, ledger, now, np.inf):
            optional = np.array([not any(map(certain.holds, own)) for own in looks], dtype=bool)
            dropped += chain(*compress(looks, ~flyable(line, sights, optional, readings)))
    return dropped


def _not_yet_met(
    scenario: Scenario, ledger: Ledger, now: float
) -> Iterator[tuple[str, Timeline, list[list[Booking]], Sights]]:
    """Give each timeline the ledger's looks that come after its start. Those of one strip go together."""
    own: dict[str, dict[float, list[Booking]]] = {name: {} for name in scenario.timelines}
    for look in ledger.looks:
        if (aim := look.aim) and look.satellite in own:
            second = second_at_ms(look.begin_ms(now))
            if second + aim.dwell_s / 2 > scenario.timelines[look.satellite].span[0]:
                own[look.satellite].setdefault(second, []).append(look)
    for name, line in scenario.timelines.items():
        aims = ([look.aim for look in looks if look.aim] for looks in own[name].values())
        rows = [
            (
                each[0].dwell_s,
                each[0].lat,
                each[0].lon,
                each[0].roll_deg or 0,
                min(np.inf if aim.within_s is None else aim.within_s for aim in each),
            )
            for each in aims
        ]
        begin, (dwell, lat, lon, roll, within) = np.array(list(own[name])), np.reshape(rows, (-1, 5)).T
        points = earth.surface_point(np.radians(lat), np.radians(lon))
        sights = line.sights(points, begin, begin + dwell, within)
        if line.slew.rolls:
            sights = roll_sights(begin, sights.end, np.rint(MILLI * roll))._replace(due=sights.due)
        yield name, line, list(own[name].values()), sights


def _readings(line: Timeline, name: str, ledger: Ledger, now: float, last_hour: float) -> Readings:
    """Take the latest measurements from the timeline's start to an hour."""
    found = {}
    for each in sorted(each for each in ledger.measured if each.satellite == name):
        if (
            line.span[0] - _INSTANT_S
            <= (second := seconds_in(each.hour - now))
            <= seconds_in(last_hour) + _INSTANT_S
        ):
            if each.name == "battery_wh" and line.battery:
                found["battery"] = second, min(each.level, line.battery.capacity_wh) - line.battery.least_wh
            elif each.name == "recorder_gbit" and line.recorder:
                found["recorder"] = second, line.recorder.capacity_gbit - each.level
    return found


def _still_due(line: Timeline, looks: Sights, second: float, held: float) -> list[list[float]]:
    """List what is left of the looks with deadlines. If the recorder holds less, the first due have gone."""
    due = np.append(line.downlink.aboard.due, looks.due)
    if not len(rows := np.argsort(-due, kind="stable")[np.count_nonzero(due == np.inf) :]):
        return []
    left = np.diff(np.cumsum(line.unsent(looks, second)[rows]).clip(max=max(held, 0)), prepend=0)
    return np.column_stack((left, due[rows]))[left > SENDING_SLACK][::-1].tolist()


def _delivering(line: Timeline, name: str) -> Timeline:
    """Put off the deadlines that new contacts have made impossible, since a night must have a plan."""
    aboard, eased = line.downlink.aboard, line.carrying(line.downlink.aboard)
    if late := np.count_nonzero(eased.downlink.aboard.due > aboard.due + _INSTANT_S):
        message = "%d look(s) on board %s can no longer be delivered in time, and are sent as soon as can be"
        log.warning(message, late, quoted(name))
    return eased


def reserved(scenario: Scenario) -> Scenario:
    """Keep a reserve at the end of the hours, on each timeline that goes on. The locks come first."""
    ends, timelines = seconds_in(scenario.hours or 0), {}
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
        downlink=replace(
            line.downlink, aboard=Parcels.held(state.second, *np.reshape(state.aboard, (-1, 2)).T)
        ),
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
    return replace(
        line,
        battery=replace(line.battery, start_wh=min(line.battery.start_wh + short, line.battery.capacity_wh)),
    ).stocked()

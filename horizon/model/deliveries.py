"""When a plan's looks reach the ground, and what each contact carries."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.model.beginnings import beginnings
from horizon.model.clock import second_at_ms, seconds_in
from horizon.model.downlink import Parcels
from horizon.model.flying import flown
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.strips import StripTable


class Deliveries(NamedTuple):
    """For each look of a plan."""

    second: Floats
    """When it is wholly sent. It is infinite if it is still on board at the end, and NaN with no recorder."""
    wait_s: Floats
    """The same, from the look's end."""
    station: Ints
    """The one that receives its last bit, or -1."""
    gbit: Floats


class Transfer(NamedTuple):
    """A contact within the plan's hours, in seconds from hour 0."""

    satellite: str
    station: str
    begin: float
    end: float
    gbit: float
    capacity_gbit: float


def has_downlinks(scenario: Scenario) -> bool:
    return any(line.recorder for line in scenario.timelines.values())


def without_deadlines(scenario: Scenario) -> Scenario:
    """Make a copy that offers each look whether or not it could be sent in time."""
    if not scenario.cells.has_deadlines:
        return scenario
    return replace(scenario, timelines={n: replace(t, recorder=None) for n, t in scenario.timelines.items()})


def deliveries(scenario: Scenario, plan: Plan) -> Deliveries:
    (second, wait_s, gbit), station = np.full((3, len(plan)), np.nan), np.full(len(plan), -1)
    for _, line, rows, sights in flown(scenario, plan):
        if line.recorder:
            sent, link = line.delivered(sights), line.downlink
            second[rows] = sent = np.where(sent <= line.span[1], sent, np.inf)
            wait_s[rows], gbit[rows] = sent - sights.end, line.parcels(sights).gbit
            station[rows] = np.where(
                sent < np.inf, np.append(link.station, -1)[link.end.searchsorted(sent)], -1
            )
    if len(own := np.flatnonzero(plan.ways > 0)):  # one look of each strip has stood for them all
        strip = StripTable.of(scenario, plan)[1][own]
        known, sample = ~np.isnan(second[own]), np.zeros(strip.max() + 1, dtype=np.int64)
        sample[strip] = own
        sample[strip[known]] = own[known]
        second[own], station[own] = second[sample[strip]], station[sample[strip]]
        gbit[own] = gbit[sample[strip]] / np.bincount(strip)[strip]
        wait_s[own] = second[own] - seconds_in(scenario.own_times(plan.cell[own], plan.swath[own]))
    return Deliveries(second, wait_s, station, gbit)


def soonest_delivery_s(scenario: Scenario, rows: Ints, dwell_s: Floats) -> Floats:
    """Find the least time from each look's end to its delivery, at its best beginning and on a free link."""
    look, begin = beginnings(without_deadlines(scenario), rows, dwell_s)
    soonest, owner = np.full(len(rows), np.inf), scenario.timeline_of[scenario.access.swath[rows[look]]]
    for index, line in enumerate(scenario.timelines.values()):
        if line.recorder and len(own := np.flatnonzero(owner == index)):
            end, gbit = (
                second_at_ms(begin[own]) + dwell_s[look[own]],
                dwell_s[look[own]] * line.recorder.look_mbit_s / 1000,
            )
            release = line.downlink.jobs(Parcels(second_at_ms(begin[own]), end, gbit, end))[:, 0]
            np.minimum.at(soonest, look[own], line.downlink.second_of(release + gbit) - end)
    return soonest


def transfers(scenario: Scenario, plan: Plan, cuts: Mapping[str, float] = {}) -> list[Transfer]:
    """List the contacts in time order, each with what it sends and what it could.

    One that spans its satellite's second in `cuts` is listed as two.
    """
    found = []
    for name, line, _, sights in flown(scenario, plan):
        if line.recorder:
            link, load = line.downlink, line.sequence(sights).load
            cut = float(np.clip(cuts.get(name, np.inf), *line.span))
            begin, end = (
                np.append(at.clip(line.span[0], cut), at.clip(cut, line.span[1]))
                for at in (link.begin, link.end)
            )
            recorder = line.recorder.reservoir(link, np.array(line.span))
            net = recorder.less(load)
            sent = [
                net.limits(at)[1] + recorder.inflow_by(at) - net.inflow_by(at) if len(at) else at
                for at in (begin, end)
            ]
            most_gbit = np.tile(link.gbit_s, 2) * (end - begin)
            columns = np.tile(link.station, 2), begin, end, (sent[1] - sent[0]).clip(0), most_gbit
            found += [
                Transfer(name, scenario.stations[station].name, first, last, gbit, most)
                for station, first, last, gbit, most in zip(*(each.tolist() for each in columns), strict=True)
                if first < last
            ]
    return sorted(found, key=lambda each: (each.begin, each.satellite))

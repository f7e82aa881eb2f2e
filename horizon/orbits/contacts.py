"""Gives each timeline its contacts with the stations."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from horizon.model.arrays import Floats
from horizon.model.choices import Choices
from horizon.model.clock import seconds_in
from horizon.model.deliveries import without_deadlines
from horizon.model.downlink import Downlink
from horizon.model.scenario import Scenario
from horizon.model.stations import Contact
from horizon.model.timeline import Timeline
from horizon.orbits.ephemerides import ephemeris_past
from horizon.orbits.sharing import Need, one_at_a_time, shared
from horizon.orbits.views import StationView, above_masks, spells_of, without


def linked(scenario: Scenario, kept: Sequence[Contact] = (), until: float = -math.inf) -> Scenario:
    """Find the contacts over each timeline's span, and as far past it as a deadline can lie.

    Before the second `until`, they are those in `kept`, less the outages.
    """
    stations = scenario.stations
    is_booked = until > -math.inf or any(
        each.outages or each.booked is not None or each.antennas < math.inf for each in stations
    )
    views = list(_views(scenario, kept, until, is_booked))
    settled, open_ = ([view for view in views if (view.begin >= until) == later] for later in (False, True))
    own: list[list[StationView]] = [[] for _ in scenario.timelines]
    for view in settled + shared(open_, [each.antennas for each in stations], _Demand(scenario).need):
        own[view.satellite].append(view)
    timelines = {}
    for (name, line), mine in zip(scenario.timelines.items(), own, strict=True):
        begin, end, _, station, gbit_s = np.reshape(one_at_a_time(mine), (-1, 5)).T
        link = Downlink(begin, end, station.astype(np.int64), gbit_s, is_booked=is_booked)
        timelines[name] = replace(line, downlink=link).stocked().carrying(line.downlink.aboard)
    return replace(scenario, timelines=timelines)


def contacts_of(scenario: Scenario) -> list[Contact]:
    """List the contacts of the satellites that have a recorder."""
    return [
        Contact(name, scenario.stations[station].name, begin, end)
        for name, line in scenario.timelines.items()
        if line.recorder
        for station, begin, end in zip(
            *(each.tolist() for each in (line.downlink.station, line.downlink.begin, line.downlink.end)),
            strict=True,
        )
    ]


def _views(scenario: Scenario, kept: Sequence[Contact], until: float, rounded: bool) -> Iterator[StationView]:
    start, within = scenario.start, scenario.cells.within_s
    orbits = {satellite.name: satellite for satellite in scenario.orbits}
    ahead = float(within[within < np.inf].max(initial=0))
    serving = {at: s for at, s in enumerate(scenario.stations) if s.antennas and s.downlink_mbit_s}
    for index, (name, line) in enumerate(scenario.timelines.items()):
        if not start or not serving:
            return
        ephemeris, last = ephemeris_past(orbits[name], line, start, ahead if line.recorder else 0)
        computed = above_masks(
            ephemeris, (s for s in serving.values() if s.booked is None), (line.span[0], last)
        )
        earlier = [contact for contact in kept if contact.satellite == name]
        for at, station in serving.items():
            spells = next(computed) if station.booked is None else spells_of(station.booked, name, start)
            down = np.vstack(
                (spells_of(station.outages, name, start), [[-np.inf, line.span[0]], [last, np.inf]])
            )
            given = np.reshape([each[2:] for each in earlier if each.station == station.name], (-1, 2))
            rate = min(station.downlink_mbit_s, line.recorder.downlink_mbit_s) / 1000 if line.recorder else 0
            for some, other in ((given, [until, np.inf]), (spells, [-np.inf, until])):
                left = without(some, np.vstack((down, other)))
                yield from _listed(left.round(3) if rounded else left, index, at, rate)


def _listed(spells: Floats, satellite: int, station: int, gbit_s: float) -> Iterable[StationView]:
    return (
        StationView(begin, end, satellite, station, gbit_s) for begin, end in spells.tolist() if begin < end
    )


class _Demand:
    """What the satellites are likely to record, before any plan is made."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._timelines = scenario, list(scenario.timelines.values())

    @cached_property
    def _looks(self) -> Floats:
        """For each access on offer: its timeline, its second, its deadline and its likely seconds of imaging.

        A cell that is wanted once is as likely to be taken on one pass as on another.
        """
        scenario, choices = self._scenario, Choices.of(without_deadlines(self._scenario))
        rows = np.flatnonzero(choices.usable)
        cell, swath, cells = scenario.access.cell[rows], scenario.access.swath[rows], scenario.cells
        dwell_s = scenario.dwell_s(cell, swath, choices.resolution[rows, choices.cost[rows].argmin(axis=1)])
        rises = np.array([curve.values[-1] > 0 for curve in scenario.penalties.values()])[cells.penalty]
        share = np.where(rises[cell], 1, np.minimum(cells.min_looks[cell] / np.bincount(cell)[cell], 1))
        second = seconds_in(scenario.access_times()[rows])
        # The cells that are abeam in one step share it.
        steps = np.unique(
            swath << 32 | (second // scenario.step_s).astype(np.int64) % 2**32, return_inverse=True
        )[1]
        dwell_s = np.where(np.isnan(dwell_s), scenario.step_s / np.bincount(steps)[steps], dwell_s)
        return np.array([scenario.flier_of[swath], second, second + cells.within_s[cell], share * dwell_s])

    def need(self, satellite: int, begin: Floats, end: Floats) -> Need:
        line: Timeline = self._timelines[satellite]
        assert line.recorder
        _, second, due, seconds = self._looks[:, self._looks[0] == satellite]
        view, gbit = end.searchsorted(second), seconds * line.recorder.look_mbit_s / 1000
        is_urgent = (due < np.inf) & (due > np.append(begin, np.inf)[view])
        urgent, every = (np.bincount(view, each, len(end) + 1)[:-1] for each in (gbit * is_urgent, gbit))
        every[0] += line.recorder.start_gbit
        aboard = line.downlink.aboard
        urgent[0] += aboard.gbit[aboard.due < np.inf].sum()
        # What one view cannot send waits for the next, so none is thought to need less than the mean.
        return Need(*np.minimum((urgent, np.maximum(every, every.mean())), line.recorder.capacity_gbit))

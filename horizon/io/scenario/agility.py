"""Gives a scenario its timelines, from either form, and states them again for the table form."""

import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from horizon.io.elements.designs import orbit_of
from horizon.io.scenario.fleet_spec import AgilitySpec, TimelineSpec
from horizon.io.scenario.node_limit import check_nodes
from horizon.io.scenario.source import Source
from horizon.io.scenario.strips import rolling_satellites, with_strips
from horizon.io.scenario.timeline_checks import check_idling, check_sensors, warn_of_slow_tracking
from horizon.io.text.decoding import read_bytes
from horizon.io.text.faults import Faults
from horizon.io.text.timestamps import format_timestamp
from horizon.io.text.writing import Content
from horizon.model import limits
from horizon.model.clock import seconds_in
from horizon.model.downlink import Downlink, Parcels
from horizon.model.errors import InputError, quoted
from horizon.model.scenario import Scenario
from horizon.model.timeline import Battery, Recorder, Slew, Timeline
from horizon.orbits.ephemerides import timeline_of
from horizon.orbits.fleet import Agility, ElementSet, Kepler, Orbit, Satellite
from horizon.orbits.predicted import Predicted
from horizon.orbits.reach import with_reach

_EPHEMERIS_FILE = "ephemeris.oem"


def agility_of(spec: AgilitySpec) -> Agility | None:
    if spec.slew is None:
        return None
    battery = None
    if spec.battery:
        battery = Battery(
            **{"start_wh": spec.battery.capacity_wh} | spec.battery.model_dump(exclude_none=True)
        )
    recorder = Recorder(**spec.recorder.model_dump()) if spec.recorder else None
    slew = Slew(**{"track_deg_s": spec.slew.rate_deg_s} | spec.slew.model_dump(exclude_none=True))
    return Agility(slew, battery, recorder)


def with_timelines(scenario: Scenario, source: Source, span: tuple[float, float], nightly: bool) -> Scenario:
    """Fly each satellite that has a `slew` over a span of seconds, and find when its cells are in reach."""
    spec, faults, start = source.spec, Faults(), scenario.start
    if spec.timelines:
        scenario = replace(scenario, orbits=tuple(_tabled_satellites(source, faults)))
    scenario = rolling_satellites(scenario, source, faults)
    faults.raise_any()
    check_sensors(scenario, source, faults)
    faults.raise_any()
    if start is None:
        return scenario
    left = {} if nightly else {each.satellite: each for each in spec.timelines or ()}
    timelines = {}
    for satellite in scenario.orbits:
        if satellite.agility:
            state = left.get(satellite.name)
            timeline = timeline_of(satellite, satellite.agility, start, (state and state.span_s) or span)
            timelines[satellite.name] = _as_left(timeline, state) if state else timeline
    scenario = replace(scenario, timelines=timelines, step_s=spec.step_s)
    # A night's levels are those that the night before it left.
    if not nightly:
        check_idling(scenario, source, faults)
    faults.raise_any()
    warn_of_slow_tracking(scenario, source)
    scenario = with_reach(scenario)
    check_nodes(scenario, source.where("step_s"))
    return with_strips(scenario, source)


def timeline_keys(scenario: Scenario) -> list[dict[str, Any]]:
    """Make the table form's `timelines`."""
    orbits, entries = {satellite.name: satellite.orbit for satellite in scenario.orbits}, []
    for name, timeline in scenario.timelines.items():
        entry: dict[str, Any] = {"satellite": name, **_orbit_keys(orbits[name])}
        for key in Agility._fields:
            if part := getattr(timeline, key):
                entry[key] = {each: float(value) for each, value in asdict(part).items() if value < math.inf}
        if timeline.span != (0, seconds_in(scenario.hours or 0)):
            entry["span_s"] = [float(second) for second in timeline.span]
        if timeline.free_from != timeline.span[0]:
            entry["free_from_s"] = float(timeline.free_from)
        if timeline.sight is not None:
            entry["sight"] = timeline.sight.tolist()
        if len((aboard := timeline.downlink.aboard).gbit):
            parcels = zip(aboard.gbit.tolist(), aboard.due.tolist(), strict=True)
            entry["aboard"] = [
                {"gbit": gbit} | ({"due_s": due} if due < math.inf else {}) for gbit, due in parcels
            ]
        entries.append(entry)
    return entries


def ephemeris_files(scenario: Scenario) -> dict[str, Content]:
    """Write the timelines' predicted orbits, if they have any."""
    own = {each.name: each.orbit for each in scenario.orbits if each.name in scenario.timelines}
    if not (orbits := {name: orbit for name, orbit in own.items() if isinstance(orbit, Predicted)}):
        return {}
    from horizon.io.elements.oem import oem_text

    return {_EPHEMERIS_FILE: oem_text(orbits)}


def _orbit_keys(orbit: Orbit) -> dict[str, Any]:
    if isinstance(orbit, Predicted):
        return {"ephemeris": _EPHEMERIS_FILE}
    if isinstance(orbit, Kepler):
        return {"kepler": orbit.stated(format_timestamp)}
    first, *later = (list(each.given) for each in orbit.in_turn)
    return {"tle" if isinstance(first[0], str) else "sgp4": first} | ({"later_sets": later} if later else {})


def _tabled_satellites(source: Source, faults: Faults) -> Iterator[Satellite]:
    seen, files = set(), dict[str, Any]()
    for index, spec in enumerate(source.spec.timelines or ()):
        where = source.where(f"timelines.{index}")
        if spec.satellite in seen:
            faults.add(where, f"satellite {quoted(spec.satellite)} is a duplicate")
        seen.add(spec.satellite)
        yield Satellite(spec.satellite, _orbit(spec, source, where, files), (), where, agility_of(spec))


def _orbit(spec: TimelineSpec, source: Source, where: str, files: dict[str, Any]) -> Orbit:
    """`files` keeps the arcs of each ephemeris file that has been read."""
    start = source.spec.start
    if spec.kepler:
        return orbit_of(spec.kepler, start, f"{where}.kepler", source.is_stored)
    if spec.ephemeris and start:
        from horizon.io.elements.predictions import arcs_in, predicted

        path, end = source.path(spec.ephemeris), start + timedelta(hours=source.spec.hours or 0)
        if spec.ephemeris not in files:
            files[spec.ephemeris] = arcs_in(read_bytes(path, limits.ORBIT_OR_MAP_BYTES), path)
        if not (arcs := [arc for arc in files[spec.ephemeris] if arc.name == spec.satellite]):
            raise InputError(f"{where}: {path} has no satellite {quoted(spec.satellite)}")
        return predicted(arcs, start, start if source.is_stored else end, trimmed=False)
    first, *later = (_element_set(each, spec, where) for each in (spec.tle or spec.sgp4, *spec.later_sets))
    return replace(first, others=tuple(later))


def _element_set(given: Any, spec: TimelineSpec, where: str) -> ElementSet:
    orbit = ElementSet(spec.satellite, "", tuple(given), Path(where))
    try:
        if not orbit.elements.error and orbit.elements.no_kozai > 0:
            return orbit
    except ValueError:
        pass
    raise InputError(f"{where}: SGP4 cannot fly the elements of satellite {quoted(spec.satellite)}")


def _as_left(timeline: Timeline, spec: TimelineSpec) -> Timeline:
    free_from = timeline.free_from if spec.free_from_s is None else spec.free_from_s
    gbit, due = np.reshape(
        [(each.gbit, math.inf if each.due_s is None else each.due_s) for each in spec.aboard], (-1, 2)
    ).T
    link = Downlink(aboard=Parcels.held(timeline.span[0], gbit, due))
    return replace(
        timeline, free_from=free_from, sight=np.array(spec.sight) if spec.sight else None, downlink=link
    )

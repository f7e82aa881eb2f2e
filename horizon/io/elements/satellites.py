"""Reads the satellites that a scenario names."""

import logging
from dataclasses import replace
from datetime import datetime, timedelta

from horizon.io.elements.omm import is_omm, parse_omm
from horizon.io.elements.picking import picks
from horizon.io.elements.tle import parse_tle
from horizon.io.scenario.source import Source
from horizon.io.scenario.spec import SatelliteSpec
from horizon.io.text.decoding import read_text
from horizon.io.text.faults import Faults
from horizon.orbits.fleet import ElementSet, Kepler, Satellite
from horizon.problem import limits
from horizon.problem.errors import quoted

log = logging.getLogger(__name__)

STALE_AFTER = timedelta(days=14)


def read_satellites(source: Source, start: datetime, end: datetime, must_find: bool) -> list[Satellite]:
    """Each satellite once, with the element set nearest `start`.

    Without `must_find`, a name in `only` that its file lacks is a warning: the satellite may be lost.
    """
    faults = Faults()
    listings: dict[tuple[str, str], list[Satellite]] = {}
    for index, spec in enumerate(source.spec.satellites or []):
        where, sensors = source.where(f"satellites.{index}"), tuple(spec.sensors)
        if spec.kepler and spec.name:
            if ("kepler", spec.name) in listings:
                faults.add(where, f"the name {quoted(spec.name)} is a duplicate")
            orbit = replace(Kepler(**spec.kepler.model_dump()), epoch=spec.kepler.epoch or source.spec.start)
            if orbit.epoch is None:
                faults.add(where, "needs a kepler.epoch, since the scenario has no `start`")
            listings["kepler", spec.name] = [Satellite(spec.name, orbit, sensors, where)]
            continue
        for found in _read_file(source, spec, where, must_find, faults):
            satellite = Satellite(found.name, found, sensors, str(found.file))
            listings.setdefault(("catalogue", found.number), []).append(satellite)
    if len(listings) > limits.SATELLITES:
        faults.add(
            source.where("satellites"), f"over the limit of {limits.SATELLITES:,}; pick some with `only`"
        )
    faults.raise_any()
    names = [listed[0].name for listed in listings.values()]
    return [
        _nearest(listed, name if names.count(name) == 1 else f"{name} {number}", start, end)
        for name, ((_, number), listed) in zip(names, listings.items(), strict=True)
    ]


def _read_file(
    source: Source, spec: SatelliteSpec, where: str, must_find: bool, faults: Faults
) -> list[ElementSet]:
    path = source.path(spec.file or "")
    text = read_text(path, limits.ORBIT_OR_MAP_BYTES)
    listed: set[tuple[str, str]] = set()

    def wanted(name: str, number: str) -> bool:
        listed.add((name, number))
        return picks(spec.only, name, number)

    sets = (parse_omm if is_omm(text) else parse_tle)(text, path, wanted, faults)
    if not listed:
        faults.add(str(path), "holds no TLE or OMM element sets")
    for name in spec.only or [] if listed else []:
        if not any(picks([name], *satellite) for satellite in listed):
            cause = f"{path} has no satellite {quoted(name)}"
            if must_find:
                faults.add(f"{where}.only", cause)
            else:
                log.warning("%s; planning without it", cause)
    return sets


def _nearest(listed: list[Satellite], name: str, start: datetime, end: datetime) -> Satellite:
    best = min(listed, key=lambda satellite: abs((satellite.orbit.epoch or start) - start))
    if isinstance(best.orbit, ElementSet):
        away = max(start - best.orbit.epoch, best.orbit.epoch - end)
        if away > STALE_AFTER:
            log.warning(
                "%s: the epoch of satellite %s is %.1f days from the horizon; over 14, its passes may be off",
                *(best.where, quoted(name), away / timedelta(days=1)),
            )
    sensors = dict.fromkeys(sensor for satellite in listed for sensor in satellite.sensors)
    return Satellite(name, best.orbit, tuple(sensors), best.where)

"""Reads the satellites that a scenario names."""

import logging
import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from horizon.io.elements.brouwer import with_kozai_motion
from horizon.io.elements.designs import orbit_of
from horizon.io.elements.entry import ElementRecord, picks
from horizon.io.elements.identity import PLACEHOLDERS, split_by_satellite
from horizon.io.elements.notices import without_notices
from horizon.io.elements.omm import is_omm, omm_entries
from horizon.io.elements.tle import tle_entries
from horizon.io.scenario.agility import agility_of
from horizon.io.scenario.fleet_spec import KeplerSpec, SatelliteSpec
from horizon.io.scenario.source import Source
from horizon.io.text.decoding import decode, read_bytes
from horizon.io.text.faults import Faults, listing
from horizon.io.text.kinds import EPHEMERIS, WRAPPED_JSON, kind_of, refuse_known_kind
from horizon.io.unused import note_unused
from horizon.model import limits
from horizon.model.errors import InputError, quoted
from horizon.orbits.fleet import Agility, ElementSet, Kepler, Satellite, walker

if TYPE_CHECKING:
    from horizon.io.elements.arcs import Arc

log = logging.getLogger(__name__)

STALE_AFTER = timedelta(days=14)
_FLOWN_BEYOND = timedelta(days=1)
"""Passes and timelines are followed past both ends of a plan, but never this far."""
_WANTED = "TLE or OMM elements"
_CONVERTED = (
    "their mean motion is taken to be Brouwer's, and is converted. "
    "If their source writes 2 for ordinary SGP4 elements, make it 0"
)
_EMBEDDED_TLE = re.compile(r"1 [ A-Z\d]{5}[A-Z] .{8} \d{5}\.\d{8} ")

_Listed = list[tuple[ElementSet, tuple[str, ...], Agility | None]]
"""Element sets, each with its sensors and agility. It has neither if `only` passed it over."""


def read_satellites(
    source: Source, start: datetime, end: datetime, must_find: bool, planned_end: datetime | None = None
) -> list[Satellite]:
    """Each satellite once, with its sets from `start` to `end`, and named by the set nearest `start`.

    Without `must_find`, a name in `only` that its file lacks is a warning: the satellite may be lost.
    An ephemeris must last until `planned_end`, if the hours after that are only looked ahead to.
    """
    faults, arcs = Faults(), defaultdict[str, list["Arc"]](list)
    listings: dict[tuple[str, str], Satellite | _Listed] = {}
    carried: dict[str, list[tuple[tuple[str, ...], Agility | None]]] = defaultdict(list)
    specs = source.spec.satellites or []
    _refuse_too_many(sum(each.walker.count if each.walker else bool(each.kepler) for each in specs), source)
    for index, spec in enumerate(specs):
        where, sensors = source.where(f"satellites.{index}"), tuple(dict.fromkeys(spec.sensors))
        if spec.file is None:
            for name, orbit in _designed(spec, source, where).items():
                if ("kepler", name) in listings:
                    faults.add(where, f"the name {quoted(name)} is a duplicate")
                listings["kepler", name] = Satellite(name, orbit, sensors, where, agility_of(spec))
            continue
        data = read_bytes(path := source.path(spec.file), limits.ORBIT_OR_MAP_BYTES)
        if kind_of(data) is EPHEMERIS:
            from horizon.io.elements.predictions import arcs_in, predicted

            found_arcs = arcs_in(data, path)
            picked_ones = _picked({arc[:2] for arc in found_arcs}, path, spec, where, must_find, faults)
            for arc in (arc for arc in found_arcs if arc[:2] in picked_ones):
                arcs[arc.name].append(arc)
                carried[arc.name].append((sensors, agility_of(spec)))
            continue
        for found in _read_file(data, path, spec, where, must_find, faults):
            listed = listings.setdefault(("catalogue", found.number), [])
            if isinstance(listed, list):
                picked = picks(spec.only, found.name, found.number)
                listed.append((found, sensors, agility_of(spec)) if picked else (found, (), None))
    faults.raise_any()
    for name, own in arcs.items():
        orbit_given, (every, agilities) = (
            predicted(own, start, planned_end or end),
            zip(*carried[name], strict=True),
        )
        agility, sensors = (
            _one_agility(agilities, name, source.where("satellites")),
            tuple(dict.fromkeys(chain(*every))),
        )
        listings["ephemeris", name] = Satellite(name, orbit_given, sensors, own[-1].where, agility)
    satellites = []
    for each in listings.values():
        where = source.where("satellites")
        satellites += [each] if isinstance(each, Satellite) else _satellites(each, start, end, where)
        _refuse_too_many(len(satellites), source)
    satellites = _distinctly_named(satellites)
    for satellite in satellites:
        _warn_if_stale(satellite, start, end)
    return satellites


def _refuse_too_many(count: int, source: Source) -> None:
    if count > limits.SATELLITES:
        cause = f"over the limit of {limits.SATELLITES:,}; list fewer, or pick some with `only`"
        raise InputError(f"{source.where('satellites')}: {cause}")


def _designed(spec: SatelliteSpec, source: Source, where: str) -> dict[str, Kepler]:
    """The orbits of a `kepler` or a `walker`, by their satellites' names."""
    key, given = ("kepler", spec.kepler) if spec.kepler else ("walker", spec.walker)
    assert given and spec.name
    first = orbit_of(given, source.spec.start, f"{where}.{key}", source.is_stored)
    if isinstance(given, KeplerSpec):
        return {spec.name: first}
    orbits = walker(first, given.count, given.planes, given.phasing, 180 if given.pattern == "star" else 360)
    return {f"{spec.name}-{number}": orbit for number, orbit in enumerate(orbits, 1)}


def _picked(
    listed: set[tuple[str, str]], path: Path, spec: SatelliteSpec, where: str, must_find: bool, faults: Faults
) -> set[tuple[str, str]]:
    """The names and numbers that `only` picks among a file's."""
    for name in spec.only or [] if listed else []:
        if not any(picks([name], *satellite) for satellite in listed):
            cause = f"{path} has no satellite {quoted(name)}"
            if must_find:
                faults.add(f"{where}.only", cause)
            else:
                log.warning("%s; planning without it", cause)
    return {satellite for satellite in listed if picks(spec.only, *satellite)}


def _read_file(
    data: bytes, path: Path, spec: SatelliteSpec, where: str, must_find: bool, faults: Faults
) -> list[ElementSet]:
    """The sets that `only` picks, and those of the same satellites under other names."""
    entries = _entries(data, path, faults)
    listed = {(entry.name, entry.number) for entry in entries}
    picked = _picked(listed, path, spec, where, must_find, faults)
    numbers = {number for _, number in picked} - PLACEHOLDERS
    sets, by_type = [], defaultdict(list)
    for name, number, read, code in entries:
        if (name, number) in picked or number in numbers:
            try:
                found = ElementSet(name, number, read(), path)
                sets.append(with_kozai_motion(found) if code == "2" else found)
                by_type[code].append(quoted(name))
            except InputError as error:
                if (name, number) in picked:
                    faults.include(error)
                else:
                    log.warning("%s. That element set is passed over", error)
    for code in sorted(by_type.keys() - {"0"}):
        outcome = _CONVERTED if code == "2" else "they are flown with SGP4 as type 0, which may misplace them"
        names = listing(dict.fromkeys(by_type[code]), 5)
        log.warning("%s: the elements of %s have ephemeris type %s; %s", path, names, quoted(code), outcome)
    if others := sorted({name for name, number in listed - picked if number not in numbers}):
        note_unused(path, f"`only` in {where} leaves out {listing(map(quoted, others), 5)}")
    return sets


def _entries(data: bytes, path: Path, faults: Faults) -> list[ElementRecord]:
    try:
        text = decode(data, path)
    except InputError:
        refuse_known_kind(data, path, _WANTED)
        raise
    if kind_of(data) is WRAPPED_JSON:
        refuse_known_kind(data, path, _WANTED)
    text, notices = without_notices(text, path)
    entries = list(
        omm_entries(text, path, faults, bool(notices)) if is_omm(text) else tle_entries(text, path)
    )
    if not entries:
        refuse_known_kind(data, path, _WANTED)
    for notice in notices:
        if entries:
            note_unused(*notice, matters=True)
        else:
            faults.add(*notice)
    if not entries and not notices:
        advice = (
            "; put each name and its two lines on lines of their own" if _EMBEDDED_TLE.search(text) else ""
        )
        faults.add(str(path), f"holds no TLE or OMM element sets{advice}")
    return entries


def _satellites(listed: _Listed, start: datetime, end: datetime, where: str) -> list[Satellite]:
    """The picked satellites among sets that share a catalogue number."""
    satellites = []
    for group in split_by_satellite([found for found, *_ in listed]):
        sets = [listed[position][0] for position in group]
        if sensors := tuple(dict.fromkeys(name for position in group for name in listed[position][1])):
            best = min(sets, key=lambda found: abs(found.epoch - start))
            titles = {
                found.name.casefold(): found.name
                for found in (best, *sets, best)
                if found.name != found.number
            }
            name, *others = [*titles.values()] or [best.name]
            if others:
                log.warning(
                    "%s: satellite %s is also listed as %s, under number %s; its name at `start` is used",
                    *(best.file, quoted(name), listing(map(quoted, others), 5), best.number),
                )
            orbit = _in_force(sets, start, end)
            if spare := len({found.given for found in sets}) - len(orbit.in_turn):
                note_unused(best.file, f"{spare:,} element set(s) of {quoted(name)} are for other days")
            agility = _one_agility([listed[position][2] for position in group], name, where)
            satellites.append(Satellite(name, orbit, sensors, str(orbit.file), agility))
    return satellites


def _one_agility(given: Iterable[Agility | None], name: str, where: str) -> Agility | None:
    if len(agilities := set(given) - {None}) > 1:
        cause = "is listed twice, with a different `slew`, `battery` or `recorder`; give them once"
        raise InputError(f"{where}: satellite {quoted(name)} {cause}")
    return next(iter(agilities), None)


def _in_force(sets: list[ElementSet], start: datetime, end: datetime) -> ElementSet:
    """The set that is in force at `start`, with the others that the plan needs. One epoch's first counts."""
    by_epoch = {found.epoch: found for found in reversed(sets)}
    epochs = sorted(by_epoch)
    first, now, last = (
        max(bisect_right(epochs, moment) - 1, 0)
        for moment in (start - _FLOWN_BEYOND, start, end + _FLOWN_BEYOND)
    )
    others = epochs[first:now] + epochs[now + 1 : last + 1]
    return replace(by_epoch[epochs[now]], others=tuple(by_epoch[epoch] for epoch in others))


def _distinctly_named(satellites: list[Satellite]) -> list[Satellite]:
    """Namesakes get their catalogue numbers and then, if those are equal too, a count."""
    uses = Counter(satellite.name for satellite in satellites)
    names = [
        each.name if uses[each.name] == 1 else f"{each.name} {getattr(each.orbit, 'number', each.name)}"
        for each in satellites
    ]
    uses, seen = Counter(names), Counter[str]()
    named = []
    for satellite, name in zip(satellites, names, strict=True):
        seen[name] += 1
        named.append(replace(satellite, name=name if uses[name] == 1 else f"{satellite.name} #{seen[name]}"))
    return named


def _warn_if_stale(satellite: Satellite, start: datetime, end: datetime) -> None:
    if isinstance(satellite.orbit, ElementSet):
        away = max(start - satellite.orbit.epoch, satellite.orbit.epoch - end)
        if away > STALE_AFTER:
            log.warning(
                "%s: the epoch of satellite %s is %.1f days from the horizon; over 14, its passes may be off",
                *(satellite.where, quoted(satellite.name), away / timedelta(days=1)),
            )

"""Applies the cells' own limits to a scenario, and refuses those that its form cannot honour."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from horizon.io.scenario.source import Source
from horizon.io.text.faults import Faults, suggestion
from horizon.io.text.names import meant_names
from horizon.model.deliveries import has_downlinks
from horizon.model.errors import quoted
from horizon.model.scenario import Scenario
from horizon.orbits.screening import screened, verdicts

_NEEDS = {
    "off_nadir_deg": "the orbits under `satellites`, or an off_nadir_deg for each of its accesses",
    "sun_deg": "its lat and lon, and the scenario's `start`",
    "satellites": "each swath's satellite",
}


def within_limits(scenario: Scenario, source: Source, known: Mapping[str, object]) -> Scenario:
    """Leave out the accesses that break their cell's limits. `known` holds the satellites' names."""
    if source.spec.screened:
        return scenario
    faults = Faults()
    scenario = _with_known_satellites(scenario, source, known, faults)
    cells, cell = scenario.cells, scenario.access.cell
    if cells.has_deadlines and not has_downlinks(scenario):
        cause = "has `deliver_within_hours`, which needs a satellite with a `slew` and a `recorder`"
        faults.add(source.label, f"{_named(scenario, int(cells.within_s.argmin()))} {cause}")
    rows = np.flatnonzero(cells.limited[cell])
    judged = list(verdicts(scenario, rows))
    for name, spare in judged:
        if (unknown := np.isnan(spare)).any():
            needs = _NEEDS.get(
                name.removeprefix("min_").removeprefix("max_"), "the orbits under `satellites`"
            )
            faults.add(
                source.label, f"{_named(scenario, cell[rows[unknown][0]])} has `{name}`, which needs {needs}"
            )
    faults.raise_any()
    return screened(scenario, rows, judged)


def _with_known_satellites(
    scenario: Scenario, source: Source, known: Mapping[str, object], faults: Faults
) -> Scenario:
    limits, wanted = scenario.cells.limits.copy(), scenario.cells.limit("satellites", ())
    today = {**source.former_names, **{name: name for name in known}}
    spelt: dict[tuple[str, ...], tuple[str, ...]] = {}
    for cell in np.flatnonzero(wanted.astype(bool)).tolist():
        if (given := wanted[cell]) not in spelt:
            names = [name for text in given for name in _names_in(text, today)]
            spelt[given] = tuple(today.get(name, name) for name in names)
            for name in (name for name in names if name not in today):
                cause = f"has the unknown satellite {quoted(name)}{suggestion(name, known)}"
                faults.add(source.label, f"{_named(scenario, cell)} {cause}")
        limits[cell] = replace(limits[cell], satellites=spelt[given])
    faults.raise_any()
    return scenario.with_cells(limits=limits)


def _names_in(text: str, known: Mapping[str, str]) -> Iterator[str]:
    """A name may hold a comma or a space, so those part names only in a text that is not one."""
    for part in [text] if meant_names([text], known) else filter(None, map(str.strip, text.split(","))):
        words = [part] if meant_names([part], known) else part.split()
        meant = meant_names(words, known)
        yield from meant.values() if meant.keys() == set(words) else [part]


def _named(scenario: Scenario, cell: int) -> str:
    order = scenario.cells.order[cell]
    return f"order {quoted(order)}" if order else f"cell {quoted(scenario.cells.ids[cell])}"

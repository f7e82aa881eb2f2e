"""What `horizon check` shows of a scenario, so that a misread is plain before anything is solved."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import timedelta
from typing import Any

import numpy as np

from horizon.explain.explain import looks_by_outage
from horizon.io.findings import AreaFinding, Findings, SatelliteFinding
from horizon.io.text.timestamps import format_timestamp
from horizon.io.unused import Unused
from horizon.model.plan import Plan
from horizon.model.rules import Outage, stretch_text
from horizon.model.scenario import Scenario

Rows = list[tuple[str, ...]]

_MOST_RULES_SHOWN = 20
_MOST_UNUSED_SHOWN = 50


def as_json(scenario: Scenario, findings: Findings) -> dict[str, Any]:
    """A part that the scenario lacks is left out."""
    parts = {
        "satellites": [
            each._asdict() | {"epoch": each.epoch and format_timestamp(each.epoch)}
            for each in findings.satellites
        ],
        "areas": [
            each._asdict() | {"extent": each.extent and each.extent._asdict()} for each in findings.areas
        ],
        "timelines": list(_timelines(scenario)),
        "stations": [station._asdict() for station in scenario.stations],
        "limits": list(_limits(scenario)),
        "outages": [
            {"satellite": name, **_stretch(*hours), "swaths": swaths, "accesses": accesses}
            for (name, *hours), swaths, accesses in _outages(scenario)
        ],
        "windows": [
            {"cell": name, **_stretch(opens, closes), "accesses": count}
            for name, opens, closes, count in _windows(scenario)
        ],
        "locked": [look._asdict() for look in Plan.locked(scenario)],
        "cloud": _cloud(scenario),
    }
    return {key: found for key, found in parts.items() if found}


def as_tables(scenario: Scenario, findings: Findings) -> Iterator[Rows]:
    if findings.satellites:
        yield [("satellite", "number", "epoch (UTC)", "swaths"), *map(_satellite_row, findings.satellites)]
    if findings.areas:
        yield [("area", "cells", "south to north", "west to east"), *map(_area_row, findings.areas)]
    rules: dict[tuple[str, ...], Rows] = {
        ("timeline of", "30 degree turn", "battery", "in eclipse", "recorder", "in contact"): list(
            map(_timeline_row, _timelines(scenario))
        ),
        ("station", "lat", "lon", "least elevation"): [
            (name, *(f"{angle:g}" for angle in angles)) for name, *angles in scenario.stations
        ],
        ("limit", "at most", "for", "in", "swaths"): list(map(_limit_row, _limits(scenario))),
        ("outage of", "when", "swaths hit", "accesses lost"): [
            (name, stretch_text(*hours), f"{swaths:,}", f"{accesses:,}")
            for (name, *hours), swaths, accesses in _outages(scenario)
        ],
        ("window of", "when", "accesses in it"): [
            (name, stretch_text(opens, closes), f"{count:,}")
            for name, opens, closes, count in _windows(scenario)
        ],
        ("locked swath", "cell", "resolution"): [tuple(map(str, look)) for look in Plan.locked(scenario)],
    }
    for header, rows in rules.items():
        if (more := len(rows) - _MOST_RULES_SHOWN) > 0:
            rows = [*rows[:_MOST_RULES_SHOWN], (f"and {more:,} more", *[""] * (len(header) - 1))]
        if rows:
            yield [header, *rows]
    if cloud := _cloud(scenario):
        chances = "mean {mean_clear:.2f}, from {least_clear:.2f} to {most_clear:.2f}".format(**cloud)
        yield [("accesses that may fail", "their chance of success"), (f"{cloud['accesses']:,}", chances)]


def unused_lines(unused: list[Unused]) -> Iterator[str]:
    """List what was not used, beginning with what may matter."""
    yield "not used"
    for note in sorted(unused, key=lambda note: not note.matters)[:_MOST_UNUSED_SHOWN]:
        yield f"{note.where}: {note.what}"
    if (more := len(unused) - _MOST_UNUSED_SHOWN) > 0:
        yield f"and {more:,} more; --json lists them all"


def _timelines(scenario: Scenario) -> Iterator[dict[str, Any]]:
    for name, timeline in scenario.timelines.items():
        length = timeline.span[1] - timeline.span[0]
        yield {
            "satellite": name,
            "turn_30_deg_s": float(timeline.slew.seconds(30.0)),
            "battery": timeline.battery and asdict(timeline.battery),
            "eclipse_share": float(np.diff(timeline.eclipses).sum() / length),
            "recorder": timeline.recorder and asdict(timeline.recorder),
            "contact_share": float(np.diff(timeline.contacts).sum() / length),
        }


def _timeline_row(found: dict[str, Any]) -> tuple[str, ...]:
    battery, recorder = found["battery"], found["recorder"]
    return (
        found["satellite"],
        f"{found['turn_30_deg_s']:.1f} s",
        "{start_wh:g} of {capacity_wh:g} Wh".format(**battery) if battery else "-",
        f"{found['eclipse_share']:.0%}",
        "{start_gbit:g} of {capacity_gbit:g} Gbit".format(**recorder) if recorder else "-",
        f"{found['contact_share']:.0%}",
    )


def _limits(scenario: Scenario) -> Iterator[dict[str, Any]]:
    for limit, rows in zip(scenario.quotas.limits, scenario.quotas.of_swath, strict=True):
        keys = ("name", "most", "count", "per", "hours", "until", "satellites", "sensors")
        yield {key: getattr(limit, key) for key in keys} | {"swaths": int((rows >= 0).sum())}


def _limit_row(limit: dict[str, Any]) -> tuple[str, ...]:
    whose = "the fleet" if limit["per"] == "fleet" else "each satellite"
    if chosen := [f"{key} {', '.join(limit[key])}" for key in ("satellites", "sensors") if limit[key]]:
        whose += f" ({'; '.join(chosen)})"
    most = f"{limit['most']:.12g} {'looks' if limit['count'] == 'looks' else 'in cost'}"
    period = f"every {limit['hours']:g} hours" if limit["hours"] else "the whole horizon"
    if limit["until"] is not None:
        period += f", spread up to hour {limit['until']:g}"
    return limit["name"], most, whose, period, f"{limit['swaths']:,}"


def _stretch(begins: float, ends: float) -> dict[str, float | None]:
    return {key: hour if np.isfinite(hour) else None for key, hour in (("from", begins), ("until", ends))}


def _outages(scenario: Scenario) -> Iterator[tuple[Outage, int, int]]:
    """Each outage, with the swaths that lose an access to it, and the accesses that they lose."""
    access = scenario.access
    for outage, lost in looks_by_outage(scenario, access.cell, access.swath):
        yield outage, len(np.unique(access.swath[lost])), len(lost)


def _windows(scenario: Scenario) -> Iterator[tuple[str, float, float, int]]:
    cells, access = scenario.cells, scenario.access
    if bounded := np.flatnonzero(np.isfinite(cells.opens) | np.isfinite(cells.closes)).tolist():
        counts = np.bincount(access.cell[scenario.in_hours(access.cell, access.swath)], minlength=len(cells))
        for cell in bounded:
            yield cells.ids[cell], float(cells.opens[cell]), float(cells.closes[cell]), int(counts[cell])


def _cloud(scenario: Scenario) -> dict[str, float] | None:
    clear = scenario.access.clear
    if clear is None or not len(risky := clear[clear < 1]):
        return None
    chances = {"mean_clear": risky.mean(), "least_clear": risky.min(), "most_clear": risky.max()}
    return {"accesses": len(risky)} | {key: float(value) for key, value in chances.items()}


def _satellite_row(found: SatelliteFinding) -> tuple[str, ...]:
    # A TLE's epoch is a fraction of a day, which may fall just short of the second.
    epoch = f"{found.epoch + timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}" if found.epoch else "-"
    swaths = f"left out: {found.left_out}" if found.left_out else f"{found.swaths:,}"
    return found.name, found.number or "-", epoch, swaths


def _area_row(found: AreaFinding) -> tuple[str, ...]:
    if found.extent is None:
        return found.file, "0", "-", "-"
    south, north, west, east = (
        f"{abs(edge):.2f}{letters[edge < 0]}"
        for edge, letters in zip(found.extent, ("NS", "NS", "EW", "EW"), strict=True)
    )
    return found.file, f"{found.cells:,}", f"{south} to {north}", f"{west} to {east}"

"""The map, the time slider and the search: what they show, and what they must leave out."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from horizon.explain.waits import counted_hours
from horizon.io.stored.footprints import footprints
from horizon.model.arrays import Ints
from horizon.model.score import missing_looks
from horizon.report import cell_passes, tracks
from horizon.report.charts import coverage_map
from horizon.report.charts.sorties import bases, draw_sorties
from horizon.report.charts.style import Chart
from horizon.report.outlines import outline
from horizon.report.overdue import Overdue
from horizon.report.projection import MapProjection
from horizon.results import data_frames, wait_summary
from horizon.results.phrases import counted
from horizon.results.result import Result

_MOST_CELLS = 30_000
_MOST_RULES = 5
_MOST_OUTLINES = 2_000
_USE = (
    "Darker is worse. Drag to pan, and zoom with the buttons, by pinching, or with Ctrl and the wheel. "
    "Click a cell for its passes."
)


@dataclass(frozen=True)
class Explorer:
    map: Chart | None
    overdue: Overdue
    data: dict[str, Any]
    """What the page's scripts read."""
    notes: list[str]
    colourings: dict[str, str] = field(default_factory=dict)
    """The words for those of scripts/colouring.js that apply. The map opens with the first."""

    @classmethod
    def of(cls, result: Result) -> "Explorer":
        scenario, shown, notes = result.scenario, _shown_cells(result), []
        overdue = Overdue.of(scenario, result.plan, shown)
        stop = cell_passes.listed_swaths(scenario, shown)
        data: dict[str, Any] = {
            "start": scenario.start and scenario.start.timestamp(),
            "cloudy": scenario.cloudy,
            "regions": _regions(result),
            "cells": _cells(result, shown),
            "passes": cell_passes.of_cells(result, shown, stop),
        }
        if len(shown) < len(scenario.cells):
            notes.append(f"A sample of {len(shown):,} of the {len(scenario.cells):,} cells is shown.")
        if stop < len(scenario.swaths):
            hour = scenario.swaths.time[stop]
            notes.append(f"A cell's passes are listed up to hour {hour:,.1f}; plan.csv has every look.")
        lat, lon = scenario.cells.lat[shown], scenario.cells.lon[shown]
        if not np.isfinite(lat + lon).any():
            return cls(None, overdue, data, notes)
        projection, fleet = MapProjection.around(lat, lon), tracks.of_fleet(scenario, overdue.hours)
        data["overdue"] = {"hours": overdue.hours.tolist(), "top": overdue.top, "seen": overdue.seen}
        data["curves"] = [(name, asdict(curve)) for name, curve in scenario.penalties.items()]
        data["ramp"] = coverage_map.COLOURS
        x, y = projection.points(scenario.cells.lat, scenario.cells.lon)
        for region in data["regions"][:_MOST_OUTLINES]:
            cells = result.wait_account.revisits.groups["region", region["name"]]
            region["outline"] = outline(projection, x, y, cells)
        if len(data["regions"]) > _MOST_OUTLINES:
            notes.append(f"The {_MOST_OUTLINES:,} worst of {len(data['regions']):,} regions are outlined.")
        data["tracks"] = coverage_map.projected(fleet, projection)
        missed = missing_looks(scenario, result.plan)[shown] > 0
        strips = [each.shape for each in footprints(scenario, result.plan)]
        notes += ["A blue outline is a strip's footprint."] * bool(strips)
        chart, data["view"] = coverage_map.chart(
            projection, lat, lon, data["cells"], missed, bases(result), strips
        )
        routes = draw_sorties(chart.figure, projection, result)
        notes = [_USE, "A diamond is a satellite." * bool(fleet.tracks), routes, *notes, fleet.note]
        if scenario.cloudy:
            notes.append("Waits and hours since the last look assume that every look succeeds.")
        return cls(chart, overdue, data, notes, _colourings(result, overdue))


def _colourings(result: Result, overdue: Overdue) -> dict[str, str]:
    account, cloudy = result.wait_account, result.scenario.cloudy
    watched, has_targets = account.watched.any(), account.revisits.on_target is not None
    ways = (
        ("chance_on_target", "chance of being on target", cloudy and has_targets),
        ("target", "worst wait against target", has_targets),
        ("chance", "chance of being seen", cloudy),
        ("worst", "worst wait", watched),
        ("since", "hours since the last look", watched),
        ("overdue", "penalty at this time", overdue.top),
        ("looks", "looks in the plan", True),
        ("penalty", "class", True),
    )
    found = {key: text for key, text, applies in ways if applies}
    first = "chance" if cloudy else "looks"  # few orders have a target, so the others would all be grey
    return {first: found[first]} | found if result.orders else found


def _regions(result: Result) -> list[dict[str, Any]]:
    """Describe each region, the worst first."""
    account, ids = result.wait_account, result.scenario.cells.ids
    found = {
        row["name"]: {
            "name": row["name"],
            "waits": wait_summary.of_group(account, row),
            "late": bool(row["causes"]),
        }
        for row in wait_summary.ranked(account, "region")
    }
    for (by, name), cells in account.revisits.groups.items():
        if by == "region":
            worst = ids[cells[account.revisits.waits.worst[cells].argmax()]]
            found.setdefault(name, {"name": name, "waits": counted(len(cells), "cell")})["worst_cell"] = worst
    return list(found.values())


def _shown_cells(result: Result) -> Ints:
    """All, or else a sample that is the same each time, with missed and late cells in up to half of it."""
    count = len(result.scenario.cells)
    if count <= _MOST_CELLS:
        return np.arange(count)
    order = np.random.default_rng(0).permutation(count)
    wanting = (missing_looks(result.scenario, result.plan) > 0) | result.wait_account.revisits.late
    first = order[wanting[order]][: _MOST_CELLS // 2]
    return np.sort(np.concatenate((first, order[~np.isin(order, first)]))[:_MOST_CELLS])


def _cells(result: Result, shown: Ints) -> dict[str, list[Any]]:
    table, misses = data_frames.cells(result), {miss.cell: miss for miss in result.missed}
    cells = {
        name: np.array(table[name], dtype=object)[shown].tolist()
        for name in ("cell", "penalty", "min_looks", "looks", "cause")
    }
    cells["chance_seen"] = table["chance_seen"][shown].round(4).tolist()
    account = result.wait_account
    waits = account.by_cell | {
        "late": [each and each.cause.words for each in map(account.late.get, range(len(table["cell"])))]
    }
    waits |= {"watched": account.watched.tolist()}
    waits |= {"weight": result.scenario.cells.weight.tolist()}
    first, end = counted_hours(result.scenario)
    waits |= {"counted_from": first.tolist(), "counted_until": end.tolist()}
    for name in sorted(waits.keys() - cells.keys() - {"p95_hours"}):
        cells[name] = _for_json(waits[name], shown)
    own = [misses.get(name) for name in cells["cell"]]
    cells["rules"] = [miss.rules[:_MOST_RULES] if miss else () for miss in own]
    cells["rule_count"] = [len(miss.rules) if miss else 0 for miss in own]
    cells["full_swaths"] = [len(miss.swaths) if miss else 0 for miss in own]
    return cells


def _for_json(column: list[Any], rows: Ints) -> list[Any]:
    if not isinstance(column[0], float):
        return np.array(column, dtype=object)[rows].tolist()
    values = np.array(column)[rows].round(4)
    return np.where(np.isnan(values), np.array(None), values).tolist()

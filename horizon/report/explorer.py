"""The map, the time slider and the cell search: what they show, and what they must leave out."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from horizon.problem.arrays import Ints
from horizon.problem.score import missing_looks
from horizon.report import cell_passes, tracks
from horizon.report.charts import coverage_map
from horizon.report.charts.style import Chart
from horizon.report.overdue import Overdue
from horizon.report.projection import Projection
from horizon.solving import data_frames
from horizon.solving.result import Result

_MOST_CELLS = 30_000
_MOST_RULES = 5


@dataclass(frozen=True)
class Explorer:
    map: Chart | None
    overdue: Overdue
    data: dict[str, Any]
    """What the page's scripts read."""
    notes: list[str]
    ramp: ClassVar = coverage_map.COLOURS[::6]

    @classmethod
    def of(cls, result: Result) -> "Explorer":
        scenario, shown, notes = result.scenario, _shown_cells(result), []
        overdue = Overdue.of(scenario, result.plan, shown)
        stop = cell_passes.listed_swaths(scenario, shown)
        data: dict[str, Any] = {
            "start": scenario.start and scenario.start.timestamp(),
            "cloudy": scenario.cloudy,
            "penalised": not result.only_misses_count,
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
        projection, fleet = Projection.around(lat, lon), tracks.of_fleet(scenario, overdue.hours)
        data["overdue"] = {"hours": overdue.hours.tolist(), "top": overdue.top, "levels": overdue.levels}
        data["tracks"] = coverage_map.projected(fleet, projection)
        missed = missing_looks(scenario, result.plan)[shown] > 0
        chart, data["view"] = coverage_map.chart(projection, lat, lon, data["cells"], missed)
        return cls(chart, overdue, data, [*notes, fleet.note])


def _shown_cells(result: Result) -> Ints:
    """All, or else a sample that is the same each time, with missed cells in up to half of it."""
    count = len(result.scenario.cells)
    if count <= _MOST_CELLS:
        return np.arange(count)
    order = np.random.default_rng(0).permutation(count)
    missed = order[missing_looks(result.scenario, result.plan)[order] > 0][: _MOST_CELLS // 2]
    return np.sort(np.concatenate((missed, order[~np.isin(order, missed)]))[:_MOST_CELLS])


def _cells(result: Result, shown: Ints) -> dict[str, list[Any]]:
    table, misses = data_frames.cells(result), {miss.cell: miss for miss in result.missed}
    cells = {
        name: np.array(table[name], dtype=object)[shown].tolist()
        for name in ("cell", "penalty", "min_looks", "looks", "cause")
    }
    cells["chance_seen"] = table["chance_seen"][shown].round(4).tolist()
    own = [misses.get(name) for name in cells["cell"]]
    cells["rules"] = [miss.rules[:_MOST_RULES] if miss else () for miss in own]
    cells["rule_count"] = [len(miss.rules) if miss else 0 for miss in own]
    cells["full_swaths"] = [len(miss.swaths) if miss else 0 for miss in own]
    return cells

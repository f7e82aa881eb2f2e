"""Writes a scenario in table form, so that reading it back gives the same scenario."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import yaml

from horizon.io.scenario.spec import FORMAT
from horizon.io.scenario.tables import ACCESS, CELLS, SWATHS
from horizon.io.text.timestamps import format_timestamp
from horizon.io.text.writing import Content, csv_field, csv_text
from horizon.problem.arrays import offsets
from horizon.problem.scenario import Scenario


def scenario_files(scenario: Scenario) -> dict[str, Content]:
    """The content of scenario.yaml and its three tables, by file name."""
    cells, swaths = scenario.cells, scenario.swaths
    penalties, sensors = list(scenario.penalties), list(scenario.sensors)
    cell_rows = zip(
        cells.ids,
        (penalties[index] for index in cells.penalty),
        *(getattr(cells, name).tolist() for name in CELLS.optional),
        strict=True,
    )
    swath_rows = zip(
        swaths.ids, swaths.time.tolist(), (sensors[i] for i in swaths.sensor), swaths.satellite, strict=True
    )
    return {
        "cells.csv": csv_text(CELLS.required + CELLS.optional, cell_rows),
        "swaths.csv": csv_text(SWATHS.required + SWATHS.optional, swath_rows),
        "access.csv": _access_csv(scenario),
        "scenario.yaml": yaml.safe_dump(
            _document(scenario), sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
    }


def _access_csv(scenario: Scenario) -> Iterator[str]:
    """Millions of rows repeat a few thousand ids, so each id is encoded once."""
    access, cells = scenario.access, np.array([csv_field(name) for name in scenario.cells.ids], dtype=object)
    order = np.argsort(access.swath.astype(np.min_scalar_type(len(scenario.swaths))), kind="stable")
    bounds = offsets(np.bincount(access.swath, minlength=len(scenario.swaths)))
    yield csv_text(ACCESS.required, [])
    for swath, (first, stop) in zip(map(csv_field, scenario.swaths.ids), pairwise(bounds), strict=True):
        if stop > first:
            yield f"{swath}," + f"\n{swath},".join(cells[access.cell[order[first:stop]]].tolist()) + "\n"


def _document(scenario: Scenario) -> dict[str, Any]:
    document = {
        "format": FORMAT,
        "name": scenario.name,
        "start": scenario.start and format_timestamp(scenario.start),
        "hours": scenario.hours,
        "sensors": {name: {"cost": dict(sensor.cost)} for name, sensor in scenario.sensors.items()},
        "penalties": {
            name: {"hours": list(curve.hours), "values": list(curve.values)}
            for name, curve in scenario.penalties.items()
        },
        "cells": "cells.csv",
        "swaths": "swaths.csv",
        "access": "access.csv",
        "solve": dict(scenario.solve) or None,
        "nightly": {"commit_hours": scenario.commit_hours, "cycle_days": scenario.cycle_days},
    }
    return {key: value for key, value in document.items() if value is not None}

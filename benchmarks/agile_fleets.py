"""Synthetic agile fleets from a seed: the orbits and places of `fleets`, with timelines for budgets."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import yaml

from benchmarks.cases import CURVES, Shape, generate
from benchmarks.fleets import START, Fleet, elements, targets, write_table

_CLASSES = (
    ("visible", 30, (1.8, 0.4, 2), (1300, 20, 420, 360, 85)),
    ("visible", 25, (1.0, 0.25, 3), (1600, 25, 480, 280, 100)),
    ("infrared", 20, (0.9, 0.15, 3.5), (1800, 30, 680, 320, 115)),
)
"""A sensor's kind and greatest angle, then the values of `_SLEW` and `_BATTERY`."""
_SLEW = "rate_deg_s", "accel_deg_s2", "settle_s"
_BATTERY = "capacity_wh", "idle_w", "look_w", "slew_w", "sun_w"
_CLASS_BY_TURNS = 0, 1, 1, 2, 0, 1
_RECORDER = {"capacity_gbit": 1000, "look_mbit_s": 800, "downlink_mbit_s": 300}
_STATIONS = {"station": ["Svalbard", "Troll"], "lat": [78.23, -72.01], "lon": [15.41, 2.53]}


@dataclass(frozen=True)
class AgileFleet:
    kind: Literal["requests", "revisit", "dense"] = "revisit"
    """Whether each target is wanted once within a window, or again and again by daylight. A `dense`
    fleet has radars, which watch a theater with hundreds of cells in reach at once."""
    satellites: int = 24
    targets: int = 1800
    days: float = 2
    stores: bool = False
    """Whether the satellites have batteries and recorders."""


AGILE_FLEETS = {
    "requests": AgileFleet("requests", satellites=20, targets=2000, days=0.5),
    "crowded": AgileFleet("requests", satellites=8, targets=8000, days=0.5, stores=True),
    "dense": AgileFleet("dense", satellites=8, targets=1415),
    "revisit": AgileFleet(),
    "stores": AgileFleet(stores=True),
}


def write_agile_fleet(fleet: AgileFleet, seed: int, folder: Path) -> Path:
    """Write the scenario in orbit form, and return its file."""
    random, plain = np.random.default_rng(seed), Fleet(fleet.satellites, fleet.targets)
    folder.mkdir(parents=True, exist_ok=True)
    orbits, cells, revisit = elements(plain, random), targets(plain, random), fleet.kind == "revisit"
    if fleet.kind == "requests":
        cells = _requests(cells, 24 * fleet.days, random)
    else:
        cells = (cells if revisit else _theater(fleet.targets, seed)) | {"min_looks": [0] * fleet.targets}
    curves = {name: {"hours": list(c.hours), "values": list(c.values)} for name, c in CURVES.items()}
    scenario: dict[str, Any] = {
        "format": 1,
        "start": f"{START}Z",
        "hours": 24 * fleet.days,
        "penalties": {"once": {"hours": [0], "values": [0]}} if fleet.kind == "requests" else curves,
        "cells": write_table(folder / "targets.csv", cells),
        "sensors": {},
        "satellites": [],
    }
    file, classes = write_table(folder / "fleet.csv", orbits), np.resize(_CLASS_BY_TURNS, fleet.satellites)
    for index in np.unique(classes):
        kind, angle, slew, battery = _CLASSES[index]
        sensor: dict[str, Any] = (
            {"dwell_s": {3: 20, 4: 40}, "light": "day"} if revisit else {"dwell_s": 20, "kind": kind}
        )
        if fleet.kind == "dense":
            kind, angle, slew, sensor, scenario["step_s"] = "radar", 40, (3, 1.5, 1), {"dwell_s": 5}, 5
        scenario["sensors"][f"{kind}-{angle}"] = {"off_nadir_deg": [0, angle], **sensor}
        names = np.array(orbits["OBJECT_NAME"])[classes == index].tolist()
        entry = {
            "file": file,
            "only": names,
            "sensors": [f"{kind}-{angle}"],
            "slew": dict(zip(_SLEW, slew, strict=True)),
        }
        if fleet.stores:
            entry["battery"] = dict(zip(_BATTERY, battery, strict=True), start_wh=0.6 * battery[0])
            entry["recorder"] = dict(_RECORDER)
        scenario["satellites"].append(entry)
    if fleet.stores:
        scenario["stations"] = write_table(folder / "stations.csv", _STATIONS)
    (folder / "scenario.yaml").write_text(yaml.safe_dump(scenario, sort_keys=False, default_flow_style=None))
    return folder / "scenario.yaml"


def _theater(count: int, seed: int) -> dict[str, Any]:
    cells = generate(Shape(cells=count, swaths=1), seed).cells
    penalty = np.array(list(CURVES))[cells.penalty]
    return {"cell": cells.ids, "penalty": penalty, "lat": cells.lat.round(3), "lon": cells.lon.round(3)}


def _requests(places: dict[str, Any], hours: float, random: np.random.Generator) -> dict[str, Any]:
    count = len(places["cell"])
    middle, length = random.uniform(0, hours, count), random.uniform(2, 12, count)
    return {name: places[name] for name in ("cell", "lat", "lon")} | {
        "penalty": ["once"] * count,
        "never": places["weight"],
        "from": (middle - length / 2).round(2),
        "until": (middle + length / 2).round(2),
        "dwell_s": random.choice(np.arange(15, 95, 5), count),
        "sensor_kind": np.where(random.random(count) < 0.15, "infrared", "visible"),
    }

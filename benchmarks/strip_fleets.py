"""Synthetic searches of areas from a seed, by fleets that take strips, and the section that measures them."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from benchmarks.running import Bench, table

_SENSORS = {
    "narrow": {"off_nadir_deg": [18, 34], "strip": {"fov_deg": 3, "seconds": [20, 120]}},
    "wide": {"off_nadir_deg": [16, 40], "strip": {"fov_deg": 5, "seconds": [20, 180]}},
}
_SLEW = {"rate_deg_s": 1.5, "accel_deg_s2": 0.5, "settle_s": 2}
_BATTERY = {"capacity_wh": 1000, "start_wh": 600, "idle_w": 90, "look_w": 320, "slew_w": 40, "sun_w": 200}
_CURVES = {
    "once": {"hours": [0], "values": [0]},
    "watch": {"hours": [0, 12, 48, 96], "values": [0, 0.05, 0.6, 1]},
}
_KM_A_DEGREE = 111.2


@dataclass(frozen=True)
class StripFleet:
    satellites: int = 6
    days: float = 3
    areas: int = 3
    radius_km: float = 330
    cell_km: float = 7.5
    strips: int | None = 32
    """For the whole fleet. None instead watches the areas, with 150 s a day for each satellite."""


STRIP_FLEETS = {
    "32 strips": StripFleet(),
    "64 strips": StripFleet(strips=64),
    "32 strips, ten times the cells": StripFleet(cell_km=7.5 / 10**0.5),
    "revisit": StripFleet(satellites=12, days=7, cell_km=16.5, strips=None),
}


def write_strip_fleet(fleet: StripFleet, seed: int, folder: Path) -> Path:
    """Write a scenario with rounded areas at random places, and sun-synchronous orbits in random planes."""
    random, turn = np.random.default_rng(seed), np.linspace(0, 2 * np.pi, 12, endpoint=False)
    features = []
    for n in range(fleet.areas):
        lat, lon = random.uniform(-50, 50), 360 * (n + random.uniform(0.2, 0.8)) / fleet.areas - 180
        reach = fleet.radius_km * random.uniform(0.8, 1.25, len(turn)) / _KM_A_DEGREE
        ring = np.column_stack(
            (lon + reach * np.cos(turn) / np.cos(np.radians(lat)), lat + reach * np.sin(turn))
        )
        shape = {"type": "Polygon", "coordinates": [np.vstack((ring, ring[:1])).round(3).tolist()]}
        features.append({"type": "Feature", "properties": {"name": f"area-{n + 1}"}, "geometry": shape})
    satellites = [
        {
            "name": f"sat-{n + 1}",
            "kepler": {
                "altitude_km": round(random.uniform(500, 590)),
                "inclination_deg": 97.6,
                **{key: round(random.uniform(0, 360)) for key in ("raan_deg", "anomaly_deg")},
            },
            "sensors": [list(_SENSORS)[n % 2]],
            "slew": _SLEW,
            "battery": _BATTERY,
        }
        for n in range(fleet.satellites)
    ]
    area: dict[str, Any] = {"file": "areas.geojson", "cell_km": round(fleet.cell_km, 3)}
    area |= {"penalty": "once", "never": 1} if fleet.strips else {"penalty": "watch", "min_looks": 0}
    limit = (
        {"per": "fleet", "count": "strips", "most": fleet.strips}
        if fleet.strips
        else {"count": "seconds", "hours": 24, "most": 150}
    )
    scenario = {"start": "2026-03-01T00:00:00Z", "hours": 24 * fleet.days, "charge": "hours", "step_s": 10}
    keys = {
        "sensors": _SENSORS,
        "penalties": _CURVES,
        "satellites": satellites,
        "areas": [area],
        "limits": [limit],
    }
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "areas.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    (folder / "scenario.yaml").write_text(
        yaml.safe_dump(json.loads(json.dumps(scenario | keys)), sort_keys=False)
    )
    return folder / "scenario.yaml"


def strips(bench: Bench) -> str:
    rows = []
    for name, fleet in STRIP_FLEETS.items():
        path = write_strip_fleet(fleet, bench.seeds[0], bench.folder / f"strips {name}")
        greedy, run = bench.solve(path, strategy="greedy"), bench.solve(path)
        values = greedy["objective"], run["objective"], run["bound"]
        shown = (
            f"{1 - each / run['cells']:.1%} covered" if fleet.strips else f"{each:,.0f}" for each in values
        )
        rows.append(
            (name, f"{run['cells']:,}", *shown, f"{run['seconds']:.0f}", f"{run['peak_memory_mb']:,.0f}")
        )
    return table(("case", "cells", "greedy", "default", "bound", "seconds", "MB"), rows)

"""Synthetic fleets from a seed: sun-synchronous satellites over clustered point targets.

Their swaths are many and narrow, and each holds a few large looks, as a real fleet's do.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from benchmarks.cases import CURVES

START = "2026-06-01T00:00:00"
_EARTH_KM, _MU, _J2 = 6378.137, 398_600.4418, 1.08263e-3
_SUN_DEG = 69.0
"""The sun's right ascension at the start."""
_SCATTERED = 0.4
"""The share of the targets that belong to no cluster."""


@dataclass(frozen=True)
class Fleet:
    satellites: int = 20
    targets: int = 1900
    hours: int = 24
    duties: bool = False
    """Whether high priority is owed two looks, and `never` goes with the weight."""
    limited: bool = False
    """Whether pointing, downlink, power and an outage apply."""
    cloudy: bool = False


FLEETS = {
    "day": Fleet(),
    "duties": Fleet(duties=True),
    "three days": Fleet(satellites=24, hours=72),
    "limits": Fleet(satellites=24, hours=72, limited=True),
    "cloud": Fleet(satellites=24, hours=72, cloudy=True),
}


def write_fleet(fleet: Fleet, seed: int, folder: Path) -> Path:
    """Write the scenario in orbit form, and return its file."""
    random = np.random.default_rng(seed)
    folder.mkdir(parents=True, exist_ok=True)
    sensor: dict[str, Any] = {"cost": {3: 0.07, 4: 0.22}}
    sensor |= (
        {"off_nadir_deg": [0, 30], "min_sun_deg": 10} if fleet.limited else {"width_km": 700, "light": "day"}
    )
    scenario: dict[str, Any] = {
        "format": 1,
        "start": f"{START}Z",
        "hours": fleet.hours,
        "sensors": {"eo": sensor},
        "penalties": {name: {"hours": list(c.hours), "values": list(c.values)} for name, c in CURVES.items()},
        "cells": write_table(folder / "targets.csv", targets(fleet, random)),
        "satellites": [
            {"file": write_table(folder / "fleet.csv", elements(fleet, random)), "sensors": ["eo"]}
        ],
    }
    if fleet.limited:
        scenario["limits"] = [
            {"name": "downlink", "hours": 24, "most": 100},
            {"name": "power", "hours": 3, "count": "cost", "most": 1.8},
        ]
        scenario["outages"] = [{"satellite": "eo-3", "from": 18, "until": 36}]
    if fleet.cloudy:
        sensor["optical"], scenario["clouds"] = (
            True,
            write_table(folder / "clouds.csv", forecast(fleet.hours, random)),
        )
    (folder / "scenario.yaml").write_text(yaml.safe_dump(scenario, sort_keys=False, default_flow_style=None))
    return folder / "scenario.yaml"


def elements(fleet: Fleet, random: np.random.Generator) -> dict[str, Any]:
    """Orbits whose planes turn once a year. Most cross the equator southward in the late morning."""
    count = fleet.satellites
    axis = _EARTH_KM + random.uniform(500, 800, count)
    motion = np.sqrt(_MU / axis**3)
    inclination = np.arccos(-math.tau / (365.2422 * 86_400) / (1.5 * _J2 * motion * (_EARTH_KM / axis) ** 2))
    node_hour = np.where(random.random(count) < 0.75, 22.5, 13.5) + random.normal(0, 0.5, count)
    return {
        "OBJECT_NAME": [f"eo-{number + 1}" for number in range(count)],
        "NORAD_CAT_ID": 90_001 + np.arange(count),
        "EPOCH": [f"{START}.000000"] * count,
        "MEAN_MOTION": (motion * 86_400 / math.tau).round(6),
        "ECCENTRICITY": np.full(count, 0.001),
        "INCLINATION": np.degrees(inclination).round(4),
        "RA_OF_ASC_NODE": ((_SUN_DEG + 15 * (node_hour - 12)) % 360).round(2),
        "ARG_OF_PERICENTER": np.full(count, 90),
        "MEAN_ANOMALY": random.uniform(0, 360, count).round(2),
        "BSTAR": np.zeros(count),
    }


def targets(fleet: Fleet, random: np.random.Generator) -> dict[str, Any]:
    count, hubs = fleet.targets, 40
    hub = random.choice(hubs, count, p=random.dirichlet(np.ones(hubs)))
    lat = (random.normal(25, 22, hubs)[hub] + random.normal(0, 5, count)).clip(-80, 80)
    lon = random.normal(random.choice([-80, 20, 105], hubs), 22)[hub] + random.normal(0, 7, count)
    scattered = random.random(count) < _SCATTERED
    lat = np.where(scattered, np.degrees(np.arcsin(random.uniform(-0.8, 0.97, count))), lat)
    lon = np.where(scattered, random.uniform(-180, 180, count), (lon + 180) % 360 - 180)
    high, weight = random.random(count) < 1 / 3, random.choice([1, 1.5, 2, 3, 4, 5], count)
    return {
        "cell": [f"t{number + 1}" for number in range(count)],
        "penalty": np.where(high, "high", "low"),
        "rmin": 3 + high,
        "lat": lat.round(3),
        "lon": lon.round(3),
        "weight": weight,
        "never": 100_000 * weight if fleet.duties else np.full(count, 500 if fleet.cloudy else 100_000),
        "min_looks": 1 + (high & fleet.duties),
    }


def forecast(hours: int, random: np.random.Generator) -> dict[str, Any]:
    """Weather as a few waves that drift over a grid."""
    axes = np.arange(-85, 90, 5), np.arange(-180, 180, 5), np.arange(0, hours + 1, 6)
    lat, lon, hour = (axis.ravel() for axis in np.meshgrid(*axes))
    waves = random.normal(0, 7, (3, 12))
    phase = np.radians(np.outer(lat, waves[0]) + np.outer(lon, waves[1].round()) + np.outer(hour, waves[2]))
    level = np.sin(phase + random.uniform(0, math.tau, 12)).sum(axis=1)
    return {"lat": lat, "lon": lon, "time": hour, "clear": (1 / (1 + np.exp(-level / 1.5))).round(2)}


def write_table(path: Path, columns: dict[str, Any]) -> str:
    rows = [columns, *zip(*columns.values(), strict=True)]
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return path.name

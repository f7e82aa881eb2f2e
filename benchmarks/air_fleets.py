"""Synthetic scenarios with aircraft from a seed, and the section that measures them against PyVRP."""

import importlib.util
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import yaml

import horizon
from benchmarks.cases import CURVES
from benchmarks.fleets import START, write_table
from benchmarks.running import Bench, table
from horizon.model.airspace import great_circle_km, point_at

_DEGREE_KM = 111.2


@dataclass(frozen=True)
class AirCase:
    kind: Literal["requests", "revisit"]
    cells: int
    aircraft: int
    windows: bool = False
    satellites: int = 0
    """With any, there is also a zone to keep out of."""


AIR_CASES = {
    "requests": AirCase("requests", 100, 3),
    "requests in windows": AirCase("requests", 250, 3, windows=True),
    "patrol": AirCase("revisit", 600, 3),
    "patrol with satellites": AirCase("revisit", 1400, 3, satellites=4),
}


def write_air_case(case: AirCase, seed: int, folder: Path) -> Path:
    """Write the scenario, and return its file."""
    folder.mkdir(parents=True, exist_ok=True)
    cells, keys = (_requests if case.kind == "requests" else _patrol)(case, np.random.default_rng(seed))
    cells = {"cell": [f"c{n + 1}" for n in range(case.cells)]} | cells
    keys["aircraft"] = [{"name": "drone", "count": case.aircraft, "sensors": ["radar"]} | keys["aircraft"]]
    scenario: dict[str, Any] = {
        "start": f"{START}Z",
        "cells": write_table(folder / "cells.csv", cells),
    } | keys
    if case.satellites:
        walker = {
            "count": case.satellites,
            "planes": case.satellites,
            "altitude_km": 650,
            "inclination_deg": 65,
        }
        scenario["sensors"]["sar"] = {"cost": {1: 0.025}, "width_km": 1400}
        scenario |= {
            "satellites": [{"name": "sat", "sensors": ["sar"], "walker": walker}],
            "keep_out": "zone.geojson",
        }
        ring = [[17, 36], [21, 36], [21, 40], [19, 38], [17, 40], [17, 36]]
        (folder / "zone.geojson").write_text(f'{{"type": "Polygon", "coordinates": [{ring}]}}')
    (folder / "scenario.yaml").write_text(yaml.safe_dump(scenario, sort_keys=False, default_flow_style=None))
    return folder / "scenario.yaml"


def _requests(case: AirCase, random: np.random.Generator) -> tuple[dict[str, Any], dict[str, Any]]:
    """One sortie each, over a square of 100 km, with time for about half of the cells."""
    (lat, lon), hours = (
        (random.uniform(-50, 50, (2, case.cells)) / _DEGREE_KM).round(6),
        8 if case.windows else 2.5,
    )
    cells = {
        "penalty": ["once"] * case.cells,
        "lat": lat,
        "lon": lon,
        "never": random.integers(1, 26, case.cells),
    }
    if case.windows:
        opens = random.uniform(0, 6, case.cells).round(2)
        cells |= {"from": opens, "until": (opens + random.uniform(1, 3, case.cells)).round(2)}
    aircraft = {"base": {"lat": 0, "lon": 0}, "speed_kmh": 60, "endurance_hours": hours}
    sensors, once = {"radar": {"dwell_s": 300 * case.windows}}, {"hours": [0], "values": [0]}
    return cells, {"hours": hours, "sensors": sensors, "penalties": {"once": once}, "aircraft": aircraft}


def _patrol(case: AirCase, random: np.random.Generator) -> tuple[dict[str, Any], dict[str, Any]]:
    """Clusters of cells within about 2,000 km of the base, of which a fifth are urgent."""
    cluster = random.integers(0, 10, case.cells)
    lat, lon = (
        (random.uniform((28, 0), (50, 30), (10, 2))[cluster] + random.normal(0, 2, (case.cells, 2)))
        .round(3)
        .T
    )
    cells = {
        "penalty": np.where(cluster < 2, "high", "low"),
        "lat": lat,
        "lon": lon,
        "min_looks": [0] * case.cells,
    }
    cells["last_look"] = -(np.where(cluster < 2, 12, 36) * random.random(case.cells)).round(1)
    curves = {name: {"hours": list(each.hours), "values": list(each.values)} for name, each in CURVES.items()}
    aircraft = {
        "base": {"lat": 38.5, "lon": 15},
        "speed_kmh": 550,
        "endurance_hours": 20,
        "turnaround_hours": 4,
    }
    return cells, {
        "hours": 72,
        "sensors": {"radar": {"dwell_s": 120}},
        "penalties": curves,
        "aircraft": aircraft,
    }


def by_pyvrp(path: Path, seconds: float) -> float:
    """Find the worth that PyVRP misses, where like aircraft have one sortie each. Times are in 10 ms."""
    import pyvrp

    scenario, spec = horizon.load(path), yaml.safe_load(path.read_text())
    cells, (aircraft,) = scenario.cells, spec["aircraft"]
    ends = aircraft.get("aloft", aircraft["base"]), aircraft["base"]
    points = point_at(
        *(np.append([each[key] for each in ends], getattr(cells, key)) for key in ("lat", "lon"))
    )
    legs = np.ceil(great_circle_km(points[:, None], points) * 360_000 / aircraft["speed_kmh"]).astype(
        np.int64
    )
    dwell = np.rint(
        100 * np.nan_to_num(cells.dwell_s, nan=spec["sensors"][aircraft["sensors"][0]]["dwell_s"])
    )
    last, prize = int(360_000 * spec["hours"]), 10 * legs.max() * cells.never / cells.never.mean()
    opens, closes = (np.rint(360_000 * each).clip(0, last) for each in (cells.opens, cells.closes))
    columns = (
        np.column_stack((dwell, opens, np.maximum(closes - dwell, opens), prize)).astype(np.int64).tolist()
    )
    clients = [
        pyvrp.Client(n, service_duration=lasts, tw_early=early, tw_late=late, prize=worth, required=False)
        for n, (lasts, early, late, worth) in enumerate(columns, 2)
    ]
    vehicles = pyvrp.VehicleType(aircraft["count"], start_depot=0, end_depot=1, tw_late=last)
    places, depots = [pyvrp.Location(*each[1:]) for each in points], [pyvrp.Depot(0), pyvrp.Depot(1)]
    data = pyvrp.ProblemData(places, clients, depots, [vehicles], [legs // 10], [legs])
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds)).best
    taken = [each.idx for route in best.routes() for each in route if each.is_client()]
    return float(cells.never.sum() - cells.never[taken].sum() * best.is_feasible())


def aircraft(bench: Bench) -> str:
    rows, has_peer = [], importlib.util.find_spec("pyvrp") is not None
    for name, case in AIR_CASES.items():
        path = write_air_case(case, bench.seeds[0], bench.folder / f"air-{name}")
        greedy, run = bench.solve(path, strategy="greedy"), bench.solve(path)
        peer = f"{by_pyvrp(path, run['wall']):,.0f}" if has_peer and case.kind == "requests" else ""
        figures = (f"{value:,.0f}" for value in (greedy["objective"], run["objective"], run["bound"]))
        rows.append((name, f"{case.cells:,}", *figures, f"{run['wall']:.0f}", peer))
    return table(
        ("case", "cells", "`greedy`", "default", "bound", "seconds", "PyVRP, in those seconds"), rows
    )

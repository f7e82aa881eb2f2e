"""A small and a large scenario for each feature. The small ones are the examples."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

import horizon
from benchmarks.agile_fleets import AGILE_FLEETS, write_agile_fleet
from benchmarks.air_fleets import AIR_CASES, write_air_case
from benchmarks.fleets import FLEETS, Fleet, targets, write_fleet, write_table
from benchmarks.strip_fleets import STRIP_FLEETS, write_strip_fleet

EXAMPLES = Path(__file__).parent.parent / "scenarios"
_AGILE = replace(AGILE_FLEETS["stores"], satellites=12, days=1)
_ORDERS, _LOCKS = 2000, 100


def _with_locks(seed: int, folder: Path) -> Path:
    path = write_fleet(FLEETS["limits"], seed, folder)
    looks = list(horizon.solve(path, "greedy").plan)
    columns = zip(*looks[:: len(looks) // _LOCKS], strict=True)
    locks = dict(zip(("swath", "cell", "resolution"), columns, strict=True))
    return _changed(path, locked=write_table(folder / "locked.csv", locks))


def _with_orders(seed: int, folder: Path, **more: Any) -> Path:
    random, path = (
        np.random.default_rng(seed),
        write_agile_fleet(replace(_AGILE, kind="requests"), seed, folder),
    )
    places, opens = targets(Fleet(targets=_ORDERS), random), random.uniform(0, 16, _ORDERS).round(2)
    orders = {
        "order": places["cell"],
        "lat": places["lat"],
        "lon": places["lon"],
        "worth": 100 * places["weight"],
        "from": opens,
        "until": opens + random.choice([4, 8, 12], _ORDERS),
        "delay_cost": random.choice([0, 1], _ORDERS),
        "max_off_nadir_deg": random.choice([20, 30], _ORDERS),
    }
    file = write_table(folder / "orders.csv", orders | more)
    return _changed(path, cells=None, penalties=None, orders=[{"file": file}])


def _with_ground(seed: int, folder: Path) -> Path:
    stations = {
        "station": ["Svalbard", "Troll", "Inuvik", "Punta Arenas"],
        "lat": [78.23, -72.01, 68.32, -52.94],
        "lon": [15.41, 2.53, -133.55, -70.86],
        "antennas": [2, 1, 1, 1],
    }
    path = _with_orders(seed, folder, deliver_within_hours=np.resize([1, 2, 6], _ORDERS))
    return _changed(path, stations=write_table(folder / "stations.csv", stations))


def _changed(path: Path, **keys: Any) -> Path:
    """Set keys of a scenario's file, and take out those that are None."""
    data = yaml.safe_load(path.read_bytes()) | keys
    path.write_text(yaml.safe_dump({key: value for key, value in data.items() if value is not None}))
    return path


FEATURES: dict[str, tuple[str, Callable[[int, Path], Path]]] = {
    "plain": ("theater-34.yaml", lambda *where: write_fleet(FLEETS["three days"], *where)),
    "limits, locks": ("operator.yaml", _with_locks),
    "cloud": ("cloudy.yaml", lambda *where: write_fleet(FLEETS["cloud"], *where)),
    "timelines": ("agile.yaml", lambda *where: write_agile_fleet(_AGILE, *where)),
    "orders": ("orders/scenario.yaml", _with_orders),
    "ground": ("ground.yaml", _with_ground),
    "strips": ("strips.yaml", lambda *where: write_strip_fleet(STRIP_FLEETS["32 strips"], *where)),
    "aircraft": ("patrol.yaml", lambda *where: write_air_case(AIR_CASES["patrol"], *where)),
}
"""Each one's example, and how to write its large case from a seed into a folder."""

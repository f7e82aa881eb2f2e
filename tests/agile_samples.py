"""Small scenarios whose satellites have timelines."""

from datetime import UTC, datetime

import numpy as np

import horizon
from horizon.orbits.fleet import Kepler, Satellite
from horizon.orbits.motion import positions

START = datetime(2026, 3, 1, tzinfo=UTC)
SLEW = {"rate_deg_s": 1.5, "accel_deg_s2": 0.5, "settle_s": 2}
BATTERY = {"capacity_wh": 12, "start_wh": 8, "idle_w": 1, "look_w": 600, "slew_w": 200, "sun_w": 12}
"""A look of 15 s and its turn take about 3.5 Wh, so it binds after two or three."""
RECORDER = {"capacity_gbit": 32, "look_mbit_s": 800, "downlink_mbit_s": 60}
"""A look of 15 s takes 12 Gbit."""
STATIONS = [{"station": "north", "lat": 85, "lon": 0}, {"station": "south", "lat": -85, "lon": 0}]
CURVES = {"once": {"hours": [0], "values": [0]}, "rising": {"hours": [0, 1, 6], "values": [0, 1, 12]}}


def agile_data(
    seed=0,
    *,
    cells=6,
    satellites=1,
    plain=0,
    passes=1,
    dwell=15,
    slew=SLEW,
    battery=None,
    recorder=None,
    step=10,
    cost=None,
    revisit=False,
    along_s=90,
    off_nadir_deg=(0, 30),
    **keys,
):
    """Make a scenario's keys. `satellites` have a timeline and `plain` more have none.

    They fly in a train, ten minutes apart, and the cells lie along `along_s` seconds of its track near the
    pole, so that each satellite sees most of them on each of its `passes`. `battery` and `recorder` are True
    or a mapping of changes. `dwell` is a number or a mapping by resolution, and `cost` gives the agile sensor
    a budget too. Cells are one-off requests unless `revisit`. Other `keys` go into the scenario as they are.
    """
    random = np.random.default_rng(seed)
    orbits = [
        {
            "altitude_km": 600,
            "inclination_deg": 90,
            "raan_deg": 0,
            "anomaly_deg": (70 - 37 * n) % 360,
            "j2": False,
        }
        for n in range(satellites + plain)
    ]
    leader = Satellite("", Kepler(**orbits[0], eccentricity=0, perigee_deg=0, epoch=START), (), "")
    place = positions(leader, START, 322 + along_s * random.uniform(-0.5, 0.5, cells))
    place += random.uniform(-170, 170, place.shape)
    lat = np.degrees(np.arcsin(place[:, 2] / np.linalg.norm(place, axis=1)))
    lon = np.degrees(np.arctan2(place[:, 1], place[:, 0]))
    levels = sorted(dwell if isinstance(dwell, dict) else cost or [1])
    agility = {"slew": {"track_deg_s": 5} | slew}
    for name, usual, given in (("battery", BATTERY, battery), ("recorder", RECORDER, recorder)):
        if given:
            agility[name] = usual | ({} if given is True else given)
    sensors = {
        "agile": {"off_nadir_deg": list(off_nadir_deg), "dwell_s": dwell} | ({"cost": cost} if cost else {})
    }
    if plain:
        sensors["plain"] = {"off_nadir_deg": list(off_nadir_deg), "cost": dict.fromkeys(levels, 0.5)}
    return {
        "start": START.isoformat(),
        "hours": round(1.611 * (passes - 1) + 0.166 * len(orbits) + 0.05 + along_s / 7200, 2),
        "step_s": step,
        "sensors": sensors,
        "penalties": dict(CURVES),
        "cells": [
            {
                "cell": f"c{n}",
                "lat": round(float(lat[n]), 4),
                "lon": round(float(lon[n]), 4),
                "penalty": "rising" if revisit else "once",
                "rmin": int(random.choice(levels)),
                "never": int(random.integers(1, 10)),
            }
            | ({"weight": int(random.integers(1, 5)), "last_look": -1, "min_looks": n % 2} if revisit else {})
            for n in range(cells)
        ],
        "satellites": [
            {"name": f"sat-{n + 1}", "kepler": orbit}
            | ({"sensors": ["agile"], **agility} if n < satellites else {"sensors": ["plain"]})
            for n, orbit in enumerate(orbits)
        ],
        **({"stations": list(STATIONS)} if recorder else {}),
    } | keys


def agile(seed=0, **options):
    """Build the scenario of `agile_data`."""
    return horizon.from_dict(agile_data(seed, **options))

"""Sends a plan's looks bit by bit, from the text of its files. It shares no code with the planner."""

from collections import Counter, defaultdict
from datetime import datetime

import numpy as np
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.nutationlib import iau2000b_radians

from tests.orbits.test_long_stretches import elements

START = datetime.fromisoformat("2026-03-01T00:00:00Z")
TICK_S = 0.25
RECORDER = {"capacity_gbit": 60, "look_mbit_s": 800, "downlink_mbit_s": 120}
ORBITS = {"A": elements(inclination=97), "B": elements(inclination=97, anomaly=-8, number=90002)}
STATIONS = [
    {"station": "North", "lat": 78, "lon": 15, "mask": "0:5 90:25 180:5 270:10", "antennas": 1},
    {"station": "Near", "lat": 70, "lon": 20, "min_elevation_deg": 8, "downlink_mbit_s": 50},
    {"station": "South", "lat": -72, "lon": 2, "downlink_mbit_s": 60, "antennas": 1},
]


def ground_data(folder, seed=0, cells=250, hours=8, **keys):
    """Two satellites in close train, three stations, and requests of which half have a delivery time."""
    (folder / "fleet.tle").write_text("\n".join(line for n, two in ORBITS.items() for line in (n, *two)))
    random = np.random.default_rng(seed)
    return {
        "start": START.isoformat(),
        "hours": hours,
        "step_s": 10,
        "sensors": {"eo": {"off_nadir_deg": [0, 45], "dwell_s": 10}},
        "penalties": {"once": {"hours": [0], "values": [0]}},
        "satellites": [
            {
                "file": str(folder / "fleet.tle"),
                "sensors": ["eo"],
                "slew": {"rate_deg_s": 3},
                "recorder": RECORDER,
            }
        ],
        "stations": STATIONS,
        "outages": [{"station": "South", "from": 2, "until": 3.2}],
        "cells": [
            {"cell": f"c{n}", "penalty": "once", "never": int(random.integers(1, 10))}
            | {"lat": round(random.uniform(-85, 85), 2), "lon": round(random.uniform(-180, 180), 2)}
            | {"deliver_within_hours": [None, None, None, 0.4, 0.8, 1.5][random.integers(6)]}
            for n in range(cells)
        ],
    } | keys


def seconds(text):
    return (datetime.fromisoformat(text) - START).total_seconds()


def clearance(satellite, station, second):
    """The degrees by which a station sees a satellite above its mask."""
    time = load.timescale(builtin=True).utc(2026, 3, 1, 0, 0, second)
    time._nutation_angles_radians = iau2000b_radians(time)
    sight = EarthSatellite(*ORBITS[satellite]) - wgs84.latlon(station["lat"], station["lon"])
    elevation, azimuth, _ = sight.at(time).altaz()
    pairs = [
        pair.split(":") for pair in station.get("mask", f"0:{station.get('min_elevation_deg', 5)}").split()
    ]
    return elevation.degrees - np.interp(azimuth.degrees, *np.array(pairs, dtype=float).T, period=360)


def ground_faults(data, looks, contacts, end_s):
    """`looks` and `contacts` are rows of plan.csv and contacts.csv, of one run or of some nights."""
    stations = {each["station"]: each for each in data["stations"]}
    within = {each["cell"]: each.get("deliver_within_hours") or np.inf for each in data["cells"]}
    recorder, faults = data["satellites"][0]["recorder"], []
    spells = [
        (seconds(row["utc"]), seconds(row["utc_end"]), row["satellite"], row["station"]) for row in contacts
    ]
    for begin, end, satellite, name in spells:
        busy = [each for each in spells if each[0] <= begin < each[1]]
        if Counter(each[3] for each in busy)[name] > stations[name].get("antennas", 99):
            faults.append(f"{name} is booked twice at {begin}")
        if Counter(each[2] for each in busy)[satellite] > 1:
            faults.append(f"{satellite} uses two stations at {begin}")
        if clearance(satellite, stations[name], np.linspace(begin, end, 5)).min() < -0.1:
            faults.append(f"{name} does not see {satellite} from {begin}")
        for out in data.get("outages", ()):
            if out.get("station") == name and begin < 3600 * out["until"] and end > 3600 * out["from"]:
                faults.append(f"{name} is down at {begin}")
    ticks = np.arange(0, end_s + TICK_S, TICK_S)
    for satellite in ORBITS:
        room = np.zeros(len(ticks) - 1)
        for begin, end, _, name in (each for each in spells if each[2] == satellite):
            rate = min(recorder["downlink_mbit_s"], stations[name].get("downlink_mbit_s", np.inf))
            room += np.diff(ticks.clip(begin, end)) * rate / 1000
        own = [row for row in looks if row["satellite"] == satellite]
        faults += _sent(own, within, recorder, room)
    return faults


def _sent(looks, within, recorder, room):
    recording, left = defaultdict(list), {}
    for row in looks:
        begin, end = seconds(row["utc"]), seconds(row["utc_end"])
        key = end + 3600 * within[row["cell"]], begin, end, row["cell"], row["delivered_utc"]
        for tick in range(round(begin / TICK_S), round(end / TICK_S)):
            recording[tick].append(key)
    for tick in sorted({*recording, *np.flatnonzero(room).tolist()} & set(range(len(room)))):
        now, spare = (tick + 1) * TICK_S, room[tick]
        for key in recording.get(tick, ()):
            left[key] = left.get(key, 0) + recorder["look_mbit_s"] * TICK_S / 1000
        for key in sorted(left):
            due, _, end, cell, stated = key
            left[key], spare = left[key] - min(left[key], spare), max(spare - left[key], 0)
            if left[key] < 1e-5 and now >= end:
                del left[key]
                if now > due + TICK_S:
                    yield f"{cell} is delivered {now - due} s late"
                if stated and abs(seconds(stated) - now) > 2 * TICK_S:
                    yield f"{cell} is delivered at {now}, not at {seconds(stated)}"
        if sum(left.values()) > recorder["capacity_gbit"] + 1e-3:
            yield f"the recorder overflows at {now}"
    for due, _, _, cell, stated in left:
        if due < len(room) * TICK_S or (stated and seconds(stated) < len(room) * TICK_S):
            yield f"{cell} is never delivered"

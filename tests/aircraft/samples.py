"""Scenarios with aircraft, and answers for them that share no code with the product."""

import math
import random
from datetime import UTC, datetime
from itertools import pairwise, product

import numpy as np

from tests.helpers import read_csv

START = datetime(2026, 3, 1, tzinfo=UTC)
DEGREE_KM = 6371.0088 * math.pi / 180
CURVES = {"once": {"hours": [0], "values": [0]}, "steady": {"hours": [0, 2, 30], "values": [0, 0.1, 3]}}


def drone(**keys):
    """It flies a degree an hour."""
    usual = {"name": "drone", "sensors": ["camera"], "base": {"lat": 0, "lon": 0}, "speed_kmh": DEGREE_KM}
    return usual | {"endurance_hours": 5} | keys


def fleet(cells, *aircraft, **keys):
    cells = [
        {"cell": f"c{n}", "penalty": "once", "lat": 0, "never": 1} | each for n, each in enumerate(cells)
    ]
    usual = {
        "start": START.isoformat(),
        "hours": 12,
        "penalties": CURVES,
        "sensors": {"camera": {"dwell_s": 360}},
    }
    return usual | {"cells": cells, "aircraft": list(aircraft or [drone()])} | keys


def patrol(seed, count=12, **keys):
    rng = random.Random(seed)
    places = [{"lat": rng.uniform(-1, 1), "lon": rng.uniform(-1, 1)} for _ in range(count)]
    cells = [each | {"penalty": "steady", "last_look": -rng.uniform(0, 9)} for each in places]
    return fleet(cells, drone(count=2, endurance_hours=7, turnaround_hours=2), **{"hours": 30} | keys)


def requests(seed):
    rng, cells, aircraft = random.Random(seed), [], []
    for _ in range(5):
        opens = rng.uniform(0, 6)
        window = {"from": opens, "until": opens + rng.uniform(0.3, 4)} if rng.random() < 0.5 else {}
        place = {"lat": rng.uniform(-1.5, 1.5), "lon": rng.uniform(-1.5, 1.5)}
        cells.append(place | window | {"never": rng.randint(1, 9), "dwell_s": rng.choice([0, 600, 1800])})
    for name in "ab"[: rng.randint(1, 2)]:
        hours = {"endurance_hours": rng.uniform(2.5, 9), "turnaround_hours": rng.choice([0, 0.5, 2])}
        aloft = {"lat": rng.uniform(-1, 1), "lon": rng.uniform(-1, 1), "hours_flown": rng.random()}
        aircraft.append(drone(name=name, **hours, **{"aloft": aloft} if rng.random() < 0.3 else {}))
    return fleet(cells, *aircraft, hours=rng.choice([4, 6, 8]))


def km(one, other):
    (a, b), (c, d) = ([math.radians(float(each[key])) for key in ("lat", "lon")] for each in (one, other))
    half = math.sin((a - c) / 2) ** 2 + math.cos(a) * math.cos(c) * math.sin((b - d) / 2) ** 2
    return 2 * 6371.0088 * math.asin(math.sqrt(half))


def can_fly(aircraft, sorties, hours):
    """Take off as early as can be, and later by as much as a sortie is too long, until nothing changes."""
    ready = 0.0
    for number, cells in enumerate(sorties):
        aloft, takeoff = aircraft.get("aloft") if number == 0 else None, ready
        while True:
            now, place = takeoff, aloft or aircraft["base"]
            for cell in cells:
                now = max(now + km(place, cell) / aircraft["speed_kmh"], cell.get("from", 0))
                now, place = now + cell["dwell_s"] / 3600, cell
                if now > cell.get("until", math.inf):
                    return False
            now += km(place, aircraft["base"]) / aircraft["speed_kmh"]
            over = now - takeoff + (aloft["hours_flown"] if aloft else 0) - aircraft["endurance_hours"]
            if now > hours or (aloft and over > 0):
                return False
            if over <= 1e-9:
                break
            takeoff += max(over, 1e-3)
        ready = now + aircraft["turnaround_hours"]
    return True


def least_missed(data):
    """Enumerate every order of every set of cells, with a landing or none before each."""
    cells = data["cells"]

    def served(aircraft, sorties, taken):
        yield taken
        for n in set(range(len(cells))) - taken:
            for longer in ([*sorties[:-1], [*sorties[-1], cells[n]]], [*sorties, [cells[n]]]):
                if (longer[0] or "aloft" in aircraft) and can_fly(aircraft, longer, data["hours"]):
                    yield from served(aircraft, longer, taken | {n})

    choices = product(*(set(served(each, [[]], frozenset())) for each in data["aircraft"]))
    return min(
        sum(cell["never"] for n, cell in enumerate(cells) if not any(n in own for own in sets))
        for sets in choices
    )


def hour(text):
    return (datetime.fromisoformat(text) - START).total_seconds() / 3600


def penalty(data, looks):
    """Integrate each curve in fine steps. `looks` are rows of plan.csv."""
    total, times = 0.0, np.linspace(0, data["hours"], 200_001)
    for cell in data["cells"]:
        own = sorted(
            [cell.get("last_look", 0), *(hour(row["utc"]) for row in looks if row["cell"] == cell["cell"])]
        )
        age, curve = times - np.take(own, np.searchsorted(own, times, "right") - 1), CURVES[cell["penalty"]]
        total += np.interp(age, curve["hours"], curve["values"]).mean() * data["hours"]
    return total


def flown(data, points):
    """Assert that rows of routes.csv can be flown, and return each sortie's."""
    sorties, ready = {}, {}
    for point in points:
        sorties.setdefault(point["sortie"], []).append(point)
    for own in sorted(sorties.values(), key=lambda own: hour(own[0]["utc"])):
        name, takeoff, landing = own[0]["aircraft"], hour(own[0]["utc"]), hour(own[-1]["utc"])
        aircraft = next(each for each in data["aircraft"] if name.startswith(each["name"]))
        aloft = None if name in ready else aircraft.get("aloft")
        assert km(own[0], aloft or aircraft["base"]) + km(own[-1], aircraft["base"]) < 1e-3
        assert takeoff > ready.get(name, 0) - 3e-4
        assert landing - takeoff + (aloft or {}).get("hours_flown", 0) < aircraft["endurance_hours"] + 3e-4
        for one, other in pairwise(own):
            assert km(one, other) / aircraft["speed_kmh"] < hour(other["utc"]) - hour(one["utc_end"]) + 3e-4
        ready[name] = landing + aircraft.get("turnaround_hours", 0)
    return list(sorties.values())


def checked(data, folder):
    """Assert that a run's routes can be flown and hold just its aircraft's looks. Return all its looks."""
    looks, points = read_csv(folder / "plan.csv"), read_csv(folder / "routes.csv")
    assert all(hour(own[-1]["utc"]) < data["hours"] + 3e-4 for own in flown(data, points))
    stops = sorted((row["sortie"], row["cell"], row["utc"]) for row in points if row["cell"])
    assert stops == sorted((row["swath"], row["cell"], row["utc"]) for row in looks if row["sortie"])
    return looks

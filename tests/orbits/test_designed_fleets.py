import math
from datetime import UTC, datetime

import numpy as np
import pytest
from sgp4.api import WGS84, Satrec

import horizon
from horizon.io.stored.orbits import orbits_from_json, orbits_to_json
from horizon.io.stored.sealed import fingerprint
from horizon.orbits.fleet import Kepler, Satellite
from horizon.orbits.motion import inertial_states
from tests.helpers import saved

START = datetime(2026, 3, 1, tzinfo=UTC)
WALKER = {"count": 6, "planes": 3, "phasing": 1, "altitude_km": 650, "inclination_deg": 65}


def fleet(*satellites, **changes):
    data = {
        "start": "2026-03-01T00:00:00Z",
        "hours": 6,
        "sensors": {"sar": {"cost": {1: 0.1}, "off_nadir_deg": [0, 50], "dwell_s": 10}},
        "penalties": {"high": {"hours": [0, 10], "values": [0, 1]}},
        "cells": [{"cell": f"c{lon}", "penalty": "high", "lat": 58, "lon": lon} for lon in range(0, 360, 30)],
        "satellites": [{"name": "sat", "sensors": ["sar"]} | each for each in satellites],
    }
    return horizon.from_dict(data | changes)


@pytest.mark.parametrize(
    ("keys", "nodes", "anomalies"),
    [
        ({}, [0, 0, 120, 120, 240, 240], [0, 180, 60, 240, 120, 300]),
        ({"phasing": 2, "raan_deg": 300}, [300, 300, 60, 60, 180, 180], [0, 180, 120, 300, 240, 60]),
        ({"pattern": "star", "phasing": 0}, [0, 0, 60, 60, 120, 120], [0, 180] * 3),
        ({"count": 3, "planes": 1}, [0, 0, 0], [0, 120, 240]),
    ],
)
def test_a_walker_is_its_kepler_orbits_worked_by_hand(keys, nodes, anomalies):
    shared = {"altitude_km": 650, "inclination_deg": 65, "j2": True}
    by_hand = fleet(
        *(
            {"name": f"sat-{number}", "kepler": shared | {"raan_deg": node, "anomaly_deg": anomaly}}
            for number, (node, anomaly) in enumerate(zip(nodes, anomalies, strict=True), 1)
        )
    )
    made = fleet({"walker": WALKER | keys})
    assert [(each.name, each.orbit) for each in made.orbits] == [(e.name, e.orbit) for e in by_hand.orbits]
    assert len(made.swaths) and fingerprint(made) == fingerprint(by_hand)


@pytest.mark.parametrize(
    ("altitude", "eccentricity", "inclination"),
    [(650, 0, 65), (700, 0.001, 98.2), (500, 0, 20), (2000, 0.15, 45)],
)
def test_precession_agrees_with_sgp4(altitude, eccentricity, inclination):
    axis, seconds = 6378.137 + altitude, np.linspace(0, 7 * 86400, 50)
    motion, truth = 60 * math.sqrt(398600.4418 / axis**3), Satrec()
    for _ in range(4):  # SGP4 takes Kozai's mean motion, and derives the mean semi-major axis from it
        angles = map(math.radians, (30, inclination, 50))
        truth.sgp4init(WGS84, "i", 1, 27819, 0, 0, 0, eccentricity, *angles, motion, math.radians(40))
        motion *= (truth.a * 6378.137 / axis) ** 1.5
    _, place, speed = truth.sgp4_array(np.full(len(seconds), 2461100.5), seconds / 86400)

    def errors(j2):
        orbit = Kepler(altitude, eccentricity, inclination, 40, 30, 50, START, j2)
        own_place, own_speed = inertial_states(Satellite("sat", orbit, (), ""), START, seconds)
        poles = np.cross(place, speed), np.cross(own_place, own_speed)
        true_node, own_node = (pole[:, 0] + 1j * pole[:, 1] for pole in poles)
        return abs(np.angle(own_node / true_node, deg=True)).max(), np.linalg.norm(
            own_place - place, axis=1
        ).max()

    (node, km), (two_body_node, two_body_km) = errors(True), errors(False)
    # In a week, the higher terms that SGP4 has add under 2% to the drift.
    assert two_body_node > 6 and node < 0.02 * two_body_node
    assert km < 0.02 * two_body_km


def test_stored_orbits_and_timelines_keep_their_precession(tmp_path):
    two_body = {"name": "old", "kepler": {"altitude_km": 650, "inclination_deg": 65, "j2": False}}
    scenario = fleet({"walker": WALKER, "slew": {"rate_deg_s": 1}}, two_body)
    stored = orbits_to_json(scenario.orbits)
    assert [each.orbit.j2 for each in orbits_from_json(stored, tmp_path)] == [True] * 6 + [False]
    del stored["old"]["kepler"]["j2"]  # as released results have it
    assert not orbits_from_json(stored, tmp_path)[-1].orbit.j2
    copy = horizon.load(saved(scenario, tmp_path))
    assert list(copy.timelines) == [f"sat-{number}" for number in range(1, 7)]
    assert fingerprint(copy) == fingerprint(scenario)


def test_an_outage_takes_one_satellite_of_a_walker():
    scenario = fleet({"walker": WALKER}, outages=[{"satellite": "sat-2", "from": 0, "until": 6}])
    access = scenario.access
    down = access.swath[scenario.in_outage(access.cell, access.swath)]
    assert {scenario.swaths.satellite[swath] for swath in down} == {"sat-2"}


@pytest.mark.parametrize(
    ("satellites", "message"),
    [
        ([{"walker": WALKER | {"count": 7}}], "walker: a `count` of 7 cannot be shared equally among 3"),
        ([{"walker": WALKER | {"phasing": 30}}], "`phasing` is 30, but with 3 `planes` it runs from 0 to 2"),
        ([{"walker": WALKER | {"pattern": "rosette"}}], "must be 'delta' or 'star'"),
        ([{"walker": WALKER, "name": None}], "`walker` needs a `name`"),
        ([{"walker": WALKER, "file": "fleet.tle"}], "needs either `file` or `kepler` or `walker`"),
        ([{"walker": WALKER}] * 2, "the name 'sat-1' is a duplicate"),
    ],
)
def test_a_bad_walker_is_named(satellites, message):
    with pytest.raises(horizon.InputError, match=message):
        fleet(*satellites)

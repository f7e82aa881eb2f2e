import pytest

import horizon
from tests.helpers import read_csv
from tests.nights.standing import at, committed, one_look_a_pass

SECOND = 1 / 3600
BEFORE, AFTER = 24 - 10 * SECOND, 24 + 10 * SECOND


def table(hour, renamed, **changes):
    data = one_look_a_pass("a", [hour], **changes)
    name = f"pass at {at(hour)}" if renamed else "pass"
    return data | {"swaths": [data["swaths"][0] | {"swath": name}], "access": [[name, "a"]]}


@pytest.mark.slow
@pytest.mark.parametrize("renamed", [False, True])
@pytest.mark.parametrize("hours", [24, 48])
@pytest.mark.parametrize(
    ("old", "new", "flown"),
    [(BEFORE, AFTER, [1, 0]), (AFTER, BEFORE, [0, 1]), (BEFORE, BEFORE, [1, 0]), (AFTER, AFTER, [0, 1])],
)
def test_a_pass_that_crosses_midnight_is_flown_once(standing, old, new, flown, hours, renamed):
    counts = []
    for day, hour in enumerate((old, new)):
        standing.write(table(hour, renamed) | {"hours": hours})
        counts.append(len(committed(standing.night(day))))
    assert counts == flown and horizon.load_result(standing.folder(1)).looks == flown[1]


def test_a_pass_that_moves_early_keeps_its_lock_and_its_true_time(standing):
    rules = {"locked": [["pass", "a", 3]], "limits": [{"hours": 24, "most": 1}]}
    for day, hour in enumerate((AFTER, BEFORE)):
        standing.write(table(hour, False, **rules))
        standing.night(day)
    (row,) = read_csv(standing.folder(1) / "plan.csv")
    assert (row["resolution"], row["utc"], row["committed"]) == ("3", "2026-03-01T23:59:50Z", "true")
    assert horizon.load_result(standing.folder(1)).feasible


@pytest.mark.parametrize("timed", [True, False])
def test_neighbouring_swaths_of_one_satellite_are_not_mistaken_for_each_other(standing, timed):
    """Tonight's table begins at midnight; or it has no `start`, and is the same for every night."""
    if timed:
        tables = [one_look_a_pass("a", hours) for hours in ([23.95, 24.05], [24.05])]
    else:
        data = one_look_a_pass("a", [0.05, 23.95], start=None)
        tables = [data | {"swaths": [row | {"time": row["swath"][1:]} for row in data["swaths"]]}] * 2
    for day, data in enumerate(tables):
        standing.write(data)
        result = standing.night(day)
    assert len(committed(result, 1)) == 1


def orbit(seconds):
    """A satellite that is over the cell this long after the second night's start, and rarely otherwise."""
    kepler = {
        "altitude_km": 550,
        "inclination_deg": 90,
        "anomaly_deg": 90,
        "epoch": at(24 + seconds * SECOND),
    }
    return {
        "hours": 48,
        "sensors": {"radar": {"cost": {1: 1.0}, "width_km": 100}},
        "penalties": {"urgent": {"hours": [0, 100], "values": [0, 1]}},
        "cells": [
            {"cell": "pole", "penalty": "urgent", "lat": 90, "lon": 0, "from": at(23), "until": at(25)}
        ],
        "satellites": [{"name": "sat", "sensors": ["radar"], "kepler": kepler}],
    }


@pytest.mark.parametrize(("old", "new"), [(-10, 10), (10, -10)])
def test_fresh_elements_leave_a_pass_to_be_flown_once_and_reported_by_either_id(standing, old, new):
    flown = []
    for day, seconds in enumerate((old, new)):
        standing.write(orbit(seconds))
        flown += committed(standing.night(day))
    names = "sat/radar/20260301T235950", "sat/radar/20260302T000010"
    assert flown == [(names[0], "pole", 1)]
    assert standing.night(2).scenario.cells.last_look[0] == pytest.approx(-24, abs=0.01)
    failed = standing.report([horizon.Look(names[1], "pole", 1)])
    assert standing.night(2, failed=failed).scenario.cells.last_look[0] == -48


def test_the_tail_follows_its_passes_to_their_new_ids(standing):
    class Idle:
        def solve(self, run):
            pass

    standing.write(orbit(600))
    assert list(standing.night(0).plan) == [("sat/radar/20260302T001000", "pole", 1)]
    standing.write(orbit(640))
    assert list(standing.night(1, Idle()).plan) == [("sat/radar/20260302T001040", "pole", 1)]

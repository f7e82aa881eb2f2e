"""Over worldwide places a pass lasts an orbit. Every rule is held against the rows of plan.csv alone."""

import json
import math
import random
from collections import Counter
from datetime import datetime
from fractions import Fraction
from itertools import pairwise

import pytest
from typer.testing import CliRunner

import horizon
from horizon.cli.main import app
from tests.helpers import read_csv
from tests.nights.standing import at

COST = {"1": Fraction("0.15"), "3": Fraction("0.3")}
ALTITUDE_KM = 600
PERIOD_HOURS = math.tau * math.sqrt((6378.137 + ALTITUDE_KM) ** 3 / 398600.4418) / 3600


def seconds(text):
    """Since the first night began."""
    return round((datetime.fromisoformat(text) - datetime.fromisoformat(at(0))).total_seconds())


def stretch(rng, hours):
    begins = rng.randrange(48 * 3600)
    return {"from": at(begins / 3600), "until": at((begins + rng.randrange(600, hours * 3600)) / 3600)}


def fleet(epoch=0.0, drift_s=0):
    """The same two orbits, as elements of any epoch give them. The epoch decides where nights cut passes."""
    turns = (epoch - drift_s / 3600) / PERIOD_HOURS
    orbit = {"altitude_km": ALTITUDE_KM, "anomaly_deg": 360 * (turns % 1), "epoch": at(epoch)}
    return [
        {"name": name, "sensors": ["sar"], "kepler": orbit | {"inclination_deg": tilt, "raan_deg": tilt}}
        for name, tilt in (("one", 97), ("two", 55))
    ]


def worldwide(rng):
    cells = [
        {"cell": f"c{n}", "lat": math.degrees(math.asin(rng.uniform(-1, 1))), "lon": rng.uniform(-180, 180)}
        | {"penalty": "steady", "rmin": rng.choice([1, 3]), "min_looks": 0}
        | (stretch(rng, 12) | {"penalty": rng.choice(["steady", "once"]), "min_looks": 1} if n % 2 else {})
        for n in range(160)
    ]
    return {
        "start": at(0),
        "hours": 26,
        "never": 50,
        "nightly": {"cycle_days": 1},
        "sensors": {"sar": {"cost": {1: 0.15, 3: 0.3}, "width_km": 3000}},
        "penalties": {"steady": {"hours": [0, 99], "values": [0, 1]}, "once": {"hours": [0], "values": [0]}},
        "cells": cells,
        "satellites": fleet(),
        "outages": [{"satellite": rng.choice(["one", "two"]), **stretch(rng, 2)} for _ in range(10)],
        "limits": [{"hours": 4.8, "most": 13}],
    }


def assert_on_time(rows, data):
    cells = {cell["cell"]: cell for cell in data["cells"]}
    for row in rows:
        when, cell = seconds(row["utc"]), cells[row["cell"]]
        assert "from" not in cell or seconds(cell["from"]) <= when < seconds(cell["until"]), row
        assert int(row["resolution"]) >= cell["rmin"]
        for out in data["outages"]:
            down = seconds(out["from"]) <= when < seconds(out["until"])
            assert not (down and out["satellite"] == row["satellite"]), row


def assert_affordable(rows):
    spent, used = Counter(), Counter()
    for row in rows:
        spent[row["swath"]] += COST[row["resolution"]]
        used[row["satellite"], row["swath_second"] // int(Fraction("4.8") * 3600)] += 1
    assert max(spent.values()) <= 1 and max(used.values()) <= 13
    assert_flown_once(rows)


def assert_flown_once(rows):
    looks = sorted((row["satellite"], row["cell"], seconds(row["utc"])) for row in rows)
    assert not [a for a, b in pairwise(looks) if a[:2] == b[:2] and b[2] - a[2] < 900]


def plan_rows(folder, day=0):
    rows = read_csv(folder / "plan.csv")
    return [row | {"swath_second": round((24 * day + float(row["time"])) * 3600)} for row in rows]


def check(scenario, plan):
    return CliRunner().invoke(app, ["check", str(scenario), str(plan), "--json"])


@pytest.mark.parametrize(("seed", "strategy"), [(0, "guided"), (1, "greedy"), (2, "rolling")])
def test_a_solve_holds_every_rule(solve, tmp_path, seed, strategy):
    data = worldwide(random.Random(seed)) | {"hours": 12}
    result = solve(horizon.from_dict(data), strategy, out=tmp_path, gap=0.2)
    rows = plan_rows(tmp_path)
    assert_on_time(rows, data)
    assert_affordable(rows)
    assert max(abs(seconds(row["utc"]) - row["swath_second"]) for row in rows) > 40 * 60
    assert horizon.load_result(tmp_path).score == result.score


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "strategy"), [(0, "guided"), *((seed, "greedy") for seed in range(1, 3))])
def test_nights_and_replans_hold_every_rule(standing, seed, strategy):
    rng, flown, shared_passes = random.Random(seed), [], 0
    data = worldwide(rng)
    for day in range(2):
        data["satellites"] = fleet(24 * day - rng.uniform(1, 9), rng.randint(-20, 20))
        standing.write(data)
        standing.night(day, strategy, gap=0.2)
        rows = plan_rows(standing.folder(day), day)
        assert_on_time(rows, data)
        assert check(standing.scenario, standing.folder(day) / "plan.csv").exit_code == 0
        for look in sorted(rng.sample([seconds(row["utc"]) for row in rows if float(row["time"]) < 23], 2)):
            cut, before = max(look + rng.choice([0, 1]), 86400 * day), rows
            data["outages"].append(
                {"satellite": "one", "from": at(cut / 3600 - 1), "until": at(cut / 3600 + 0.2)}
            )
            if seed % 2:
                data["satellites"] = fleet(24 * day - rng.uniform(1, 9), rng.randint(-20, 20))
            standing.write(data)
            result = standing.night(day, strategy, gap=0.2, replan_from=at(cut / 3600))
            rows = plan_rows(standing.folder(day), day)
            past, were = (
                {(r["swath"], r["cell"], r["resolution"], r["utc"]) for r in each if seconds(r["utc"]) < cut}
                for each in (rows, [row for row in before if row["committed"] == "true"])
            )
            coming = [row for row in rows if seconds(row["utc"]) >= cut]
            assert past == were
            assert_on_time(coming, data)
            assert horizon.load_result(standing.folder(day)).score == result.score
            shared_passes += len({look[0] for look in past} & {row["swath"] for row in coming})
        flown += [row for row in rows if row["committed"] == "true"]
        assert_affordable(flown)
    assert shared_passes or seed % 2


@pytest.mark.parametrize("shift", [0.4, 0.8, 1.2])
def test_elements_that_cut_the_passes_elsewhere_get_no_look_flown_twice(standing, shift):
    """Every look that is possible is taken. Fresh elements also put each one 20 seconds later."""
    data = worldwide(random.Random(0)) | {"outages": [], "limits": None}
    data["sensors"]["sar"]["cost"] = {3: 0.001}
    standing.write(data)
    standing.night(0)
    cut = seconds(read_csv(standing.folder(0) / "plan.csv")[200]["utc"]) + 1
    for day, fresh, replan_from in ((0, fleet(shift, 20), at(cut / 3600)), (1, fleet(2 * shift, 40), None)):
        standing.write(data | {"satellites": fresh})
        standing.night(day, replan_from=replan_from)
    rows = [row for day in (0, 1) for row in plan_rows(standing.folder(day)) if row["committed"] == "true"]
    assert_flown_once(rows)


def test_check_still_rejects_a_nights_plan_that_breaks_a_rule(standing):
    data = worldwide(random.Random(0)) | {"start": None}
    data["satellites"] = fleet(-0.7)
    standing.write(data)
    standing.night(1)
    plan = standing.folder(1) / "plan.csv"
    assert json.loads(check(standing.scenario, plan).stdout)["night"] == "2026-03-02"
    row = read_csv(plan)[0]
    hour = seconds(row["utc"]) / 3600
    standing.write(
        data | {"outages": [{"satellite": row["satellite"], "from": at(hour), "until": at(hour + 1e-4)}]}
    )
    done = check(standing.scenario, plan)
    fault = f"swath {row['swath']} looks at cell {row['cell']} during an outage"
    assert (done.exit_code, json.loads(done.stdout)["faults"]) == (1, [fault])

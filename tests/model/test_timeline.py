"""Turns and reservoirs against values worked by hand, and against a simulation in small ticks."""

import numpy as np
import pytest

import horizon
from horizon.model.downlink import Downlink
from horizon.model.flying import flown, flyable_part
from horizon.model.plan import Plan
from horizon.model.reservoir import Load
from horizon.model.timeline import Battery, Recorder, Slew
from horizon.solver.construction import quick_plan
from tests.agile_samples import agile

SPAN = np.array([0.0, 3000.0])


@pytest.mark.parametrize(
    ("slew", "degrees", "seconds"),
    [
        (Slew(2, 0.5, 3), 0, 3),
        (Slew(2, 0.5, 3), 2, 3 + 2 + 2),  # one degree while speeding up, and one while braking
        (Slew(2, 0.5, 3), 8, 3 + 4 + 4),  # just reaches its rate
        (Slew(2, 0.5, 3), 30, 3 + 4 + 11 + 4),
        (Slew(2), 30, 15),
    ],
)
def test_a_turn_takes_the_time_worked_by_hand(slew, degrees, seconds):
    assert slew.seconds(degrees) == pytest.approx(seconds)
    assert slew.degrees(seconds) == pytest.approx(degrees, abs=1e-4)
    assert slew.degrees(seconds - 0.01) < degrees


def test_levels_worked_by_hand():
    load = Load(np.array([1100.0]), np.array([1136.0]), np.array([18.0]))
    battery = Battery(100, 95, 10, idle_w=36, look_w=1000, slew_w=400, sun_w=72)
    second, level = battery.reservoir(np.array([[1000.0, 2000.0]]), SPAN).levels(load)
    # It is full by second 500 and spills. The eclipse takes 10 Wh, the look 10 and the turn 2.
    assert np.interp([1000, 2000, 3000], second, level) + 10 == pytest.approx([100, 78, 88])
    second, level = (
        Recorder(50, 20, 500, 100)
        .reservoir(Downlink(*np.array([[2000.0], [2300], [0], [0.1]])), SPAN)
        .levels(load)
    )
    assert 50 - np.interp([1000, 2000, 3000], second, level) == pytest.approx([20, 38, 8])


@pytest.mark.parametrize("seed", range(5))
def test_levels_agree_with_a_simulation(seed):
    random = np.random.default_rng(seed)
    eclipses = np.sort(random.choice(3000, 6, replace=False)).reshape(-1, 2).astype(float)
    begin = 100.0 + 100 * np.sort(random.choice(28, 8, replace=False))
    load = Load(begin, begin + random.integers(5, 50, 8), random.integers(0, 40, 8).astype(float))
    reservoir = Battery(30, 25, 0, 20, 700, 300, 110).reservoir(eclipses, SPAN)
    truth = [25.0]
    for now in np.arange(3000) + 0.5:
        watts = -20 + 110 * (not any(first < now < last for first, last in eclipses))
        watts -= sum(
            700 * (b < now < e) + 300 * (b - turn < now < b) for b, e, turn in zip(*load, strict=True)
        )
        truth.append(min(truth[-1] + watts / 3600, 30))
    truth = np.array(truth)
    second, level = reservoir.levels(load)
    assert level == pytest.approx(truth[second.astype(int)]) and level.min() == pytest.approx(truth.min())


def faults(scenario, *seconds):
    looks = [(scenario.swaths.ids[0], f"c{cell}", 1) for cell in range(len(seconds))]
    return horizon.score(scenario, Plan.from_looks(scenario, looks, 1000 * np.array(seconds))).faults


CENTRED = {"cells": 3, "along_s": 1, "slew": {"rate_deg_s": 1000, "settle_s": 4}}


@pytest.mark.parametrize(
    ("options", "seconds", "words"),
    [
        ({}, [303], "c0 for 15 s from 2026-03-01T00:05:03Z, which is off the grid of 10 s"),
        (
            {},
            [100],
            "00:01:40Z, but it is in reach, and within its own hours and the plan's, only from 2026",
        ),
        ({}, [300, 310], "degrees and settle, and is busy for 5.00 s more"),
        ({"dwell": 18}, [300, 320], "c1 at 2026-03-01T00:05:20Z, but needs 4.0"),
        ({"dwell": 18}, [300, 320], "degrees and settle, and has 2.00 s"),
        (
            {"battery": {"start_wh": 2, "idle_w": 0, "sun_w": 0, "slew_w": 0}},
            [300],
            "the battery of sat-1 falls below its least level by 0.5 Wh at 2026-03-01T00:05:15Z",
        ),
        (
            {"recorder": {"capacity_gbit": 10}, "stations": [{"station": "far", "lat": -80, "lon": 0}]},
            [300],
            "the recorder of sat-1 overflows by 2 Gbit at 2026-03-01T00:05:15Z",
        ),
        (
            {"outages": [{"satellite": "sat-1", "from": 0, "until": 301 / 3600}]},
            [300],
            "which meets an outage",
        ),
    ],
)
def test_each_broken_rule_is_named_with_its_numbers(options, seconds, words):
    (fault,) = faults(agile(1, **CENTRED, **options), *seconds)
    assert words in fault


def test_a_look_needs_its_beginning():
    scenario = agile(1, **CENTRED)
    look = scenario.swaths.ids[0], "c0", 1
    assert "no beginning; give its utc" in horizon.score(scenario, [look]).faults[0]
    assert horizon.score(scenario, [(*look, "2026-03-01T00:05:00Z")]).feasible
    with pytest.raises(horizon.InputError, match="look 1: its beginning 'soon' is not a date and time"):
        horizon.score(scenario, [(*look, "soon")])


@pytest.mark.parametrize("seed", range(4))
def test_a_plan_for_a_stronger_satellite_is_trimmed_until_it_flies(seed):
    options = {"cells": 10, "passes": 2, "revisit": True}
    plan = quick_plan(agile(seed, **options, slew={"rate_deg_s": 20}))
    weak = agile(seed, **options, battery=True, recorder=True)
    kept = flyable_part(weak, plan)
    assert not horizon.score(weak, plan).feasible and horizon.score(weak, kept).feasible and len(kept)
    assert sum(len(each.rows) for each in flown(weak, kept)) == len(kept)

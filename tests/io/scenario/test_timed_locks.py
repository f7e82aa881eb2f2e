"""Locks on timelines."""

from itertools import product

import numpy as np
import pytest

import horizon
from horizon.io.load import assemble
from horizon.io.scenario.source import Source
from horizon.io.scenario.writer import scenario_files
from horizon.io.stored.plans import plan_csv
from horizon.io.stored.sealed import fingerprint
from horizon.io.text.writing import write_files
from horizon.model.beginnings import beginnings
from horizon.model.plan import Plan
from horizon.model.timed_locks import timed_locks
from horizon.solver.construction import quick_plan
from horizon.solver.routes import all_looks
from tests.agile_samples import START, agile, agile_data

MIXED = {
    "cells": 8,
    "satellites": 2,
    "plain": 1,
    "passes": 2,
    "revisit": True,
    "battery": True,
    "dwell": 12.5,
}


def locks_of(plan):
    return [look._asdict() for look in plan]


def ways_left(scenario):
    return np.bincount(beginnings(scenario, *timed_locks(scenario))[0])


def test_a_plan_used_as_locks_is_pinned_and_stays_so_when_expanded(tmp_path):
    plan = quick_plan(free := agile(2, **MIXED))
    write_files(tmp_path, {"plan.csv": plan_csv(free, plan)})
    pinned, loose = agile(2, **MIXED, locked=tmp_path / "plan.csv"), agile(2, **MIXED, locked=locks_of(plan))
    assert Plan.locked(pinned) == plan and set(ways_left(pinned)) == {1} and ways_left(loose).max() > 1
    assert fingerprint(pinned) != fingerprint(loose)
    for scenario in pinned, loose:
        write_files(tmp_path / "tables", scenario_files(scenario))
        again = horizon.load(tmp_path / "tables")
        assert fingerprint(again) == fingerprint(scenario) and Plan.locked(again) == Plan.locked(scenario)
        assert horizon.score(again, quick_plan(again)).feasible


def flyable_at_all(scenario):
    """Try every beginning of every look."""
    rows, (timeline,) = np.arange(len(scenario.access)), scenario.timelines.values()
    look, begin = beginnings(scenario, rows, np.full(len(rows), 15.0))
    ways = timeline.sights(scenario.cells.points[scenario.access.cell[look]], begin / 1000, begin / 1000 + 15)
    for chosen in product(*(np.flatnonzero(look == row) for row in rows)):
        if len(set(begin[list(chosen)])) == len(rows):
            flown = timeline.sequence(ways.take(np.array(chosen)))
            if flown.fits.all() and not timeline.shortfalls(flown):
                return True
    return False


@pytest.mark.parametrize(
    "stores",
    [
        {"slew": {"rate_deg_s": 0.45}},
        {"battery": {"start_wh": 8.4}},
        {"battery": {"start_wh": 8.7}, "recorder": {"capacity_gbit": 30.5}},
    ],
)
def test_locks_are_refused_only_if_no_beginnings_would_do(stores, monkeypatch):
    monkeypatch.setattr(all_looks, "BEAMS", (1, 1000))
    outcomes = set()
    for seed in range(8):
        options = {"cells": 3, "along_s": 60, "slew": {"rate_deg_s": 1.2}} | stores
        free = agile(seed, **options)
        locks = [(free.swaths.ids[0], free.cells.ids[cell], 1) for cell in free.access.cell]
        try:
            scenario = agile(seed, **options, locked=locks)
        except horizon.InputError as error:
            assert (
                not flyable_at_all(free)
                and "key locked, row" in str(error)
                and "long search" not in str(error)
            )
            outcomes.add("refused")
        else:
            assert horizon.score(scenario, Plan.locked(scenario)).feasible
            outcomes.add("flown")
    assert outcomes == {"flown", "refused"}


@pytest.mark.parametrize(
    ("options", "clocks", "words"),
    [
        ({}, ["05:03"], r"row 1: the lock of .* begins a look for 15 s .* off the grid of 10 s"),
        ({}, ["01:00"], r"row 1: .* in reach, .* only from"),
        (
            {},
            ["05:00", "05:10"],
            r"rows 1, 2: .* the look at 2026-03-01T00:05:10Z needs .* busy for 5.00 s more",
        ),
        ({"battery": {"start_wh": 1}}, ["05:00"], r"row 1: .* the battery of sat-1 falls below"),
        ({"battery": {"start_wh": 1}}, [""], r"row 1: .* the battery .* and no other beginnings do$"),
        ({"dwell": 50}, ["", "", ""], r"rows 1, 2, 3: .* sat-1 has too little time to turn and look$"),
        ({"dwell": 500}, [""], r"row 1: .* has no beginning"),
    ],
)
def test_locks_that_cannot_be_flown_name_their_rows(options, clocks, words):
    options = {"cells": 3, "along_s": 1} | options
    swath = agile(1, **options).swaths.ids[0]
    locks = [
        {"swath": swath, "cell": f"c{n}", "resolution": 1, "utc": clock and f"2026-03-01T00:{clock}Z"}
        for n, clock in enumerate(clocks)
    ]
    with pytest.raises(horizon.InputError, match=words) as raised:
        agile(1, **options, locked=locks)
    assert "\n" not in str(raised.value)


def test_a_night_holds_only_the_pins_that_it_reaches(tmp_path):
    plan = quick_plan(free := agile(2, **MIXED))
    write_files(tmp_path, {"plan.csv": plan_csv(free, plan)})
    data = agile_data(2, **MIXED, locked="plan.csv") | {"hours": 0.0925}
    night = assemble(Source.from_data(data, tmp_path), night=START, early_hours=0.5)
    assert all(each.span == (-1800, 333) for each in night.timelines.values())
    assert Plan.locked(night) == plan.where(free.swaths.time[plan.swath] < 0.0925)


def test_a_night_keeps_a_pin_that_its_last_pass_takes_after_its_end(tmp_path):
    options = {"cells": 3, "along_s": 1}
    pin = {
        "swath": agile(1, **options).swaths.ids[0],
        "cell": "c0",
        "resolution": 1,
        "utc": "2026-03-01T00:05:40Z",
    }
    source = Source.from_data(agile_data(1, **options, locked=[pin], hours=333 / 3600), tmp_path)
    assert Plan.locked(assemble(source, night=START)).begins.tolist() == [340_000]

"""Nights with timelines. The rows that they commit are joined, and flown on one long scenario."""

import json
import shutil
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from typer.testing import CliRunner

import horizon
from horizon.cli.main import app
from horizon.controller.solve import Request
from horizon.model.beginnings import beginnings
from horizon.model.options import Options
from horizon.model.plan import Plan
from horizon.model.trimming import feasible_part
from horizon.nights import onboard, outlook
from horizon.nights.solves import Solves
from horizon.studies.simulating.campaign import Campaign
from tests.agile_samples import START, agile_data
from tests.helpers import ROOT, read_csv
from tests.nights.standing import at

PERIOD_S = 5801.2
STORES = {
    "battery": {"capacity_wh": 120, "start_wh": 100, "idle_w": 1, "sun_w": 5},
    "recorder": {"capacity_gbit": 200, "downlink_mbit_s": 15},
}


class Eager:
    """A strategy that needs no solver. It adds each look that fits, at its earliest beginning."""

    polished = False

    def solve(self, run):
        scenario, plan = run.scenario, run.plan
        access, rows = scenario.access, np.arange(len(scenario.access))
        look, begin = beginnings(scenario, rows, np.full(len(rows), 15.0))
        taken, free, chosen = set(access.find(plan.cell, plan.swath).tolist()), {}, []
        rest_ms = 25_000 + 10_000 * run.options.seed
        for n in np.argsort(begin, kind="stable").tolist():
            satellite = scenario.swaths.satellite[access.swath[look[n]]]
            if look[n] not in taken and begin[n] >= free.get(satellite, -np.inf):
                taken.add(look[n])
                chosen.append(n)
                free[satellite] = begin[n] + rest_ms
        rows = look[chosen]
        more = Plan.of(scenario, access.swath[rows], access.cell[rows], [1] * len(rows), begin[chosen])
        run.offer(feasible_part(scenario, plan + more))


def watch(drift_s=0, **options):
    """A polar watch, whose first satellite is over its cells at the first midnight."""
    data = agile_data(**{"cells": 8, "revisit": True, "hours": 26} | options)
    for each in data["satellites"]:
        each["kepler"]["anomaly_deg"] += 360 * (322 + 15 * PERIOD_S - 86400 - drift_s) / PERIOD_S
        each["kepler"]["epoch"] = at(0)
    return data | {"cells": [cell | {"min_looks": 0} for cell in data["cells"]]}


def second(text):
    return (datetime.fromisoformat(text) - START).total_seconds()


def committed(standing, *days):
    rows = (row for day in days for row in read_csv(standing.folder(day) / "plan.csv"))
    return sorted((row for row in rows if row["committed"] == "true"), key=lambda row: row["utc"])


def faults(data, rows):
    """Fly rows of plan.csv as one plan. Each is found by its cell and its time, whatever its swath's id."""
    whole = horizon.from_dict(data | {"hours": second(rows[-1]["utc"]) / 3600 + 2})
    access, seconds, looks = whole.access, 3600 * whole.access_times(), []
    owner = np.array(whole.swaths.satellite)[access.swath]
    for row in rows:
        own = (access.cell == whole.cells.position[row["cell"]]) & (owner == row["satellite"])
        found = np.where(own, abs(seconds - second(row["utc"])), np.inf).argmin()
        looks.append((access.swath[found], access.cell[found], 1, 1000 * second(row["utc"])))
    return horizon.score(whole, Plan.of(whole, *np.transpose(looks))).faults


def fly(standing, data, *days, **options):
    standing.write(data)
    return [standing.night(day, Eager(), **options) for day in days][-1]


def check(*paths):
    return CliRunner().invoke(app, ["check", *map(str, paths), "--json"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "forgotten", "fault"),
    [
        (watch(battery=STORES["battery"]), {"battery_wh": 100}, "battery"),
        (watch(recorder=STORES["recorder"]), {"recorder_gbit": 0}, "recorder"),
        (watch(-40, slew={"rate_deg_s": 0.002}), {"second": -3600}, "to turn"),
        (watch(slew={"rate_deg_s": 0.004}), {"sight": None}, "to turn"),
    ],
)
def test_nights_join_into_one_plan_only_by_what_is_carried(standing, monkeypatch, data, forgotten, fault):
    started = onboard._started
    monkeypatch.setattr(onboard, "RESERVE_SHARE", 0)
    fly(standing, data, 0, 1, 2)
    assert all(committed(standing, day) for day in range(3))
    assert not faults(data, committed(standing, 0, 1, 2))

    def forgetful(line, state):
        return started(line, state._replace(**forgotten) if state.second > -3601 else state)

    monkeypatch.setattr(onboard, "_started", forgetful)
    monkeypatch.setattr(Solves, "undone", lambda self, found: found)  # or the sound tail would be kept
    standing.state = standing.state.with_name("forgetful")
    fly(standing, data, 0, 1)
    assert any(fault in each for each in faults(data, committed(standing, 0, 1)))


def test_a_look_may_span_midnight_and_the_next_night_turns_from_it(standing):
    result = fly(standing, data := watch(-40), 0, 1)
    rows = committed(standing, 0, 1)
    assert any(second(row["utc"]) < 86400 < second(row["utc_end"]) for row in rows)
    last = max(second(row["utc_end"]) for row in committed(standing, 0))
    assert result.scenario.timelines["sat-1"].free_from == last - 86400
    assert not faults(data, rows)


@pytest.mark.slow
def test_skipped_nights_reruns_and_failed_looks_leave_one_plan(standing):
    data = watch(satellites=2, **STORES)
    first = fly(standing, data, 0)
    fly(standing, data, 1, failed=standing.report(list(first.plan)[:6]))
    fly(standing, data, 1, seed=1)
    fly(standing, data, 3, 4)
    assert not faults(data, committed(standing, 0, 1, 3, 4))


@pytest.mark.slow
def test_a_tail_that_was_collected_has_drawn_on_the_battery(standing):
    data = watch(hours=48, battery={"capacity_wh": 900, "start_wh": 800, "sun_w": 3})
    first = fly(standing, data, 0)
    levels = []
    for reports in ({}, {"collected": standing.report(first.plan)}):
        levels.append(fly(standing, data, 2, **reports).scenario.timelines["sat-1"].battery.start_wh)
    rows = sorted(read_csv(standing.folder(0) / "plan.csv"), key=lambda row: row["utc"])
    assert levels[1] < levels[0] and not faults(data, rows + committed(standing, 2))


@pytest.mark.slow
def test_a_satellite_that_leaves_is_remembered_and_one_that_joins_starts_afresh(standing):
    data = watch(satellites=2, battery=STORES["battery"] | {"sun_w": 2.5})
    one, two = (data | {"satellites": [each]} for each in data["satellites"])
    fly(standing, one, 0)
    joined = fly(standing, two, 1).scenario.timelines["sat-2"]
    assert (joined.span[0], joined.sight, joined.battery.start_wh) == (0, None, 100)
    assert fly(standing, data, 2).scenario.timelines["sat-1"].battery.start_wh < 100
    assert not faults(one, [row for row in committed(standing, 0, 2) if row["satellite"] == "sat-1"])


@pytest.mark.parametrize("drift_s", [0, 3, 240])
def test_the_tail_keeps_its_beginnings_or_follows_its_passes(standing, drift_s):
    class Idle:
        def solve(self, run):
            pass

    fly(standing, watch(hours=30), 0)
    tail = [row for row in read_csv(standing.folder(0) / "plan.csv") if row["committed"] == "false"]
    before = {(row["cell"], second(row["utc"]) + drift_s // 10 * 10) for row in tail}
    standing.write(watch(drift_s, hours=30))
    standing.night(1, Idle())
    after = {(row["cell"], second(row["utc"])) for row in committed(standing, 1)}
    assert len(after & before) >= (0.5 if drift_s else 1) * len(before) > 0


@pytest.mark.slow
@pytest.mark.parametrize(("into_s", "drift_s"), [(5, 0), (-1, 0), (5, 2), (5, 300)])
def test_a_replan_keeps_a_look_or_a_turn_that_is_under_way(standing, into_s, drift_s):
    data = watch(**STORES)
    fly(standing, data, 0, 1)
    before = committed(standing, 1)
    moment = second(before[4]["utc"]) + into_s
    result = fly(standing, watch(drift_s, **STORES), 1, replan_from=at(moment / 3600), seed=1)
    after = committed(standing, 1)
    new = [row for row in after if row["utc"] > before[4]["utc"]]
    assert new and second(new[0]["utc"]) - float(new[0]["slew_s"]) >= second(before[4]["utc_end"]) - 0.01
    assert horizon.load_result(standing.folder(1)).plan == result.plan
    if not drift_s:
        assert [row["utc"] for row in after[:5]] == [row["utc"] for row in before[:5]]
        fly(standing, data, 2)
        assert not faults(data, committed(standing, 0, 1, 2))


def test_no_committed_look_needs_one_of_the_tail_to_carry_the_line_of_sight_along():
    data = agile_data(cells=1, slew={"rate_deg_s": 0.2}, dwell=20)
    data["cells"] = [data["cells"][0] | {"cell": name} for name in "abc"]
    data["sensors"]["other"], data["satellites"][0]["sensors"] = data["sensors"]["agile"], ["agile", "other"]
    night = horizon.from_dict(data)
    night = replace(night, swaths=replace(night.swaths, time=[0.1, 24]))
    begin = beginnings(night, np.arange(1), np.full(1, 20.0))[1][0] + 20_000 * np.arange(3)
    plan = Plan.of(night, [0, 1, 0], [0, 1, 2], [1, 1, 1], begin)
    assert horizon.score(night, plan).feasible
    assert not horizon.score(night, plan.where(plan.swath == 0)).feasible
    assert [look.cell for look in outlook._committable(night, plan)] == ["a", "b"]


@pytest.mark.slow
def test_locks_are_flown_from_the_carried_state_and_outlast_a_replan(standing):
    data = watch(-40, slew={"rate_deg_s": 0.005})
    fly(standing, data, 0, 1)
    first, *_, last = committed(standing, 1)
    locks = [{key: row[key] for key in ("swath", "cell", "resolution", "utc")} for row in (first, last)]
    data["locked"] = [locks[0] | {"utc": ""}, locks[1]]
    for options in ({}, {"replan_from": at(24.5)}, {"replan_from": at(36)}):
        result = fly(standing, data, 1, **options)
        rows = committed(standing, 1)
        assert (rows[0]["cell"], rows[-1]["utc"]) == (first["cell"], last["utc"])
        assert not faults(data | {"locked": None}, committed(standing, 0, 1))
        assert horizon.load_result(standing.folder(1)).plan == result.plan
        assert last["utc"] in (standing.folder(1) / "locked.csv").read_text()


def test_trimming_leaves_a_lock_at_the_beginning_that_a_plan_gave_it():
    data = agile_data()
    lock = {"swath": horizon.from_dict(data).swaths.ids[0], "cell": "c0", "resolution": 1}
    scenario = horizon.from_dict(data | {"locked": [lock]})
    locked = Plan.locked(scenario)
    later, too_late = (replace(locked, begin=locked.begin + ms) for ms in (20_000, 900_000))
    assert feasible_part(scenario, later) == later and feasible_part(scenario, too_late) == locked


def test_a_night_ends_with_a_reserve(standing):
    data = watch(battery=STORES["battery"], hours=24)
    result = fly(standing, data, 0, 1)
    assert 60 - 2 < result.scenario.timelines["sat-1"].battery.start_wh < 70


def test_a_battery_that_is_left_too_low_to_idle_does_not_cost_the_night(standing, monkeypatch, caplog):
    monkeypatch.setattr(onboard, "RESERVE_SHARE", 0)
    fly(standing, watch(battery=STORES["battery"]), 0)
    result = fly(standing, watch(battery=STORES["battery"] | {"least_wh": 30, "sun_w": 1}), 1)
    assert "short of what idling needs" in caplog.text
    assert horizon.load_result(standing.folder(1)).plan == result.plan
    with pytest.raises(horizon.InputError, match="idling"):
        fly(standing, watch(battery=STORES["battery"] | {"idle_w": 50}), 2)


def test_a_step_that_does_not_divide_a_day_is_refused(standing):
    with pytest.raises(horizon.InputError, match=r"step_s: 7 does not divide a day.*use 6\b"):
        fly(standing, watch(step=7), 0)


@pytest.mark.slow
def test_check_judges_a_night_from_the_state_that_it_began_in(standing, tmp_path):
    data = watch(battery=STORES["battery"])
    fly(standing, data, 0, 1)
    own, fresh = standing.folder(1), tmp_path / "fresh"
    horizon.nightly(standing.scenario, fresh, "2026-03-02", strategy=Eager(), jobs=1)
    shutil.copy(fresh / "2026-03-02/plan.csv", own / "greedier.csv")
    for scenario in (standing.scenario, own / "scenario.yaml"):
        assert json.loads(check(scenario, own / "plan.csv").stdout)["feasible"]
        assert "battery" in str(json.loads(check(scenario, own / "greedier.csv").stdout)["faults"])
    away = check(standing.scenario, shutil.copy(own / "plan.csv", tmp_path))
    assert "is not beside it" in away.output + str(away.exception)


def test_stored_state_with_timelines_goes_on(standing):
    shutil.copytree(ROOT / "tests/fixtures/state-format-3-timelines", standing.state)
    data = json.loads((standing.state / "scenario.json").read_text()) | {"format": 1}
    fly(standing, data, 2)
    assert committed(standing, 2) and not faults(data, committed(standing, 0, 1, 2))


def test_a_result_starts_a_solve_that_has_another_hour_0():
    data = watch(hours=4)
    result = horizon.solve(horizon.from_dict(data), Eager(), jobs=1)
    earlier = horizon.from_dict(data | {"start": at(-0.05), "hours": 4.05})
    assert len(result.plan) and horizon.score(earlier, result).feasible


def test_simulated_nights_join_into_one_plan(lasting_pool):
    world = horizon.from_dict(watch(hours=72, **STORES))
    request = Request({"jobs": 1}, Eager())
    campaign = Campaign(world, 3, 26, request, Options())
    ledger, joined = campaign._untouched(), Plan.of(world)
    for number in range(3):
        day = campaign._plan(lasting_pool, ledger, Plan.of(world), number)
        failed = tuple(look._replace(flown=False) for look in day.booked.looks)
        ledger, joined = ledger.followed_by(replace(day.booked, looks=failed)), joined + day.committed
        assert len(day.committed)
    assert not horizon.score(world, joined).faults

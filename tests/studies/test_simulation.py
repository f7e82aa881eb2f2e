import json
from contextlib import suppress

import numpy as np
import psutil
import pytest
from scipy import stats

import horizon
from horizon.studies.simulating.campaign import draw_weather
from horizon.studies.simulating.simulation import Estimate
from tests.helpers import cli, read_csv, start_cli, wait_for
from tests.nights.standing import Standing, Whim, at, committed, one_look_a_pass

pytestmark = pytest.mark.usefixtures("solved_here")


def under_cloud(clear, cells="abc", hours=range(3, 72, 6), **changes):
    data = one_look_a_pass(cells, hours, never=20, **changes)
    return data | {"access": [row | {"clear": clear(row)} for row in data["access"]]}


def patchy(row):
    return {"a": 0.9, "b": 0.5, "c": 0.2}[row["cell"]] * (1 if int(row["swath"][1:]) % 4 == 3 else 0.7)


def at_own_times(data):
    """Charge by the hour, with looks at cell a well before their swaths' times and the others well after."""
    access = [row | {"offset_s": -2400 if row["cell"] == "a" else 2400} for row in data["access"]]
    return data | {"charge": "hours", "hours": 23, "access": access}


@pytest.mark.slow
@pytest.mark.parametrize("charged", [dict, at_own_times])
def test_sampled_outcomes_agree_with_the_exact_expected_score(charged):
    cells = ["a", {"cell": "b", "min_looks": 2}, "c"]
    scenario = horizon.from_dict(charged(under_cloud(patchy, cells, range(1, 24, 3))))
    exact = horizon.solve(scenario, "greedy", jobs=1)
    simulation = horizon.simulate(scenario, 1, 800, strategy="greedy", jobs=1)
    for measure in ("objective", "penalty", "never_cost"):
        sample = simulation.sample(measure, "aware")
        assert abs(sample.mean() - getattr(exact, measure)) < 3.5 * stats.sem(sample) < 0.1 * sample.mean()
    assert simulation.sample("expected_penalty", "aware") == pytest.approx(exact.penalty)


@pytest.mark.slow
def test_a_trial_is_the_chain_of_nights_that_an_operator_would_fly(tmp_path):
    cells = ["a", {"cell": "b", "rmin": 3, "maxlow": 1}, {"cell": "c", "from": at(30), "min_looks": 2}]
    rules = {
        "limits": [{"hours": 36, "most": 4}],
        "outages": [["sat", at(50), at(60)]],
        "locked": [["h33", "a", 3]],
    }
    standing, seen = Standing(tmp_path), []
    standing.write(under_cloud(patchy, cells, nightly={"cycle_days": 3}, **rules))
    world = horizon.load(standing.scenario)
    rows = zip(world.access.swath, world.access.cell, draw_weather(world, 5, 0), strict=True)
    clear = {(world.swaths.ids[swath], world.cells.ids[cell]) for swath, cell, lucky in rows if lucky}
    tried, failed = 0, []
    for day in range(3):
        looks = committed(standing.night(day, Whim(), seed=5, failed=standing.report(failed)))
        failed = [look for look in looks if look[:2] not in clear]
        seen, tried = seen + [look for look in looks if look not in failed], tried + len(looks)
    truth = horizon.score(world.under_clear_skies(), seen)
    outcome = horizon.simulate(standing.scenario, 3, 1, strategy=Whim(), seed=5, jobs=1).trials[0]
    assert 0 < len(seen) < tried == outcome["looks"] and outcome["failed_looks"] == tried - len(seen)
    assert (outcome["penalty"], outcome["never_cost"]) == pytest.approx((truth.penalty, truth.never_cost))


def test_by_the_hour_each_look_counts_at_its_own_time_across_midnight():
    """Cell a is seen at hour 23:40 by a swath of day 2. The table's hours outlast its swaths."""
    data = at_own_times(under_cloud(lambda row: float(row["swath"] != "h30"), "a", [12, 24, 30]))
    data["swaths"][1]["time"] = 24 + 1 / 3
    data |= {
        "hours": 60,
        "penalties": {name: {"hours": [0, 100], "values": [0, 100]} for name in data["penalties"]},
    }
    outcome = horizon.simulate(horizon.from_dict(data), 7, 1, jobs=1).trials[0]
    waits = 11 + 1 / 3, 12 + 1 / 3, 36 + 1 / 3
    assert outcome["penalty"] == pytest.approx(sum(wait**2 / 2 for wait in waits))
    assert (outcome["expected_penalty"], outcome["worst_hours"]) == pytest.approx(
        (outcome["penalty"], waits[2])
    )


def test_by_the_hour_a_night_counts_waits_from_the_own_times_of_earlier_looks():
    """Cell a was seen before b, though by a later swath, so day 2's one look belongs to a."""
    data = at_own_times(under_cloud(lambda row: 1.0, "ab", [20, 21, 30]))
    data["access"] = [row for row in data["access"] if row["swath"] + row["cell"] not in ("h20a", "h21b")]
    data["access"] = [row | {"offset_s": 0} if row["swath"] == "h30" else row for row in data["access"]]
    steady = {"hours": [0, 100], "values": [0, 100]}
    data |= {"hours": 48, "penalties": dict.fromkeys(data["penalties"], steady)}
    scenario = horizon.from_dict(data)
    best = horizon.score(scenario, [("h20", "b", 1), ("h21", "a", 1), ("h30", "a", 1)])
    assert horizon.simulate(scenario, 2, 1, jobs=1, gap=0).trials[0]["penalty"] == pytest.approx(best.penalty)


def test_only_looks_that_succeed_keep_a_cell_on_target():
    data = under_cloud(lambda row: float(row["cell"] == "a"), "ab", range(2, 24, 2)) | {"hours": 23}
    data["penalties"] = {name: {"revisit_hours": 8} for name in data["penalties"]}
    simulation = horizon.simulate(horizon.from_dict(data), 1, 2, jobs=1)
    assert [simulation.trials[0][name] for name in ("on_target", "cells_missed", "worst_hours")] == [1, 1, 23]
    assert "cells on target" in simulation.summary() and "_" not in simulation.summary()


@pytest.mark.parametrize(
    ("mean", "half", "shown"),
    [
        (1234567.8, 43210, "1,235,000 +/- 43,000"),
        (3.14159, 0.0996, "3.14 +/- 0.10"),
        (-0.01, 2, "0.0 +/- 2.0"),
        (72, 0, "72"),
    ],
)
def test_a_mean_has_no_more_digits_than_its_interval_supports(mean, half, shown):
    assert str(Estimate(mean, mean - half, mean + half)) == shown


def test_duties_renew_in_each_cycle():
    data = under_cloud(lambda row: 0.0, "a", nightly={"cycle_days": 2})
    simulation = horizon.simulate(horizon.from_dict(data), 3, 1, strategy="greedy", jobs=1)
    assert simulation.trials[0]["never_cost"] == 2 * 20 and "at least 2 trials" in simulation.summary()


@pytest.mark.slow
def test_both_planners_meet_the_same_weather_and_the_aware_one_gains():
    scenario = horizon.from_dict(under_cloud(lambda row: 0.5, "a", [3, 9, 27, 33]))
    same = horizon.simulate(scenario, 2, 8, strategy="greedy", jobs=1)
    assert len(set(same.sample("penalty", "aware"))) > 1 and not same.sample("penalty", "aware - blind").any()
    cells = [{"cell": "overcast", "weight": 3, "min_looks": 0}, {"cell": "sunny", "min_looks": 0}]
    scenario = horizon.from_dict(
        under_cloud(lambda row: 0.02 + 0.9 * (row["cell"] == "sunny"), cells, [12, 36])
    )
    simulation = horizon.simulate(scenario, 2, 8, jobs=1)
    assert simulation.estimate("objective", "aware - blind").high < 0 and "lowers" in simulation.summary()


def test_intervals_are_students():
    sample = np.array([3.0, 4.5, 9.0, 1.0])
    assert Estimate.of(sample)[1:] == pytest.approx(stats.ttest_1samp(sample, 0).confidence_interval(0.95))


@pytest.mark.slow
def test_the_command_gives_the_same_trials_on_any_number_of_jobs(tmp_path):
    standing = Standing(tmp_path)
    standing.write(under_cloud(patchy, name="<b>fleet</b>"))
    flags = "--days", 5, "--trials", 5, "--strategy", "greedy", "--jobs", 2, "--seed", 3
    done = cli("simulate", standing.scenario, "--out", tmp_path / "out", *flags)
    alone = horizon.simulate(standing.scenario, 3, 5, strategy="greedy", jobs=1, seed=3)
    assert done.returncode == 0 and done.stdout.startswith(f"{alone.summary()}\n\nWrote to {tmp_path}")
    assert "its swaths end on day 3" in done.stderr
    assert [float(row["penalty"]) for row in read_csv(tmp_path / "out" / "trials.csv")] == [
        row["penalty"] for row in alone.trials
    ]
    assert json.loads((tmp_path / "out" / "simulation.json").read_text())["rows"] == alone.rows
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "chart-weather-objective" in page and "<b>fleet" not in page


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"days": 0}, "option days: 0 must be"),
        ({"trials": 2.5}, "option trials: 2.5 must be"),
        ({"ignore_clouds": True}, "plans both ways"),
        ({"strategy": "full"}, "cloud"),
    ],
)
def test_what_cannot_be_simulated_is_refused(arguments, message):
    with pytest.raises(horizon.InputError, match=message):
        horizon.simulate(horizon.from_dict(under_cloud(patchy)), **{"days": 1, "jobs": 1} | arguments)


@pytest.mark.slow
@pytest.mark.parametrize("command", ["simulate", "compare"])
def test_no_process_outlives_a_batch_that_is_killed(command, tmp_path):
    standing = Standing(tmp_path)
    standing.write(under_cloud(patchy))
    flags = ("--trials", 50_000, "--jobs", 1) if command == "simulate" else ("--strategies", "guided")
    with start_cli(command, standing.scenario, "--out", tmp_path / "out", *flags) as process:
        parent = psutil.Process(process.pid)
        family = wait_for(lambda: (found := parent.children(recursive=True))[1:] and found)
        process.kill()

    def lives(child):
        with suppress(psutil.NoSuchProcess):
            return child.status() != psutil.STATUS_ZOMBIE

    assert wait_for(lambda: not any(map(lives, family)))

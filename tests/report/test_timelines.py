"""What the summary and the report say of timelines."""

from dataclasses import replace

import numpy as np
import pytest

import horizon
from horizon.explain.workload import gauges
from horizon.model.flying import flown
from horizon.model.proof import Proof, Tradeoff
from tests.agile_samples import agile
from tests.explain.test_blocking import random_plan
from tests.report.made import payload, result_of, words

pytestmark = pytest.mark.filterwarnings("ignore")

PRICES = {"sat-1": {"slew": 0.0, "battery": 2.5}, "sat-2": {"slew": 1.0, "battery": 0.5}}


def test_gauges_and_workloads_agree_with_stepping_through_the_plan():
    scenario = agile(cells=7, passes=2, along_s=300, battery={"sun_w": 40, "least_wh": 1}, recorder=True)
    result = result_of(scenario, random_plan(scenario, 1))
    (each,), (load,), step = flown(scenario, result.plan), result.timelines, 0.1
    line, (begin, end, turn_s) = each.timeline, each.sequence.load
    second = np.arange(step / 2, line.span[1], step)
    looking, turning, dark, seen = (
        ((first <= second[:, None]) & (second[:, None] < last)).any(axis=1)
        for first, last in ((begin, end), (begin - turn_s, begin), line.eclipses.T, line.contacts.T)
    )
    charge, held = [8.0], [0.0]
    watts, rates = 40 * ~dark - 1 - 600 * looking - 200 * turning, 0.8 * looking - 0.06 * seen
    for gain, rate in zip(watts.tolist(), rates.tolist(), strict=True):
        charge.append(min(charge[-1] + gain * step / 3600, 12))
        held.append(max(held[-1] + rate * step, 0))
    drawn = gauges(line, each.sequence)
    assert load.looks > 1 and max(charge) == 12
    assert np.interp(second, *drawn["battery"]) == pytest.approx(np.array(charge[1:]), abs=0.05)
    assert np.interp(second, *drawn["recorder"]) == pytest.approx(np.array(held[1:]), abs=0.1)
    assert (load.lowest_wh, load.fullest_gbit) == pytest.approx((min(charge), max(held)), abs=0.1)
    assert load.busy == pytest.approx((looking | turning).mean(), rel=0.01)


def test_requests_without_budgets_are_not_judged_by_penalty_or_budget(tmp_path):
    scenario = agile(cells=12, satellites=2, battery=True)
    result = result_of(scenario, random_plan(scenario, 0), timeline_prices=PRICES)
    proof = Proof(0.9 * result.objective, (Tradeoff(1.0, 0.9 * result.objective, 0.0),))
    result = replace(result, proof=proof, prices=dict.fromkeys(scenario.swaths.ids, 0.0))
    text = words(horizon.write_report(result, tmp_path / "report.html"))
    assert (
        "10.000% proven gap" in text and "more charge in the battery, both at the start and when full" in text
    )
    assert "all timelines 3 1 sat-1 2.5 0 sat-2 0.5 1" in text and "battery 3, slew 1" in result.summary()
    assert not [word for word in ("budget", "penalty", "overdue", "recorder", "wait") if word in text]
    assert result.table("swaths")[["used", "price"]].isna().all(axis=None)
    assert result.table("timelines")["battery_price"].tolist() == [2.5, 0.5]


def test_a_mixed_fleet_shows_both_kinds_and_each_looks_beginning(solve, tmp_path):
    result = solve(agile(plain=1, revisit=True), "greedy")
    page = horizon.write_report(result, tmp_path / "report.html")
    assert "Blue bars" in words(page) and "Green bars" in words(page)
    run, begins = payload(page)["run"], sorted(result.plan.begins[result.plan.begins > 0] / 1000)
    assert [(each["name"], each["begin"]) for each in run["timelines"]] == [("sat-1", begins)]
    passes, shown = run["passes"], []
    for first, stop in zip(passes["first"], passes["first"][1:], strict=False):
        for row, swath in enumerate(np.cumsum(passes["step"][first:stop]), first):
            if passes["outcomes"][passes["outcome"][row]]["looked"] and not result.budgeted[swath]:
                shown.append(round(3600 * passes["swaths"]["hour"][swath] + passes["offset_s"][row]))
    assert begins and sorted(shown) == begins


def test_a_folder_brings_back_prices_and_misses(tmp_path):
    scenario = agile(cells=12, satellites=2, battery=True)
    result = result_of(scenario, random_plan(scenario, 0), timeline_prices=PRICES)
    result.save(tmp_path)
    loaded = horizon.load_result(tmp_path)
    assert (loaded.timeline_prices, loaded.summary()) == (PRICES, result.summary())
    assert result.missed[0].rules[0] in (tmp_path / "missed.csv").read_text(encoding="utf-8")

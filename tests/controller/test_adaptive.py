"""The adaptive loop with scripted operators, the default table, and what a run does with an offer."""

import json
import logging
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import horizon
from horizon.controller import adaptive
from horizon.controller.adaptive import Operator, adaptive_search
from horizon.controller.run import Run
from horizon.model.options import Options
from horizon.model.proof import Proof, Tradeoff
from horizon.results.records import OperatorRecord
from strategies import guided
from tests.helpers import simple

NO_WORKERS = SimpleNamespace(memory_mb=1e6, own_mb=lambda: 0)


@pytest.fixture(autouse=True)
def known_parameters(monkeypatch):
    monkeypatch.setattr(adaptive, "LEAST_PROGRESS", 0.05)
    monkeypatch.setattr(adaptive, "PATIENCE", 3)
    sizes = {"ONE_DIVE_UP_TO": 10, "WINDOWS_TO_ROLL": 4, "LARGE_LOOK": 0.1, "NARROW": 3}
    for name, value in sizes.items():
        monkeypatch.setattr(guided, name, value)


def run_of(data, **options):
    return Run(horizon.from_dict(data), Options(**options), NO_WORKERS, time.monotonic())


class Script:
    """A run with a penalty of 200 and a bound of 100, and operators that only move those numbers."""

    def __init__(self):
        self.run, self.calls = run_of(simple(), gap=0.001), []
        self.run.score = replace(self.run.score, penalty=200.0, never_cost=0.0)
        self.run.proof = Proof(0, (Tradeoff(1, 0, 100),))

    def operator(self, name, *gains, work=1, proves=False, **keywords):
        """It has these gains in its first turns, and none after."""

        def apply(run, turn):
            self.calls.append(name)
            assert len(self.calls) < 50, "the loop does not end"
            gain = gains[turn] if turn < len(gains) else 0
            run.work += work
            if proves:
                run.prove(Proof(0, (Tradeoff(1, 0, run.bounds.penalty_bound + gain),)))
            else:
                run.score = replace(run.score, penalty=run.score.penalty - gain)

        return Operator(name, apply, **keywords)

    def order(self, *operators):
        adaptive_search(self.run, operators)
        return "".join(self.calls)


@pytest.fixture
def script():
    return Script()


def always(run):
    return True


def test_each_operator_is_tried_in_order_and_then_the_best_gain_for_work_goes_on(script):
    dear, cheap = script.operator("d", 30, work=100), script.operator("c", 10, 10, 10, work=10)
    assert script.order(dear, cheap).startswith("dcccc" + "d")


def test_at_equal_work_the_larger_gain_goes_on(script):
    assert script.order(script.operator("a", 10), script.operator("b", 30, 30)).startswith("abbba")


def test_a_rise_in_the_bound_counts_as_a_gain_does(script):
    assert script.order(script.operator("a", 10), script.operator("b", 30, 30, proves=True)).startswith(
        "abbba"
    )


def test_a_lone_operator_that_gains_too_little_is_given_up_when_patience_ends(script):
    assert script.order(script.operator("a", *[1] * 9)) == "aaa"


def test_the_loop_ends_only_when_every_operator_has_stalled(script):
    assert script.order(*map(script.operator, "abcde")) == "abcde"


def test_progress_gives_the_stalled_operators_another_turn(script):
    assert script.order(script.operator("a"), script.operator("b"), script.operator("c", 50)) == "abc" + "cab"


def test_an_operator_in_reserve_waits_until_the_others_stall(script):
    reserve, usual = script.operator("r", reserve=True), script.operator("a", 20, 20)
    assert script.order(reserve, usual) == "aaa" + "ra"


def test_an_operator_in_reserve_goes_on_for_as_long_as_it_gains(script):
    assert script.order(script.operator("a"), script.operator("r", 20, 20, reserve=True)) == "arrr" + "aa"


def test_an_operator_is_applied_only_in_the_turns_that_it_asks_for(script):
    once = script.operator("o", 20, 20, applies=lambda run, turn: turn == 0)
    later = script.operator("l", applies=lambda run, turn: run.score.penalty < 200)
    assert script.order(later, once) == "olll"


def test_once_the_gap_is_met_only_a_required_operator_that_applies_has_its_one_turn(script):
    operators = [
        script.operator("a", 100, required=always),
        script.operator("b"),
        script.operator("n", required=always, applies=lambda run, turn: False),
        script.operator("r", required=always),
    ]
    assert script.order(*operators) == "ar"


def test_not_even_a_required_operator_starts_once_time_is_up(script):
    script.run.deadline = -np.inf
    assert script.order(script.operator("r", required=always)) == ""


def test_a_resumed_run_repeats_only_the_turn_that_was_cut_short(script):
    def once(run, turn):
        return turn == 0

    def interrupt(run, turn):
        run.interrupt()

    assert script.order(script.operator("a", 20, applies=once), Operator("b", interrupt)) == "a"
    resumed = Script()
    resumed.run.memo = json.loads(json.dumps(script.run.memo))
    assert resumed.order(*(resumed.operator(name, 20, applies=once) for name in "abc")) == "bc"


def test_each_operators_totals_are_kept_and_its_turns_are_logged(script, caplog):
    caplog.set_level(logging.DEBUG, adaptive.log.name)
    plans, proofs = script.operator("p", 20, 10, work=3e6), script.operator("b", 15, work=5e6, proves=True)
    order = script.order(plans, proofs, script.operator("i", work=0))
    assert "i" in order and script.run.operators == {
        "p": OperatorRecord(order.count("p"), 3e6 * order.count("p"), 30, 0),
        "b": OperatorRecord(order.count("b"), 5e6 * order.count("b"), 0, 15),
    }
    assert "operator p, turn 2: work 3 million, objective down by 10, bounds up by 0" in caplog.text


def shaped(swaths, cost=0.01, cells=2, clear=1, never=0, **options):
    data = simple(
        never=never,
        sensors={"radar": {"cost": {1: cost}}},
        cells=[{"cell": f"c{n}", "penalty": "steady"} for n in range(cells)],
        swaths=[{"swath": f"s{n}", "time": n, "sensor": "radar"} for n in range(swaths)],
        access=[
            {"swath": f"s{s}", "cell": f"c{c}", "clear": clear} for s in range(swaths) for c in range(cells)
        ],
    )
    return run_of(data, **options)


def applying(run, turn):
    return {operator.name for operator in guided.OPERATORS if operator.applies(run, turn)}


WINDOWS, FLEET, CLOUD = {"dive windows"}, {"anneal"}, {"bound", "clear skies"}


@pytest.mark.parametrize(
    ("shape", "at_first", "throughout"),
    [
        pytest.param({"swaths": 10}, set(), {"dive"}, id="short"),
        pytest.param({"swaths": 10, "cost": 0.5}, set(), {"dive"}, id="short, large looks"),
        pytest.param({"swaths": 10, "never": 9}, set(), {"dive", "cover"}, id="missing"),
        pytest.param({"swaths": 10, "window": 8}, {"bound"}, WINDOWS, id="short, in the user's windows"),
        pytest.param({"swaths": 10, "prefetch": 2}, {"roll"}, {"dive"}, id="asked to roll"),
        pytest.param({"swaths": 11}, {"bound"}, WINDOWS, id="a few windows"),
        pytest.param({"swaths": 40}, {"bound", "roll"}, WINDOWS, id="many windows"),
        pytest.param({"swaths": 40, "cost": 0.5, "cells": 4}, {"bound", "roll"}, WINDOWS, id="wide swaths"),
        pytest.param({"swaths": 40, "cost": 0.5}, {"bound", "restart"}, FLEET, id="fleet"),
        pytest.param(
            {"swaths": 40, "cost": 0.5, "never": 9},
            {"bound", "restart"},
            {"anneal", "cover"},
            id="fleet, missing",
        ),
        pytest.param({"swaths": 10, "clear": 0.5, "never": 9}, CLOUD | {"cover"}, {"restart"}, id="cloud"),
        pytest.param({"swaths": 40, "clear": 0.5, "cost": 0.5}, CLOUD, {"restart"}, id="cloudy fleet"),
    ],
)
def test_the_default_table_offers_each_kind_of_scenario_its_own_operators(shape, at_first, throughout):
    run = shaped(**shape)
    assert applying(run, 0) == {"prices", "tiny model", "small model"} | at_first | throughout
    run.memo["bounded"] = run.score.never_cost
    assert applying(run, 1) == throughout


def test_the_bound_is_sought_again_when_never_cost_moves_and_the_cover_until_it_is_proven():
    run = shaped(11, never=9)
    run.memo["bounded"] = run.score.never_cost
    assert applying(run, 1) == WINDOWS | {"cover"}
    assert run.offer(horizon.Plan.from_looks(run.scenario, [("s0", "c0", 1)]))
    assert applying(run, 1) == WINDOWS | {"cover", "bound"}
    run.prove(Proof(9))
    assert applying(run, 1) == WINDOWS | {"bound"}


@pytest.mark.parametrize(("options", "also"), [({}, set()), ({"prefetch": 2}, {"roll"})])
def test_the_default_table_begins_with_prices_and_says_what_is_required_or_in_reserve(options, also):
    run, table = shaped(10, **options), guided.OPERATORS
    assert table[0].name == "prices" and len({each.name for each in table}) == len(table)
    assert {each.name for each in table if each.required(run)} == {
        "prices",
        "clear skies",
        "cover",
        "dive",
    } | also
    assert {each.name for each in table if each.reserve} == {"small model"}


def test_an_infeasible_offer_is_logged_with_its_first_fault_and_a_worse_one_is_not(caplog):
    run = run_of(simple())
    caplog.clear()
    looks = [(swath, cell, 3) for swath in "ab" for cell in ("port", "delta")]
    assert not run.offer(horizon.Plan.from_looks(run.scenario, looks)) and len(run.plan) == 0
    assert run.offer(horizon.Plan.from_looks(run.scenario, looks[::3]))
    assert not run.offer(horizon.Plan.from_looks(run.scenario, looks[:1]))
    (record,) = caplog.records
    assert record.levelname == "WARNING"
    assert record.getMessage().endswith("swath a spends 2 of its budget of 1")


def test_a_proof_of_nothing_is_credited_with_nothing():
    run = run_of(simple())
    vacuous = Proof(0, (Tradeoff(1, 0, 0),))
    adaptive_search(run, [Operator("x", lambda run, turn: run.prove(vacuous), lambda run, turn: turn == 0)])
    assert run.bounds.bound == 0
    assert sum(record.proven for record in run.operators.values()) == 0

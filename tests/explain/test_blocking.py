"""What a miss says of its timeline is held against the scorer, by lifting the obstacle that it names."""

import re
from collections import Counter
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import horizon
from horizon.explain import causes, obstacles
from horizon.model.beginnings import beginnings
from horizon.model.flying import flyable_part
from horizon.model.plan import Plan
from horizon.model.rules import Limit, Outage
from tests.agile_samples import START, agile

pytestmark = pytest.mark.filterwarnings("ignore")

DENIALS = "no time to turn", "battery too low", "recorder full"


def ways(scenario, cell):
    """Every look at a cell, each as a plan."""
    rows = np.flatnonzero(scenario.access.cell == cell)
    swath = scenario.access.swath[rows]
    look, begin = beginnings(
        scenario, rows, scenario.dwell_s(scenario.access.cell[rows], swath, rows * 0 + 1)
    )
    return [Plan.of(scenario, [swath[n]], [cell], [1], [at]) for n, at in zip(look, begin, strict=True)]


def faults(scenario, plan):
    return horizon.score(scenario, plan).faults


def random_plan(scenario, seed):
    random, plan = np.random.default_rng(seed), Plan.of(scenario)
    for cell in range(len(scenario.cells)):
        if own := ways(scenario, cell):
            plan += own[random.integers(len(own))]
    return flyable_part(scenario, plan)


def last_second(text):
    return datetime.fromisoformat(re.findall(r"at (\S+Z)", text)[-1]).timestamp()


def named_look(scenario, miss, rule):
    second = (datetime.fromisoformat(re.search(r"a look at (\S+)", rule)[1]) - START).total_seconds()
    return next(
        way for way in ways(scenario, scenario.cells.position[miss.cell]) if way.begin == 1000 * second
    )


def enlarged(scenario, name, amount):
    """Give a reservoir more room, all of it there from the start."""
    ((satellite, line),) = scenario.timelines.items()
    reservoirs = tuple(
        replace(each, capacity=each.capacity + amount, start=each.start + amount)
        if each.name == name
        else each
        for each in line.reservoirs
    )
    return replace(scenario, timelines={satellite: replace(line, reservoirs=reservoirs)})


CASES = (
    {"cells": 9},
    {"cells": 9, "dwell": 4, "slew": {"rate_deg_s": 0.4}},
    {"cells": 7, "passes": 2, "along_s": 300, "battery": {"sun_w": 4}},
    {"cells": 7, "passes": 2, "along_s": 300, "battery": {"sun_w": 150, "capacity_wh": 5, "start_wh": 5}},
    {"cells": 7, "passes": 2, "along_s": 300, "recorder": {"downlink_mbit_s": 10}},
    {"cells": 7, "along_s": 300, "battery": True, "recorder": True},
)


@pytest.mark.slow
def test_lifting_what_a_miss_names_lets_its_look_in():
    met = Counter()
    for seed, options in enumerate(2 * CASES):
        scenario = agile(seed, **options)
        plan = random_plan(scenario, seed)
        for miss in causes.misses(scenario, plan):
            met[miss.cause] += 1
            broken = [
                faults(scenario, plan + way) for way in ways(scenario, scenario.cells.position[miss.cell])
            ]
            assert (miss.cause == obstacles.LEFT_OUT.words) == (() in broken)
            if miss.cause not in DENIALS:
                continue
            assert (miss.cause == obstacles.NO_TIME.words) == all(
                "to turn" in " ".join(each) for each in broken
            )
            look = named_look(scenario, miss, miss.rules[0])
            if miss.cause == obstacles.NO_TIME.words:
                blockers = [
                    scenario.cells.position[name] for name in re.findall(r"cell (\w+)", miss.rules[0])
                ]
                for kept in (None, *blockers):
                    rest = plan.where(~np.isin(plan.cell, blockers) | (plan.cell == kept))
                    assert ("to turn" in " ".join(faults(scenario, rest + look))) == (kept is not None)
                for angle in re.findall(r"turn (\S+) degrees", miss.rules[0]):
                    scored = re.findall(r"turn (\S+) degrees", " ".join(faults(scenario, plan + look)))
                    assert min(abs(float(angle) - float(each)) for each in scored) < 0.06
                continue
            when = miss.rules[0].split(": ")[1].split(" would")[0]
            short = {
                r.split()[0]: float(re.search(r"(\S+) (Wh|Gbit)", r)[1]) for r in miss.rules if when in r
            }
            assert ("battery" in short) == (miss.cause == obstacles.BATTERY_LOW.words)
            for scanted in (None, *short):
                lifted = scenario
                for name, amount in short.items():
                    lifted = enlarged(lifted, name, amount * (0.998 if name == scanted else 1.002))
                left = faults(lifted, plan + look)
                assert bool(left) == (scanted is not None)
                if left:
                    rule = next(rule for rule in miss.rules if when in rule and rule.startswith(scanted))
                    assert last_second(rule) == pytest.approx(last_second(left[0]), abs=0.51)
    assert all(met[cause] >= 3 for cause in (*DENIALS, obstacles.LEFT_OUT.words)), met


def test_the_first_turn_can_be_in_the_way():
    scenario = agile(cells=1, slew={"rate_deg_s": 0.001})
    (miss,) = causes.misses(scenario, Plan.of(scenario))
    assert (
        miss.cause == obstacles.NO_TIME.words
        and "from where the satellite points at the outset" in miss.rules[0]
    )
    assert miss.shared == ("slew of sat-1",)


def test_a_cell_in_reach_too_briefly_says_for_how_long():
    scenario = agile(cells=1, dwell=200, step=1)
    (miss,) = causes.misses(scenario, Plan.of(scenario))
    lasts = float(
        re.fullmatch(r"reach of sat-1 at \S+ it lasts (\S+) s, and a look needs 200 s", miss.rules[0])[1]
    )
    assert (miss.cause, miss.shared) == (obstacles.TOO_BRIEF.words, ("dwell of agile",))
    for dwell, cause in ((lasts + 0.1, obstacles.TOO_BRIEF.words), (lasts - 1.1, obstacles.LEFT_OUT.words)):
        assert causes.misses(scenario.with_cells(dwell_s=dwell), Plan.of(scenario))[0].cause == cause


def test_a_window_or_an_outage_that_cuts_every_look_short_is_the_cause():
    scenario = agile(cells=1, dwell=60)
    own, second = scenario.access_times()[0], 1 / 3600
    outages = (Outage("sat-1", own - 0.1, own - 9 * second), Outage("sat-1", own + 9 * second, own + 0.1))
    for ruled, cause, rules in (
        (
            scenario.with_cells(opens=own - 9 * second, closes=own + 9 * second),
            obstacles.WINDOW.words,
            ["window"],
        ),
        (replace(scenario, outages=outages), obstacles.OUTAGE.words, ["outage", "outage"]),
        (scenario.with_limits([Limit("looks", 0)]), obstacles.LIMIT.words, ["limit"]),
    ):
        (miss,) = causes.misses(ruled, Plan.of(ruled))
        assert (miss.cause, [rule.split()[0] for rule in miss.rules]) == (cause, rules)

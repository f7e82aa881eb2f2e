"""Any mix of what an operator does, against a plain list of the looks that were flown."""

import shutil
import tempfile
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from horizon.nights.nightly import history
from tests.nights.kills import restore, snapshots_at_each_write
from tests.nights.standing import Standing, Whim, at, one_look_a_pass

COST, RMIN, MAXLOW = {1: 0.6, 3: 1.0}, {"a": 1, "b": 3, "c": 3, "d": 1}, 2
LIMITS = [{"hours": 36, "most": 4}, {"hours": 24 * 25, "most": 60}, {"count": "cost", "most": 500}]
RANDOMS = st.randoms(use_true_random=True)
REPORTS = [None, "failed", "collected"]
MOVES = ["next", "next", "next", "skip", "again", "from", "force"]


class Tried(NamedTuple):
    hour: int
    cell: str
    resolution: int

    @property
    def swath(self):
        return f"h{self.hour}"


class Chain(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.root = Path(tempfile.mkdtemp())
        self.standing, self.duties = Standing(self.root), {"a": 1, "b": 2, "c": 1}
        self.plans = {}  # day: its committed looks
        self.facts = {}  # (hour, cell): a reported look, and whether it was flown
        self.lists = {}  # day: the hours that lists of collected looks have reached

    def teardown(self):
        shutil.rmtree(self.root)

    def tried(self, before):
        """Each look that was attempted, and whether it succeeded."""
        planned = {
            look[:2]: (look, True)
            for day, looks in self.plans.items()
            for look in looks
            if look.hour >= max(self.lists.get(day, [0]))
        }
        return {look: flown for look, flown in (planned | self.facts).values() if look.hour < before}

    def report(self, kind, until, rng):
        tried = self.tried(until)
        recent = sorted(look for look in tried if look.hour // 24 >= until // 24 - 14)
        if not kind or not recent:
            return {}
        if kind == "failed":
            listed = rng.sample(recent, min(len(recent), 2))
            self.facts |= {look[:2]: (look, False) for look in listed}
            return {"failed": self.standing.report(listed)}
        day = rng.choice(recent).hour // 24
        as_of, looks = (
            24 * day + rng.choice([10, 22, 30]),
            [look for look in recent if look.hour // 24 == day],
        )
        reach, listed = min(as_of, until, 24 * day + 24), rng.sample(looks, rng.randint(1, len(looks)))
        begins = max([0, *(hour for hour in self.lists.get(day, []) if hour < reach)])
        self.facts |= {look[:2]: (look, False) for look in looks if begins <= look.hour < reach}
        self.facts |= {look[:2]: (look, True) for look in listed}
        self.lists[day] = [*self.lists.get(day, []), reach]
        return {"collected": self.standing.report(listed), "as_of": at(as_of)}

    def plan(self, day, rng, kind=None, first_hour=0):
        cells = [
            {"cell": cell, "min_looks": duty, "rmin": RMIN[cell], "last_look": at(-5)}
            for cell, duty in self.duties.items()
        ]
        hours, rules = range(24 * day + 3, 24 * day + 72, 6), {"maxlow": MAXLOW, "limits": LIMITS}
        self.standing.write(one_look_a_pass(cells, hours, nightly={"cycle_days": self.cycle}, **rules))
        options = self.report(kind, 24 * day + first_hour, rng)
        options |= {
            "replan_from": at(24 * day + first_hour) if first_hour else None,
            "seed": rng.randrange(99),
        }
        force = day < max(self.plans, default=0)
        result = self.standing.night(day, rng.choice(["greedy", Whim()]), force=force, **options)
        looks = [Tried(int(look.swath[1:]), *look[1:]) for look in result.plan]
        kept = [look for look in self.plans.get(day, []) if look.hour < 24 * day + first_hour]
        new = [look for look in looks if first_hour <= look.hour - 24 * day < 24]
        assert [b for b in looks if b.hour < 24 * day + first_hour] == [
            b for b in kept if b.cell in self.duties
        ]
        self.check(result, day, first_hour, new)
        self.plans = {other: plan for other, plan in self.plans.items() if other < day}
        self.plans[day] = sorted(kept + new, key=lambda look: look.hour)

    def check(self, result, day, first_hour, new):
        tried, now, began = self.tried(24 * day + first_hour), 24 * day, 24 * (day - day % self.cycle)
        cells, quotas = result.scenario.cells, result.scenario.quotas
        flown = [look for look in tried if tried[look]]
        in_cycle = [look.cell for look in flown + new if look.hour >= began]
        assert result.night.cycle_owed == sum(max(n - in_cycle.count(c), 0) for c, n in self.duties.items())
        assert result.night.cycle_covered == len(self.duties.keys() & in_cycle)
        for row, cell in enumerate(cells.ids):
            own = [look for look in flown if look.cell == cell]
            assert now + cells.last_look[row] == max([-5, *(look.hour for look in own if look.hour < now)])
            recent = [look.resolution for look in own if look.hour >= began]
            if not first_hour:
                assert cells.min_looks[row] == max(self.duties[cell] - len(recent), 0)
                assert cells.maxlow[row] == max(MAXLOW - sum(level < RMIN[cell] for level in recent), 0)
        for index, limit in enumerate(LIMITS):
            hours = limit.get("hours", 10**6)
            spent = [look for look in tried if look.hour // hours == (now + 3) // hours]
            used = sum(COST[look.resolution] if "count" in limit else 1 for look in spent)
            if not first_hour:
                assert quotas.most[quotas.of_swath[index, 0]] == pytest.approx(max(limit["most"] - used, 0))

    def folders(self):
        return [day for day in self.plans if self.standing.folder(day).exists()]

    @initialize(cycle=st.sampled_from([1, 2, 5]), rng=RANDOMS)
    def first_night(self, cycle, rng):
        self.cycle = cycle
        self.plan(0, rng)

    def run(self, move, kind, rng):
        latest = max(self.plans)
        if move == "force":
            self.plan(rng.randint(min(self.folders()), latest), rng, kind)
        elif move in ("again", "from"):
            self.plan(latest, rng, kind, rng.choice([8, 16]) if move == "from" else 0)
        else:
            self.plan(latest + (rng.choice([2, 9, 17]) if move == "skip" else 1), rng, kind)

    @rule(rng=RANDOMS)
    def run_some_nights(self, rng):
        for _ in range(3):
            self.run(rng.choice(MOVES), rng.choice(REPORTS), rng)

    @precondition(lambda self: len(self.plans) > 1)
    @rule(keep=st.integers(1, 2))
    def archive(self, keep):
        for day in self.folders()[:-keep]:
            shutil.rmtree(self.standing.folder(day))

    @rule(duties=st.dictionaries(st.sampled_from("abcd"), st.integers(0, 3), min_size=2))
    def edit_the_scenario(self, duties):
        self.duties = dict(sorted(duties.items()))

    @rule(rng=RANDOMS)
    def kill_a_night(self, rng):
        before, rows = (dict(self.plans), dict(self.facts), dict(self.lists)), history(self.standing.state)
        with snapshots_at_each_write(self.standing.state, lambda: rng.random() < 0.15) as snapshots:
            self.run(rng.choice(MOVES), rng.choice(REPORTS), rng)
        published = history(self.standing.state)
        restore(self.standing.state, rng.choice(snapshots[-3:] + snapshots))
        if history(self.standing.state) != published:
            assert history(self.standing.state) == rows
            self.plans, self.facts, self.lists = before


@pytest.mark.slow
def test_any_chain_of_nights_agrees_with_the_looks_that_were_flown():
    quick = settings(
        max_examples=4,
        stateful_step_count=16,
        deadline=None,
        derandomize=True,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(Chain, settings=quick)

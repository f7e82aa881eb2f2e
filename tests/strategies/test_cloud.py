"""Every strategy under cloud."""

from dataclasses import replace

import numpy as np
import pytest

import horizon
from tests.helpers import saved, simple, synthetic


def clouded(scenario, clear):
    return replace(scenario, access=replace(scenario.access, clear=np.resize(clear, len(scenario.access))))


@pytest.fixture(scope="module")
def scenario():
    clear = synthetic(cells=80, swaths=24, rmin=(4, 4)).with_cells(never=np.full(80, 5))
    return clouded(clear, np.random.default_rng(1).uniform(0.05, 1, 101))


@pytest.mark.parametrize("strategy", ["guided", "lookahead"])
def test_a_second_look_hedges_where_that_pays(solve, strategy):
    """Two even chances at `port` miss it a quarter of the time: 25 + 40 beats 50 + 0 + 0.9 * 40."""
    cells = [
        {"cell": "port", "penalty": "steady", "rmin": 3, "weight": 0},
        {"cell": "delta", "penalty": "steady", "rmin": 3, "weight": 0, "never": 40},
    ]
    access = [{"swath": s, "cell": c, "clear": p} for s in "ab" for c, p in (("port", 0.5), ("delta", 0.1))]
    hedged = horizon.from_dict(simple(cells=cells, access=access))
    aware, blind = (solve(hedged, strategy, gap=0, ignore_clouds=ignore) for ignore in (False, True))
    assert [look.cell for look in aware.plan] == ["port", "port"]
    assert (aware.objective, aware.bound, blind.objective) == pytest.approx((65, 65, 86))
    assert blind.bound is None


@pytest.mark.parametrize("strategy", ["guided", "lookahead", "cascade"])
def test_planning_for_cloud_beats_ignoring_it_and_is_proven(solve, scenario, strategy):
    aware, blind = solve(scenario, strategy, gap=0.01), solve(scenario, ignore_clouds=True, certify=True)
    assert aware.gap <= 0.03 and blind.bound <= aware.objective < 0.95 * blind.objective
    assert blind.objective == horizon.score(scenario, blind.plan).objective


@pytest.mark.parametrize("strategy", ["greedy", "rolling"])
def test_the_baselines_are_scored_under_cloud(solve, scenario, strategy):
    result = solve(scenario, strategy, window=6)
    assert result.feasible and result.bound is None
    assert result.objective > horizon.score(scenario.under_clear_skies(), result.plan).objective


@pytest.mark.parametrize("command", [["solve", "--strategy", "full"], ["export"]])
def test_what_cannot_model_cloud_refuses_it(cli_here, tmp_path, command):
    source = saved(clouded(horizon.from_dict(simple()), [0.5]), tmp_path)
    arguments = *command, source, "--out", tmp_path / "out.lp"
    refused = cli_here(*arguments)
    assert refused.returncode == 2 and "--ignore-clouds" in refused.stderr
    assert cli_here(*arguments, "--ignore-clouds").returncode == 0


def test_a_sky_that_is_always_clear_changes_nothing(solve):
    plain = synthetic(cells=60, swaths=16)
    without, within = solve(plain), solve(clouded(plain, [1.0]))
    assert (within.plan, within.bounds) == (without.plan, without.bounds)

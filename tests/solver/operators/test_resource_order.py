"""Nothing relies on the order of resources. Here quotas come first, and budgets run backwards."""

from dataclasses import replace

import numpy as np
import pytest

import horizon
from horizon.explain.causes import misses
from horizon.explain.explain import limit_uses
from horizon.model.resources import Resources
from horizon.model.score import spending
from horizon.solver.budgets.cuts import tighten
from horizon.solver.budgets.local_search import LocalSearch
from horizon.solver.construction import quick_plan, storm_plan
from horizon.solver.operators import tasks
from horizon.solver.prices import Prices
from horizon.solver.subproblem import Subproblem
from tests.enumeration import with_cloud, with_rules
from tests.helpers import random_data
from tests.solver import test_prices
from tests.solver.budgets.test_cuts import Watched, lumpy
from tests.solver.cases import EFFORT, crowded, network_of, overdraw, workspace
from tests.solver.operators.test_soundness import assert_sound


@pytest.fixture
def renumber(monkeypatch):
    usual = Resources.of

    def backwards(budgets, quotas):
        old = usual(budgets, quotas)
        of_swath = np.where(old.of_swath >= 0, len(old) - 1 - old.of_swath, -1)
        most, swath, quota = (column[::-1].copy() for column in (old.most, old.swath, old.quota))
        return replace(old, most=most, swath=swath, quota=quota, of_swath=of_swath)

    return lambda: monkeypatch.setattr(Resources, "of", backwards)


@pytest.mark.parametrize("seed", range(8))
def test_the_operators_stay_sound(renumber, seed):
    renumber()
    data = with_rules(random_data(seed), seed)
    assert horizon.from_dict(data).resources.swath[-1] == 0
    assert_sound(with_cloud(data, seed) if seed % 4 == 3 else data, seed)


@pytest.mark.parametrize("seed", [1, 3])
def test_scores_faults_explanations_and_greedy_plans_are_the_same(renumber, seed):
    def account():
        scenario = horizon.from_dict(crowded(seed))
        space, plan = workspace(scenario), quick_plan(scenario)
        overdraw(space)
        broken = horizon.score(scenario, space.network.plan(space.routing.looks))
        assert {fault.split()[0] for fault in broken.faults} == {"swath", "limit"}
        halved = replace(
            scenario,
            budgets=np.full(len(scenario.swaths), 0.5),
            quotas=replace(scenario.quotas, most=scenario.quotas.most / 2),
        )
        return (
            [plan, storm_plan(scenario), quick_plan(halved), horizon.score(scenario, plan)],
            sorted(broken.faults),
            spending(scenario, plan).tolist(),
            [(*miss, miss.rules) for miss in misses(scenario, plan)],
            limit_uses(scenario, plan, np.arange(len(scenario.quotas))),
        )

    usual = account()
    renumber()
    assert account() == usual


@pytest.mark.parametrize("seed", [1, 3])
def test_prices_and_their_bounds_are_the_same(renumber, seed):
    def last(kind, *arguments, **keywords):
        scenario = horizon.from_dict(crowded(seed))
        task = kind(Subproblem.of(scenario), quick_plan(scenario), *arguments, **keywords)
        return list(task.solve(EFFORT))[-1]

    usual = last(tasks.FindPrices, 0)
    renumber()
    other, stored = last(tasks.FindPrices, 0), Prices.from_json(usual.prices.to_json())
    (line,) = usual.proof.tradeoffs
    assert last(tasks.BoundAtPrices, prices=stored).proof.tradeoffs[0] == pytest.approx(line)
    assert other.proof.tradeoffs[0] == pytest.approx(line, rel=0.01)
    for name in ("of_swath", "of_quota"):
        worth = getattr(usual.prices, name)
        assert getattr(other.prices, name) == pytest.approx(worth, abs=0.1 * worth.max())


def test_prices_are_still_cut_and_joined_by_swath_and_quota(renumber):
    renumber()
    test_prices.test_a_size_that_was_never_priced_pays_its_share_of_the_budget()
    test_prices.test_a_window_keeps_the_prices_of_its_own_swaths_and_quotas(1, 3, [7, 0])
    test_prices.test_joined_stretches_keep_their_swaths_prices_and_average_a_quota_that_they_share()


def test_cuts_prove_the_same_beside_a_quota(renumber):
    def proven():
        limits = {"limits": [{"name": "downlink", "most": 9, "per": "fleet"}]}
        masters = [Watched(network_of(lumpy(seed) | limits)) for seed in range(8)]
        found = [list(tighten(master))[-1].at(0) for master in masters]
        assert any(master.cuts for master in masters)
        return found

    usual = proven()
    renumber()
    assert proven() == pytest.approx(usual, rel=1e-3)


def test_annealing_draws_the_patterns_of_every_budget_and_of_no_quota(renumber, monkeypatch):
    renumber()
    space, drawn, usual = workspace(horizon.from_dict(crowded(1))), [], LocalSearch.try_patterns

    def watched(self, trials, *rest):
        drawn.extend(space.pricer.knapsacks.patterns.resource[trials.pattern])
        return usual(self, trials, *rest)

    monkeypatch.setattr(LocalSearch, "try_patterns", watched)
    LocalSearch(space.routing, space.network.slots.size.copy(), 1.0).anneal(1000, 1, np.inf)
    assert set(space.network.scenario.resources.swath[drawn]) == set(range(len(space.network.times)))

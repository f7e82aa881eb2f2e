import numpy as np
import pytest

import horizon
from horizon.solver.budgets.master import Master
from horizon.solver.budgets.never_bound import contested_components
from horizon.solver.cells.cell_problem import ClearSky
from horizon.solver.cells.network import Network
from horizon.solver.cells.pricer import Pricer
from horizon.solver.subproblem import Subproblem
from tests.enumeration import enumerate_plans
from tests.solver.cases import EFFORT, by_hand, tiny


def coverage_pricer(data):
    return Pricer(ClearSky(Network.of(Subproblem.of(horizon.from_dict(data)).without_penalties())))


def never_bound(pricer, price):
    return sum(each.bound for each in contested_components(pricer, price))


@pytest.mark.slow
def test_no_prices_prove_more_than_the_least_never_cost_and_good_ones_mostly_prove_it():
    reached = []
    for seed in range(60):
        pricer, random = coverage_pricer(tiny(seed)), np.random.default_rng(seed)
        network = pricer.network
        if not network.never.any():
            continue
        least, unit = min(enumerate_plans(tiny(seed))) - network.forced_never, network.never.max()
        master = Master(network, unit * network.slots.size, 1.0, 0.0, 1e-6 * unit, EFFORT, loose=True)
        master.optimise()
        guesses = unit * random.random((4, len(network.slots))) ** 3
        bounds = [never_bound(pricer, price) for price in (master.slot_price, *guesses)]
        assert min(bounds) >= 0 and max(bounds) <= least + 1e-7, seed
        if least > 1e-7:
            reached.append(bounds[0] == pytest.approx(least))
    assert len(reached) >= 10 and np.mean(reached) > 0.8


@pytest.mark.parametrize(("reach", "bound"), [("aabb", 200), (["a", "ab", "ab", "b"], 100)])
def test_cells_that_share_no_resource_are_rounded_up_apart(reach, bound):
    """Four cells pay 30 each and two places earn 30 each: 60 in all, or 30 on each side."""
    pricer = coverage_pricer(by_hand({1: 1.0}, (1, 2), [(f"c{n}", own, {}) for n, own in enumerate(reach)]))
    assert never_bound(pricer, np.array([30.0, 30.0])) == bound


def test_a_far_dearer_cell_does_not_hide_the_bound_of_the_others():
    cells = [(f"c{n}", "ab"[n // 2], {"never": 1e9 if n < 2 else 100}) for n in range(4)]
    pricer = coverage_pricer(by_hand({1: 1.0}, (1, 2), cells))
    assert never_bound(pricer, np.array([1e9, 100.0])) == pytest.approx(1e9 + 100, abs=1)

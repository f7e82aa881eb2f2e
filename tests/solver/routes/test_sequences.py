"""The timelines' half of the decomposition, against enumeration and a general solver."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from horizon.model.flying import flown
from horizon.model.plan import Plan
from horizon.model.timeline import Sights
from horizon.solver.cells.easing import eased
from horizon.solver.construction import quick_plan
from horizon.solver.mip.effort import Effort
from horizon.solver.operators.tasks import SolverTask
from horizon.solver.operators.workspace import Workspace
from horizon.solver.prices import Prices
from horizon.solver.routes import sequences
from horizon.solver.routes.levels import taut_slopes
from horizon.solver.routes.longest_path import EXACT, Search
from horizon.solver.subproblem import Subproblem
from tests.agile_samples import agile

SLOW = {"rate_deg_s": 0.4, "settle_s": 1}
QUICK = {"rate_deg_s": 6, "accel_deg_s2": 3, "settle_s": 1}


def workspace(scenario):
    return Workspace(SolverTask(Subproblem.of(scenario), Plan.locked(scenario)), Effort("cbc", 0, 0))


def paid_for_draws(levels, level_price, load):
    """Cut each reservoir's draw into the periods, by the reservoir's own arithmetic."""
    drawn = [
        np.diff(r.inflow_by(levels.edges) - r.less(load).inflow_by(levels.edges)) for r in levels.reservoirs
    ]
    return sum(float(each @ price) for each, price in zip(drawn, level_price, strict=True))


def best_by_enumeration(kind, timeline, price, level_price):
    nodes = kind.nodes
    sights = Sights(nodes.begin, nodes.end, nodes.first, nodes.last, nodes.end + np.inf)

    def best_from(path):
        sequence = timeline.sequence(sights.take(np.array(path, dtype=int)))
        if not sequence.fits.all():
            return -np.inf
        value = price[nodes.slot[path]].sum() - paid_for_draws(kind.levels, level_price, sequence.load)
        taken = set(nodes.stop[nodes.slot[path]])
        later = np.flatnonzero(nodes.begin > (nodes.end[path[-1]] if path else -1))
        return max([value, *(best_from([*path, n]) for n in later if nodes.stop[nodes.slot[n]] not in taken)])

    return best_from([])


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "options", [{"slew": SLOW}, {"slew": QUICK, "dwell": 3}, {"battery": True, "recorder": True}]
)
def test_the_longest_path_is_the_best_of_all_sequences(seed, options):
    scenario, random = agile(seed, cells=3, step=15, **options), np.random.default_rng(seed)
    kind, (timeline,) = workspace(scenario).pricer.suppliers[1], scenario.timelines.values()
    price = random.uniform(1, 5, len(kind.owner))
    level_price = random.uniform(0, 0.15, kind.no_inner_prices().shape)
    best, draws = (
        best_by_enumeration(kind, timeline, price, level_price),
        kind.levels.draw_prices(level_price),
    )
    exact, proven, rough, beamed = (
        kind.longest_paths(kind.nodes, search, price, draws)[1][0]
        for search in (Search(8, False, EXACT), sequences.PROOF, Search(1, True, EXACT), Search(2, False, 3))
    )
    assert 0 < beamed <= best + 1e-9
    assert exact == pytest.approx(best)
    assert best - 1e-9 <= proven <= rough + 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_no_plan_pays_more_for_its_draws_than_the_reservoirs_earn(seed):
    scenario = agile(seed, cells=10, passes=2, revisit=True, battery=True, recorder=True)
    levels, (own,) = workspace(scenario).pricer.suppliers[1].levels, flown(scenario, quick_plan(scenario))
    random, tightest = np.random.default_rng(seed), 0
    for first, stop in np.sort(random.integers(0, len(levels.edges), (40, 2))):
        price = np.zeros_like(levels.inflow)
        price[random.integers(2), first * random.integers(2) : stop] = 1
        paid, earned = paid_for_draws(levels, price, own.sequence.load), levels.earnings(price)[0]
        assert paid <= earned + 1e-9
        tightest = max(tightest, paid / earned if paid else 0)
    assert tightest > 0.5


@pytest.mark.parametrize("seed", range(30))
def test_the_taut_string_leaves_the_prices_least(seed):
    random = np.random.default_rng(seed)
    width, rise, low = random.uniform(0.2, 2, 9), random.normal(0.5, 2, 9), random.uniform(0, 1, 10)
    high = low + random.uniform(0, 3, 10) * (random.random(10) < 0.9)
    slope = taut_slopes(width[None], rise[None], low[None], high[None])

    def slopes(level):
        return np.maximum((rise + np.diff(level)) / width, 0)

    found = minimize(lambda level: width @ slopes(level) ** 2, low, bounds=np.c_[low, high], tol=1e-14)
    assert slope[0] == pytest.approx(slopes(found.x), abs=1e-4)


def test_stored_prices_come_back_for_the_whole_and_for_a_window():
    scenario = agile(cells=12, satellites=2, passes=2, revisit=True, battery=True)
    space = workspace(scenario)
    found = space.settled()
    stored = Prices.from_json(json.loads(json.dumps(space.prices(found).to_json())))
    supplier = space.pricer.suppliers[1]
    own = found.price[supplier.slots]
    again = Workspace(replace(space.task, prices=stored), space.effort).estimate()
    assert again.price == pytest.approx(found.price)
    assert own.any() and again.inner[1].any()

    window = workspace(scenario.only_swaths(1, 3)).pricer.suppliers[1]
    restored, _ = window.restored(stored.within(scenario, 1, 3).of_kind["timelines"])
    assert restored == pytest.approx(own[(supplier.swath >= 1) & (supplier.swath < 3)])


def test_only_the_limit_that_binds_is_worth_raising():
    ample = {"capacity_wh": 1000, "start_wh": 1000}
    space = workspace(agile(cells=12, battery=ample, recorder=True))
    found = space.settled()
    (worth,) = space.prices(found).of_kind["timelines"].worth.values()
    assert worth["recorder"] > 0.1 and worth["battery"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("charge", ["swaths", "hours"])
def test_easing_lowers_prices_until_each_look_is_nearly_wanted_and_no_cell_pays_less(charge):
    space = workspace(agile(cells=8, satellites=2, passes=3, revisit=True, charge=charge))
    pricer, slots = space.pricer, space.network.slots
    price = np.random.default_rng(0).uniform(0, 40, len(slots))
    lower = eased(pricer, pricer.suppliers[1:], price, 1.0, (0.5, 1.0))
    paid = pricer.paths(slots.look_prices(price), 1.0).value
    assert pricer.paths(slots.look_prices(lower), 1.0).value == pytest.approx(paid)
    assert (lower >= 0).all() and (lower <= price).all() and lower.sum() < 0.9 * price.sum()
    for slot in pricer.suppliers[1].slots.start + np.flatnonzero(lower[pricer.suppliers[1].slots] > 0.01):
        less = lower - 0.01 * (np.arange(len(lower)) == slot)
        assert pricer.paths(slots.look_prices(less), 1.0).value.sum() == pytest.approx(paid.sum() - 0.01)

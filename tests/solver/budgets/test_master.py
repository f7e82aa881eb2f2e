"""Column generation against the whole linear program, written out from enumeration."""

from collections import Counter, defaultdict
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from horizon.solver.budgets.master import Master
from tests.enumeration import draws, enumerate_plans, expected_costs
from tests.solver.cases import EFFORT, by_hand, network_of, offered_choices, offers, tiny


def written_out(data, offered, cap):
    """The least  penalty + never_cost beyond `cap`,  over mixes of every path and of every pattern."""
    swaths, wanted = {swath["swath"]: swath for swath in data["swaths"]}, defaultdict(Counter)
    for _, swath, level in offered:
        for row, most, amount in draws(data, swaths[swath], level):
            wanted[row, most][amount] += 1
    columns = [(1, None, {"never": -1})]  # each is a cost, the mix that it is in, and its use of the rows
    for cell in data["cells"]:
        for looks, _ in offered_choices(data, cell, offered):
            penalty, never = expected_costs(data, cell, [swath["swath"] for swath, _ in looks])
            use = Counter((row, amount) for look in looks for row, _, amount in draws(data, *look))
            columns.append((penalty, cell["cell"], {**use, "never": never}))
    for (row, most), sizes in wanted.items():
        for places in product(*(range(count + 1) for count in sizes.values())):
            if np.dot(places, list(sizes)) <= most + 1e-9:
                columns.append((0, row, {(row, size): -n for size, n in zip(sizes, places, strict=True)}))
    rows = list(dict.fromkeys(row for *_, use in columns for row in use))
    mixes = list(dict.fromkeys(mix for _, mix, _ in columns[1:]))
    return linprog(
        [cost for cost, *_ in columns],
        A_ub=[[use.get(row, 0) for *_, use in columns] for row in rows],
        b_ub=[cap * (row == "never") for row in rows],
        A_eq=[[mix == own for _, own, _ in columns] for mix in mixes],
        b_eq=np.ones(len(mixes)),
    ).fun


def solved(network, estimate, cap=0.0, loose=False):
    master = Master(network, estimate, 1.0, cap, 1e-7, EFFORT, loose)
    return master, master.optimise()


SEEDS = [seed for seed in range(30) if len(network_of(tiny(seed)).swath)]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_master_reaches_the_whole_programs_value_and_proves_it(seed):
    data = tiny(seed)
    network = network_of(data)
    cap = float(network.never.max()) * (seed % 3 == 0)
    master, line = solved(network, network.slots.size.copy(), cap)
    value = pytest.approx(written_out(data, offers(network), network.forced_never + cap), rel=1e-6, abs=1e-4)
    assert master.value == value and line.at(network.forced_never + cap) == value
    assert np.bincount(master.pool.group, master.x) == pytest.approx(network.count)
    assert all(line.at(never) <= penalty + 1e-6 for never, penalty in enumerate_plans(data).items())


@pytest.mark.parametrize("seed", SEEDS[:8])
def test_the_box_does_not_change_the_optimum_however_wrong_its_centre(seed):
    data = tiny(seed)
    network, random = network_of(data), np.random.default_rng(seed)
    value = pytest.approx(written_out(data, offers(network), network.forced_never), rel=1e-6, abs=1e-4)
    for scale, loose in ((0, False), (0.01, True), (100, False), (100, True)):
        master, _ = solved(network, scale * random.random(len(network.slots)), loose=loose)
        assert master.value == value
        master.close_box()
        master.optimise()
        assert master.value == value


def one_place():
    """Unseen, the cells pay 1.8, 1.2 and 0.6."""
    return network_of(by_hand({1: 1.0}, (1,), [(f"c{w}", "a", {"weight": w}) for w in (3, 2, 1)], never=0))


def test_a_places_price_lies_between_the_winners_gain_and_the_runner_ups():
    master, _ = solved(one_place(), np.array([0.01]))
    assert master.value == pytest.approx(1.2 + 0.6)
    assert 1.2 - 1e-6 <= master.slot_price_with_cuts()[0] <= 1.8 + 1e-6


def test_a_fixed_pattern_is_all_that_its_resource_offers():
    master, _ = solved(one_place(), np.array([1.5]))
    master.fix_patterns(np.array([0]), np.array([0.0]))
    master.optimise()
    assert master.value == pytest.approx(1.8 + 1.2 + 0.6)


def test_a_fixed_path_keeps_its_place_from_a_cell_that_would_gain_more():
    master, _ = solved(one_place(), np.array([0.01]))
    (lightest_seen,) = np.flatnonzero((master.pool.group == 2) & (master.pool.penalty == 0))
    master.fix_path(lightest_seen, 1)
    master.optimise()
    assert master.value == pytest.approx(1.8 + 1.2)

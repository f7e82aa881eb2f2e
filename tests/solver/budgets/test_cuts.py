"""Each cut that is really generated, against every plan."""

import math
import random
from collections import Counter

import numpy as np
import pytest

from horizon.solver.budgets.cuts import tighten
from horizon.solver.budgets.master import Master
from tests.enumeration import draws, enumerate_plans, whole
from tests.solver.cases import EFFORT, by_hand, network_of, offered_choices, offers


class Watched(Master):
    """Keeps each cut, with what the solution before it took."""

    def __init__(self, network):
        super().__init__(network, network.slots.size.copy(), 1.0, 0.0, 1e-7, EFFORT)
        self.cuts = []

    def add_cuts(self, cuts):
        self.cuts += [(cut, self.use()) for cut in cuts]
        super().add_cuts(cuts)


def looks_twice_for_nothing(cell, looks):
    """Some best plan has no such cell, so a cut over the swaths of one instant may exclude it."""
    return cell.get("min_looks", 1) < 2 and max(Counter(s["time"] for s, _ in looks).values(), default=0) > 1


def most_by_any_plan(data, network, cut):
    share, best, offered = dict(zip(cut.looks.tolist(), cut.share, strict=True)), {(): 0.0}, offers(network)
    for cell in data["cells"]:
        following = {}
        for looks, numbers in offered_choices(data, cell, offered):
            inside = [look for look, number in zip(looks, numbers, strict=True) if number in share]
            if len(inside) < len(looks) or looks_twice_for_nothing(cell, looks):
                continue
            use = Counter({row: whole(amount) for look in looks for row, _, amount in draws(data, *look)})
            for spent, so_far in best.items():
                if max((total := use + Counter(dict(spent))).values(), default=0) <= whole(1):
                    key = tuple(sorted(total.items()))
                    following[key] = max(following.get(key, -math.inf), so_far + sum(map(share.get, numbers)))
        best = following
    return max(best.values())


def lumpy(seed):
    """A few cells want small looks, which are worth more for their room, and others want large ones."""
    rng = random.Random(seed)
    costs = rng.choice([{1: 0.25, 3: 1.0}, {1: 0.2, 3: 0.5}, {1: 0.15, 3: 0.45}, {1: 0.2, 2: 0.45, 3: 0.9}])
    times = rng.choice([(1, 1), (1, 1), (1, 1), (1, 3)])
    weights = [rng.choice([2, 3]) for _ in range(rng.randint(1, 3))] + [0.01] * rng.randint(0, 2)
    small = [{"weight": weight, "min_looks": rng.choice([0, 1, 1, 2])} for weight in weights]
    large = [{"rmin": rng.choice([2, 3, 3]), "weight": rng.uniform(1, 2.5)} for _ in range(4)]
    cells = [(f"c{n}", rng.choice(["ab", "ab", "ab", "a"]), rest) for n, rest in enumerate(small + large)]
    return by_hand(costs, times, cells, never=0.1)


@pytest.mark.slow
def test_every_cut_removes_the_fractional_solution_and_keeps_every_plan():
    made = Counter()
    for seed in range(40):
        data = lumpy(seed)
        network, frontier = network_of(data), enumerate_plans(data)
        master = Watched(network)
        lines = list(tighten(master))
        for cut, taken in master.cuts:
            assert cut.share @ taken[cut.looks] > cut.most + 1e-6, seed
            assert most_by_any_plan(data, network, cut) <= cut.most + 1e-9, seed
            made[len(np.unique(network.swath[cut.looks // 2]))] += 1
        assert all(line.at(never) <= least + 1e-7 for line in lines for never, least in frontier.items()), (
            seed
        )
    assert made[1] >= 5 and made[2] >= 5, "too few cuts were made on one swath, or on two of one instant"


def test_a_cut_closes_the_gap_that_half_of_each_pattern_leaves():
    """One large look or four small ones. Unseen, the large cell pays 1.8, and two small ones 1.2 each."""
    small = [(f"small{n}", "a", {"weight": weight}) for n, weight in enumerate((2, 2, 0, 0))]
    data = by_hand({1: 0.25, 3: 1.0}, (1,), [("big", "a", {"rmin": 3, "weight": 3}), *small], never=0)
    first, *_, last = tighten(Watched(network_of(data)))
    assert (first.penalty, last.penalty) == pytest.approx((1.8 / 2, 1.8))


@pytest.mark.parametrize(("owed", "lost"), [((1, 1, 1), 2), ((2, 2), 2), ((1, 1), 1)])
def test_swaths_of_one_instant_cannot_each_take_half_of_a_cell(owed, lost):
    """Two small looks displace a large one, which is worth 2. So three displace two, not one and a half.

    A cell that is owed two looks may have both at that instant.
    """
    large = [(f"big{n}", "ab", {"rmin": 3, "weight": 0, "never": 2}) for n in range(4)]
    small = [(f"small{n}", "ab", {"weight": 0, "never": 9, "min_looks": each}) for n, each in enumerate(owed)]
    lines = list(tighten(Watched(network_of(by_hand({1: 0.2, 3: 0.5}, (1, 1), large + small)))))
    assert (lines[0].at(0), lines[-1].at(0)) == pytest.approx((sum(owed), 2 * lost))

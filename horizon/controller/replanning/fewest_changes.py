"""Searches for the plan that is nearest to the published one, of those that cost little enough.

It minimises changes + price * cost. The price rises while the cost is too high, and falls while it is not.
"""

import time

import numpy as np

from horizon.controller.replanning.candidates import candidate_looks, laid_out
from horizon.controller.replanning.exchanges import Goal, sweep
from horizon.controller.replanning.selection import CHANGES, COST, LOG_SIZE, NEVER, PARTS, WEIGHTED, Selection
from horizon.controller.replanning.undoing import Undo
from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.plan import Plan

SWEEPS = 100
CHAINS_A_CHANGE, LEAST_CHAINS, MOST_CHAINS = 4, 200, 3000
"""The chains in a sweep. The least is multiplied by the sweeps in a row that have cost too much."""
HOT, COLD = 0.5, 0.1
"""The first and the last temperature, in changes."""
PRICE_STEP = 1.15
STUCK, PATIENCE = 15, 60
"""After so many sweeps in a row that cost too much, cells are weighed anew, and the search is given up."""
UNPUBLISHED = 0.001
"""What it counts to differ from the best plan in hours for which nothing was published."""
_CHANGES_A_DUTY = 100
_DESCENTS = 3
_SPARE_SHARE = 0.2
"""A search that may not pass its allowance aims to leave this much of it, to pay for its next moves."""
_REWEIGHED, _WEIGHT_KEPT = 5, 0.9
_NOISE = 1e-10


def search(task: Undo) -> Plan:
    """Search from the published plan and, if that never comes to cost little enough, from the best one."""
    searching = _Search(task)
    ends = time.monotonic() + task.seconds
    if not searching.anneal(searching.near, task.seconds / 2):
        searching.anneal(searching.far, ends - time.monotonic())
    searching.descend()
    return Plan.of(task.scenario, *searching.columns[:, searching.goal.record])


class _Search:
    def __init__(self, task: Undo) -> None:
        scenario, plans = task.scenario, (task.published.plan, task.near, task.best)
        self.columns = columns = candidate_looks(scenario, plans[0] + plans[1] + plans[2])
        self._layout = looks, costs, _ = laid_out(scenario, columns)
        self._rng = np.random.default_rng(task.seed)
        published, near, best = (_among(columns, plan) for plan in plans)
        # A published look that begins at another time, or has another resolution, is one change and not two.
        change = np.where(np.isin(looks.stop, looks.stop[published]), -1.0 * published, 1.0)
        self._is_new = is_new = scenario.swaths.time[columns[0]] >= task.published.until
        change[is_new] = np.where(best, -UNPUBLISHED, UNPUBLISHED)[is_new]
        self.near, self.far = (Selection.of(looks, costs, change, taken) for taken in (near, best))
        self._floor, self._best_cost = change[change < 0].sum(), self.far.cost.sum(axis=1)
        self._allowance = task.allowance
        changes, saved = (self.far.totals - self.near.totals)[[CHANGES, COST]]
        self._price = max(changes, 1) / max(-saved, task.allowance, _NOISE * self.far.totals[COST] + 1e-3)
        self._duty = costs.never[costs.never > 0].min(initial=np.inf)
        most = self.far.totals * (1, 1 + _NOISE, 1 + _NOISE, 1) + (0, task.allowance + _NOISE, _NOISE, 0)
        aims = np.array([np.where(is_new, best, published), best])
        self.goal = Goal(
            most, np.zeros(PARTS), np.zeros(PARTS), best.copy(), aims, np.zeros(LOG_SIZE + 1, np.int64)
        )
        sweep(*self._layout, self.far, self.goal, np.empty(0, np.int64), 0.0, 0)  # compiles, off the clock

    def anneal(self, chosen: Selection, seconds: float) -> bool:
        """Say whether it found a plan with fewer changes than the record."""
        (most, price, fine, *_), began = self.goal, time.monotonic()
        fewest, price[COST], strictness, too_dear = most[CHANGES], self._price, 1.0, 0
        # From the best plan the search stays within the allowance, since it may never find its way back.
        stays = chosen is self.far
        fine[COST], aim = stays / _NOISE, most[COST] - stays * _SPARE_SHARE * self._allowance
        for number in range(SWEEPS):
            progress = max(number / SWEEPS, (time.monotonic() - began) / max(seconds, 1e-3))
            if progress >= 1 or too_dear >= PATIENCE or most[CHANGES] < self._floor + 0.5:
                break
            fine[NEVER] = fine[COST] + strictness * (_CHANGES_A_DUTY / self._duty + price[COST])
            price[WEIGHTED] = price[COST]
            roots, temperature = self._roots(chosen, too_dear), HOT * (COLD / HOT) ** progress
            sweep(*self._layout, chosen, self.goal, roots, temperature, int(self._rng.integers(2**31)))
            chosen.recount()
            over = chosen.totals > most
            if self._allowance or not stays:
                price[COST] *= (
                    PRICE_STEP if chosen.totals[COST] > aim else 1 if over[NEVER] else 1 / PRICE_STEP
                )
            strictness *= PRICE_STEP if over[NEVER] else 1
            too_dear = too_dear + 1 if over[COST] or over[NEVER] else 0
            self._reweigh(chosen, too_dear >= STUCK)
        return bool(most[CHANGES] < fewest)

    def descend(self) -> None:
        """Try once more to undo each difference of the record, with no step uphill.

        Those in unpublished hours count for so little that annealing leaves many.
        """
        goal, (looks, costs, _) = self.goal, self._layout
        chosen, goal.fine[COST : NEVER + 1] = (
            Selection.of(looks, costs, self.far.change, goal.record),
            1 / _NOISE,
        )
        for _ in range(_DESCENTS):
            roots = self._rng.permutation(np.flatnonzero(chosen.taken != goal.plans[0]))[: 10 * MOST_CHAINS]
            sweep(*self._layout, chosen, goal, roots, 0.0, int(self._rng.integers(2**31)))

    def _losses(self, chosen: Selection) -> Floats:
        """Find how much more each cell costs than in the best plan."""
        return (chosen.cost[:, COST] + chosen.cost[:, NEVER] - self._best_cost).clip(min=0)

    def _reweigh(self, chosen: Selection, is_stuck: bool) -> None:
        """Weigh the cells that lose most ever more, as in the breakout method, until others give way."""
        if is_stuck:
            losses = self._losses(chosen)
            worst = np.argsort(-losses, kind="stable")[:_REWEIGHED]
            chosen.weight[worst] += (losses[worst] > _NOISE) * (chosen.weight[worst] + 1)
        chosen.weight[:] *= _WEIGHT_KEPT
        chosen.recount()

    def _roots(self, chosen: Selection, too_dear: int) -> Ints:
        """Draw the looks from which chains start: changed ones, those of cells that lose most, and any."""
        rng, cell = self._rng, self._layout[0].cell
        changed = np.flatnonzero((chosen.taken != self.goal.plans[0]) & ~self._is_new)
        count = max(CHAINS_A_CHANGE * len(changed), min(LEAST_CHAINS, 10 + len(cell)) * (1 + too_dear))
        fifth = min(count, MOST_CHAINS, 10 + 10 * len(cell)) // 5
        loss = np.cumsum(self._losses(chosen)[cell])
        drawn = [
            rng.choice(changed, 2 * fifth) if len(changed) else changed,
            loss.searchsorted(loss[-1] * rng.random(2 * fifth)),
            rng.integers(len(cell), size=fifth),
        ]
        return rng.permutation(np.concatenate(drawn))


def _among(columns: Ints, plan: Plan) -> Mask:
    """Mark a plan's looks among the candidates."""
    candidates, looks = (np.ascontiguousarray(each.T).view("V32").ravel() for each in (columns, plan.columns))
    return np.isin(candidates, looks)

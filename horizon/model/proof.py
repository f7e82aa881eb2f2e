"""What has been proven about every plan of a scenario."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from horizon.model.choices import Choices
from horizon.model.expectation import expected_shortfall
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.score import Score, cell_penalties, score
from horizon.model.tolerances import BOUND_ERROR, BOUND_OVERSHOOT, MIP_OBJECTIVE, OPTIMAL, SAME


class Tradeoff(NamedTuple):
    """For every plan: penalty >= self.penalty - price * (never_cost - self.never_cost)."""

    price: float
    never_cost: float
    penalty: float

    def at(self, never_cost: float) -> float:
        return self.penalty - self.price * (never_cost - self.never_cost)


class _BoundFields(NamedTuple):
    bound: float | None = None
    never_bound: float | None = None
    penalty_bound: float | None = None
    gap: float | None = None
    penalty_gap: float | None = None


class Bounds(_BoundFields):
    """The bound fields of result.json, for one plan. What was not computed is None."""

    widest_gap: float | None = None
    """What --gap tests: the larger of the two, or under cloud the gap on the part that a plan can avoid.

    Where only the coverage of areas counts, it is the gap on what is covered.
    """
    optimal: bool = False

    def meet(self, gap: float) -> bool:
        """Say whether the plan is proven to be this near the best."""
        return self.widest_gap is not None and (self.widest_gap <= gap if gap > OPTIMAL else self.optimal)


@dataclass(frozen=True)
class Proof:
    never_bound: float | None = None
    tradeoffs: tuple[Tradeoff, ...] = ()
    at_stake: float | None = None
    """Where only the coverage of areas counts, the never_cost of the plan without looks."""

    @classmethod
    def at_outset(cls, scenario: Scenario) -> "Proof":
        """Bound the expected never_cost under cloud, by what is left even if every allowed look is taken."""
        at_stake = _at_stake(scenario)
        if not scenario.cloudy:
            return cls(at_stake=at_stake)
        access, rows = scenario.access, np.flatnonzero(Choices.of(scenario).usable)
        every_look = Plan.of(scenario, access.swath[rows], access.cell[rows], 0 * rows)
        short = expected_shortfall(scenario, every_look)
        short[every_look.cell[scenario.self_timed[every_look.swath]]] = 0  # it can look again and again
        least = float(scenario.cells.never @ short)
        return cls(least * (1 - BOUND_ERROR), at_stake=at_stake)

    def __or__(self, other: "Proof") -> "Proof":
        """Keep all that either proves."""
        known = [bound for bound in (self.never_bound, other.never_bound) if bound is not None]
        best: dict[float, Tradeoff] = {}
        for line in self.tradeoffs + other.tradeoffs:
            if line.price not in best or line.penalty > best[line.price].at(line.never_cost):
                best[line.price] = line
        return Proof(max(known, default=None), tuple(best.values()), self.at_stake or other.at_stake)

    def given(self, most_penalty: float) -> "Proof":
        """Add the bound on never_cost that follows if no plan has a higher penalty than this."""
        lines = (line for line in self.tradeoffs if line.price > 0 and line.penalty > most_penalty)
        least = [line.never_cost + (line.penalty - most_penalty) / line.price for line in lines]
        return self | Proof(max(least, default=None))

    def borne_out_by(self, score: Score) -> "Proof":
        """Drop any claim that a plan with this score disproves. There is one only through a defect."""
        never = score.never_cost
        kept = tuple(
            line
            for line in self.tradeoffs
            if line.at(never) - BOUND_ERROR * line.price * never <= _overshot(score.penalty)
        )
        never_bound = self.never_bound if (self.never_bound or 0) <= _overshot(never) else None
        return Proof(never_bound, kept, self.at_stake)

    def bounds(self, score: Score) -> Bounds:
        sound = self.borne_out_by(score)
        never_bound = None if sound.never_bound is None else min(sound.never_bound, score.never_cost)
        if not sound.tradeoffs:
            return Bounds(never_bound=None if score.expected else never_bound)
        least = never_bound or 0.0
        # At a price of at most 1, a higher never_cost can only raise the objective.
        bound = least + max([0.0, *(line.at(least) for line in sound.tradeoffs if line.price <= 1)])
        bound = min(bound, score.objective)
        gap, rounding = _gap(score.objective, bound), 10 * BOUND_ERROR * bound
        if score.expected:
            bounds, sure_penalty = Bounds(bound, gap=gap), score.penalty
            bounds.widest_gap = _gap(score.objective - least, min(bound + rounding, score.objective) - least)
            # An expected never_cost is no whole multiple of anything, so the solver's tolerance stays in it.
            rounding += 2 * MIP_OBJECTIVE
        else:
            sure_penalty = min(
                max(0.0, *(line.at(score.never_cost) for line in sound.tradeoffs)), score.penalty
            )
            bounds = Bounds(bound, never_bound, sure_penalty, gap, _gap(score.penalty, sure_penalty))
            bounds.widest_gap = max(gap, _gap(score.penalty, sure_penalty))
        if self.at_stake:  # the last few cells of an area would keep a gap on the misses near 100% for ever
            bounds.widest_gap = _gap(
                self.at_stake - min(bound + rounding, score.objective), self.at_stake - score.objective
            )
        # Measured against the penalty, so that a large never_cost cannot hide a small one.
        closed = score.objective - bound <= OPTIMAL * sure_penalty + rounding
        bounds.optimal = closed and bounds.widest_gap <= OPTIMAL
        return bounds


def most_penalty(scenario: Scenario) -> float:
    """Bound every plan's penalty from above. A look whose own time is before the last look can raise it."""
    earliest = scenario.cells.last_look.copy()
    np.minimum.at(earliest, scenario.access.cell, scenario.access_times())
    return float(cell_penalties(scenario.with_cells(last_look=earliest), Plan.of(scenario)).sum())


def _at_stake(scenario: Scenario) -> float | None:
    if not any(kind.covers_areas for kind in scenario.more_kinds):
        return None
    idle = score(scenario, Plan.of(scenario))
    return None if idle.penalty else idle.never_cost


def _overshot(value: float) -> float:
    return value + BOUND_OVERSHOOT * max(value, 1)


def _gap(value: float, bound: float) -> float:
    return (value - bound) / value if value > SAME else 0.0


def sum_of_parts(proofs: list[Proof]) -> Proof:
    """Add up the proofs of independent parts. Only tradeoffs at one price can be added."""
    by_price = [{line.price: line for line in (Proof() | proof).tradeoffs} for proof in proofs]
    lines = tuple(
        Tradeoff(
            price,
            sum(part[price].never_cost for part in by_price),
            sum(part[price].penalty for part in by_price),
        )
        for price in by_price[0]
        if all(price in part for part in by_price)
    )
    known = [proof.never_bound for proof in proofs if proof.never_bound is not None]
    return Proof(sum(known) if known else None, lines)

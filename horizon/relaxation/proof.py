"""What has been proven about every plan of a scenario."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from horizon.pricing.tradeoff import Tradeoff
from horizon.problem.score import Score

OPTIMAL_WITHIN = 1e-6


class Bounds(NamedTuple):
    """The bound fields of result.json, for one plan. What was not computed is None."""

    bound: float | None = None
    never_bound: float | None = None
    penalty_bound: float | None = None
    gap: float | None = None
    penalty_gap: float | None = None

    def meet(self, gap: float) -> bool:
        if self.gap is None or self.penalty_gap is None:
            return False
        return max(self.gap, self.penalty_gap) <= max(gap, OPTIMAL_WITHIN)


@dataclass(frozen=True)
class Proof:
    never_bound: float | None = None
    tradeoffs: tuple[Tradeoff, ...] = ()

    def __or__(self, other: "Proof") -> "Proof":
        """All that either proves."""
        known = [bound for bound in (self.never_bound, other.never_bound) if bound is not None]
        best: dict[float, Tradeoff] = {}
        for line in self.tradeoffs + other.tradeoffs:
            if line.price not in best or line.penalty > best[line.price].at(line.never_cost):
                best[line.price] = line
        return replace(self, never_bound=max(known, default=None), tradeoffs=tuple(best.values()))

    def bounds(self, score: Score) -> Bounds:
        if not self.tradeoffs:
            return Bounds(never_bound=self.never_bound)
        least = self.never_bound or 0.0
        # At a price of at most 1, a higher never_cost can only raise the objective.
        bound = least + max([0.0, *(line.at(least) for line in self.tradeoffs if line.price <= 1)])
        penalty_bound = max(0.0, *(line.at(score.never_cost) for line in self.tradeoffs))
        bound, penalty_bound = (
            _rounded_down(bound, score.objective),
            _rounded_down(penalty_bound, score.penalty),
        )
        return Bounds(
            bound,
            None if self.never_bound is None else _rounded_down(self.never_bound, score.never_cost),
            penalty_bound,
            _gap(score.objective, bound),
            _gap(score.penalty, penalty_bound),
        )


def _rounded_down(bound: float, value: float) -> float:
    """Absorb floating-point error, and no more: a bound that is really too high must show."""
    return value if value < bound <= value + 1e-7 * max(value, 1) else bound


def _gap(value: float, bound: float) -> float:
    return (value - bound) / value if value > 1e-12 else 0.0


def sum_of_parts(proofs: list[Proof]) -> Proof:
    """What the proofs of independent parts prove together. Only tradeoffs at one price can be added."""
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

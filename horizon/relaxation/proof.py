"""What has been proven about every plan of a scenario."""

from dataclasses import dataclass
from typing import NamedTuple

from horizon.pricing.tradeoff import Tradeoff
from horizon.problem.score import Score
from horizon.problem.tolerances import BOUND_ERROR, BOUND_OVERSHOOT, OPTIMAL, SAME


class Bounds(NamedTuple):
    """The bound fields of result.json, for one plan. What was not computed is None."""

    bound: float | None = None
    never_bound: float | None = None
    penalty_bound: float | None = None
    gap: float | None = None
    penalty_gap: float | None = None

    def meet(self, gap: float) -> bool:
        """Whether both gaps are this small. Under cloud there is only the one."""
        if self.bound is None or self.gap is None:
            return False
        if not all(0 <= share <= max(gap, OPTIMAL) for share in (self.gap, self.penalty_gap or 0)):
            return False
        if gap > OPTIMAL or self.penalty_bound is None:
            return True
        # Measured against the penalty, so that a large never_cost cannot hide a small one.
        return self.gap * self.bound <= OPTIMAL * self.penalty_bound + 10 * BOUND_ERROR * self.bound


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
        return Proof(max(known, default=None), tuple(best.values()))

    def borne_out_by(self, score: Score) -> "Proof":
        """Without any claim that a plan with this score disproves. There is one only through a defect."""
        never = score.never_cost
        kept = tuple(
            line
            for line in self.tradeoffs
            if line.at(never) - BOUND_ERROR * line.price * never <= _overshot(score.penalty)
        )
        return Proof(self.never_bound if (self.never_bound or 0) <= _overshot(never) else None, kept)

    def bounds(self, score: Score) -> Bounds:
        sound = self.borne_out_by(score)
        never_bound = None if sound.never_bound is None else min(sound.never_bound, score.never_cost)
        if not sound.tradeoffs:
            return Bounds(never_bound=None if score.expected else never_bound)
        least = never_bound or 0.0
        # At a price of at most 1, a higher never_cost can only raise the objective.
        bound = least + max([0.0, *(line.at(least) for line in sound.tradeoffs if line.price <= 1)])
        bound = min(bound, score.objective)
        if score.expected:
            return Bounds(bound, gap=_gap(score.objective, bound))
        penalty_bound = min(max(0.0, *(line.at(score.never_cost) for line in sound.tradeoffs)), score.penalty)
        gaps = _gap(score.objective, bound), _gap(score.penalty, penalty_bound)
        return Bounds(bound, never_bound, penalty_bound, *gaps)


def _overshot(value: float) -> float:
    return value + BOUND_OVERSHOOT * max(value, 1)


def _gap(value: float, bound: float) -> float:
    return (value - bound) / value if value > SAME else 0.0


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

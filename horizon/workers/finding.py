"""What a worker reports while it works on a subproblem."""

from dataclasses import dataclass

from horizon.problem.arrays import Floats
from horizon.problem.plan import Plan
from horizon.relaxation.proof import Proof


@dataclass(frozen=True)
class Finding:
    plan: Plan | None = None
    proof: Proof | None = None
    """It holds for the subproblem, so for the scenario only when that is the whole of it."""
    prices: Floats | None = None
    variables: int | None = None

"""What a worker reports while it works on a subproblem."""

from dataclasses import dataclass

from horizon.network.outlook import Outlook
from horizon.network.prices import Prices
from horizon.problem.plan import Plan
from horizon.relaxation.proof import Proof


@dataclass(frozen=True)
class Finding:
    plan: Plan | None = None
    proof: Proof | None = None
    """It holds for the subproblem, so for the scenario only when that is the whole of it."""
    prices: Prices | None = None
    variables: int | None = None
    outlook: Outlook | None = None
    excess: float | None = None
    """How far the plan's cost is above what the prices that the task was given prove."""

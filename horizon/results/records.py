"""What a run notes about itself as it goes."""

from dataclasses import astuple, dataclass
from operator import add


@dataclass(frozen=True)
class WindowRecord:
    """One solver task, over swaths first:stop in time order."""

    step: str
    first: int
    stop: int
    commit: int | None
    """In a rolling horizon, where the window's committed part stops."""
    cells: int
    status: str
    seconds: float
    variables: int | None
    improved: bool
    objective: float
    """Of the run's best plan once the task had ended."""
    prefetched: bool = False
    """Whether its answer, whole or mended, came from a solve ahead of the carried state."""
    sent_bytes: int | None = None
    """The size of the task as a worker gets it."""


@dataclass(frozen=True)
class Milestone:
    """The plan and bounds at a moment when either got better."""

    seconds: float
    objective: float
    penalty: float
    never_cost: float
    bound: float | None
    penalty_bound: float | None


@dataclass(frozen=True)
class OperatorRecord:
    """One operator's totals."""

    turns: int = 0
    work: int = 0
    gain: float = 0.0
    """How far it lowered the objective."""
    proven: float = 0.0
    """How far it raised the bounds."""

    def plus(self, work: int, gain: float, proven: float) -> "OperatorRecord":
        """Add one turn."""
        return self + OperatorRecord(1, work, gain, proven)

    def __add__(self, other: "OperatorRecord") -> "OperatorRecord":
        return OperatorRecord(*map(add, astuple(self), astuple(other)))

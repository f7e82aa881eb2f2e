"""When a solver may stop."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    """Node limits, unlike time limits, give the same answer on every run."""

    solver: str
    gap: float
    seed: int
    deadline: float = math.inf
    """In the seconds of time.time()."""
    nodes: int | None = None
    """For a small model; a larger one gets fewer."""
    most_columns: float = math.inf
    """A search among more columns than this is not attempted."""

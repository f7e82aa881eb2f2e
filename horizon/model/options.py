"""The settings of one solve."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    """What `horizon solve` takes as flags, `horizon.solve` as keywords and a scenario under `solve:`."""

    strategy: str = "guided"
    window: int | None = None
    """Swaths in a window. None leaves it to the strategy."""
    overlap: int | None = None
    """Trailing swaths of a window that the next one plans again. None is a third of the window."""
    time_limit: float | None = None
    """Seconds of wall time for the whole run."""
    gap: float = 0.001
    """Stop once `Bounds.widest_gap` is this small."""
    jobs: int | None = None
    """Solver processes at once. None is the cores available."""
    seed: int = 0
    solver: str = "cbc"
    formulation: str = "flow"
    memory_limit: float | None = None
    """Megabytes for all processes together. None is the memory available."""
    resolution: int | None = None
    """The one resolution that `greedy` uses. None is each cell's cheapest at or above its rmin."""
    certify: bool = False
    """Prove bounds for the plan even if the strategy does not."""
    start_strategy: str | None = None
    """A strategy to run first, whose plan is the start."""
    prefetch: int | None = None
    """Windows that `lookahead` may solve ahead of the carried state. None follows `jobs`, or the cluster."""
    scheduler: str | None = None
    """The address of a Dask scheduler to send the tasks to."""
    ignore_clouds: bool = False
    """Plan as if every look succeeded. The plan is still scored under cloud."""

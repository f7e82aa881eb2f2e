"""What a solve returns."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from horizon.io.load import PathLike
from horizon.results import data_frames, summary
from horizon.results.folder import save_run
from horizon.results.solution import Solution

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Result(Solution):
    """A feasible plan with its score, its bounds and how it was found.

    Every field of `score` and `bounds` is also an attribute, such as `result.penalty` and `result.gap`.
    `status` is "optimal", "gap_met", "finished" (the strategy ended short of the gap, or proves no bound),
    "time_limit" or "interrupted".
    """

    def summary(self) -> str:
        return summary.as_text(summary.facts(self))

    def table(self, name: str = "looks") -> "DataFrame":
        """Give the "looks", "strips", "cells", "swaths", "missed", "orders", "limits" or "timelines".

        The waits are "revisit" for each cell, "regions" and "classes".
        """
        return data_frames.data_frame(self, name)

    def save(self, folder: PathLike) -> None:
        """Write plan.csv, result.json, revisit.csv, the map files and the scenario as solved."""
        save_run(self, Path(folder))

    def __repr__(self) -> str:
        costs = f"penalty {self.score.penalty:.6g}, never_cost {self.score.never_cost:.10g}"
        return f"<Result of {self.strategy} on {self.scenario.name!r}: {self.status}, {costs}>"

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return summary.as_html(summary.facts(self))

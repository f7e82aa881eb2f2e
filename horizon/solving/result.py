"""What a solve returns."""

import platform
from dataclasses import dataclass
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from horizon.io.load import PathLike
from horizon.run.run import Run
from horizon.solving import data_frames, summary
from horizon.solving.folder import save_run
from horizon.solving.solution import Solution
from horizon.version import __version__

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Result(Solution):
    """A feasible plan with its score, its bounds and how it was found.

    Every field of `score` and `bounds` is also an attribute, such as `result.penalty` and `result.gap`.
    `status` is "optimal", "gap_met", "finished" (the strategy ended short of the gap, or proves no bound),
    "time_limit" or "interrupted".
    """

    @classmethod
    def of(cls, run: Run) -> "Result":
        prices, quota_prices, timeline_prices = None, None, {}
        if run.prices is not None:
            # A plan that costs nothing leaves nothing to save, whatever prices the search stopped at.
            scale = float(run.score.objective > 0)
            prices = dict(zip(run.scenario.swaths.ids, (scale * run.prices.of_swath).tolist(), strict=True))
            quota_prices = scale * run.prices.of_quota
            timeline_prices = {
                name: {part: scale * saved for part, saved in own.items()}
                for name, own in run.prices.of_timeline.items()
            }
        found = run.scenario, run.plan, run.score, run.proof, _status(run), run.options
        effort = run.seconds, run.pool.peak_mb, tuple(run.windows), tuple(run.trace)
        return cls(
            *found,
            *effort,
            prices,
            dict(_versions()),
            quota_prices=quota_prices,
            timeline_prices=timeline_prices,
            operators=dict(run.operators),
        )

    def summary(self) -> str:
        return summary.as_text(summary.facts(self))

    def table(self, name: str = "looks") -> "DataFrame":
        """Give the "looks", "cells", "swaths", "missed", "limits" or "timelines" as a pandas DataFrame.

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


def _status(run: Run) -> str:
    if run.interrupted:
        return "interrupted"
    if run.bounds.meet(run.options.gap):
        return "optimal" if run.bounds.meet(0) and not run.misproved else "gap_met"
    return "time_limit" if run.hit_time_limit else "finished"


@cache
def _versions() -> dict[str, str]:
    versions = {"horizon": __version__, "python": platform.python_version(), "numpy": np.__version__}
    for package in ("mip", "cbcbox", "highsbox", "gurobipy", "numba"):
        try:
            versions[package] = version(package)
        except PackageNotFoundError:
            continue
    return versions

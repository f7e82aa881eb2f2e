"""Turns a run that has ended into its result."""

import platform
from functools import cache
from importlib.metadata import PackageNotFoundError, version

import numpy as np

from horizon.controller.run import Run
from horizon.results.result import Result
from horizon.version import __version__

_SPARE_SHARE = 0.1


def result_of(run: Run) -> Result:
    prices, quota_prices, timeline_prices = None, None, {}
    if run.prices is not None:
        # A plan that costs nothing leaves nothing to save, whatever prices the search stopped at.
        scale = float(run.score.objective > 0)
        prices = dict(zip(run.scenario.swaths.ids, (scale * run.prices.of_swath).tolist(), strict=True))
        quota_prices = scale * run.prices.of_quota
        timeline_prices = {
            name: {part: scale * saved for part, saved in own.items()}
            for name, own in run.prices.worth.items()
        }
    found = run.scenario, run.plan, run.score, run.proof, _status(run), run.options
    effort = run.seconds, run.pool.peak_mb, tuple(run.windows), tuple(run.trace)
    return Result(
        *found,
        *effort,
        prices,
        dict(_versions()),
        quota_prices=quota_prices,
        timeline_prices=timeline_prices,
        operators=dict(run.operators),
    )


def _status(run: Run) -> str:
    if run.interrupted:
        return "interrupted"
    if run.bounds.meet(run.options.gap):
        return "optimal" if run.bounds.meet(0) and not run.misproved else "gap_met"
    # A task may use up its own share of the time, and still leave the run much of it.
    spent = run.seconds_left < _SPARE_SHARE * (run.options.time_limit or 0)
    return "time_limit" if run.hit_time_limit and spent else "finished"


@cache
def _versions() -> dict[str, str]:
    versions = {"horizon": __version__, "python": platform.python_version(), "numpy": np.__version__}
    for package in ("mip", "cbcbox", "highsbox", "gurobipy", "numba"):
        try:
            versions[package] = version(package)
        except PackageNotFoundError:
            continue
    return versions

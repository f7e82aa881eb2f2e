"""Tells the user when a run's time did not go to its search."""

import logging

from horizon.model.options import Options
from horizon.results.result import Result
from horizon.workers.cluster import Cluster
from horizon.workers.pool import Pool

log = logging.getLogger(__name__)

_NOTICEABLE_SECONDS = 0.5


def report_compilation(pool: Pool, options: Options, cluster: Cluster | None = None) -> None:
    """Say how long compiling took. It is a warning if that counted against a time limit or will recur."""
    compilation, limited = pool.take_compilation(), options.time_limit is not None
    if cluster:
        compilation.add(cluster.take_compilation())
    if compilation.seconds < _NOTICEABLE_SECONDS:
        return
    log.log(
        logging.WARNING if limited or not compilation.kept else logging.INFO,
        "compiling the inner loops took %.1f s%s. %s",
        compilation.seconds,
        " of the time limit, which the search did not get" * limited,
        "What is compiled is kept for later runs"
        if compilation.kept
        else "No lasting folder can be written to keep them; set NUMBA_CACHE_DIR to one",
    )


def is_unsearched(result: Result, had_start: bool) -> bool:
    """Say whether a run ended early while it still held only the plan that it began with."""
    windows = result.windows
    lost = any(window.status not in ("done", "stopped") for window in windows)
    ended_early = result.status in ("time_limit", "interrupted") or (lost and result.status == "finished")
    if not ended_early or any(window.improved for window in windows):
        return False
    if had_start and any(window.status == "done" for window in windows):
        return False  # a good start may withstand a search
    # A user's strategy may search without workers, and that shows only in the plans that it offers.
    first_plans = 1 + had_start + bool(result.options.start_strategy)
    return len({milestone.objective for milestone in result.trace}) <= first_plans


def warn_unsearched(result: Result) -> None:
    cause = {"time_limit": "the time limit ran out", "interrupted": "the run was interrupted"}
    log.warning(
        "%s before the search improved on its first quick plan, so the plan may be poor",
        cause.get(result.status, "the solver's workers were lost"),
    )

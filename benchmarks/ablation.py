"""Turns each of the solver's mechanisms off in turn, and compares the runs at equal work.

Tasks run in the benchmark's own processes, so that a mechanism can be turned off by patching it. Work is
counted and not timed, so the figures do not depend on how fast or busy the machine is.
"""

import logging
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from joblib import Parallel, delayed

import horizon
from benchmarks.agile_fleets import AgileFleet, write_agile_fleet
from benchmarks.fleet_sections import expanded, fleet_case
from benchmarks.running import Bench, table
from horizon.mip.effort import work_done
from horizon.primal.local_search import NEAR, LocalSearch
from horizon.solving.solve import Request, carry_out
from horizon.workers.call import Call, Ended
from horizon.workers.pool import Pool
from strategies import guided

Switch = Callable[[], AbstractContextManager[Any]]

WORK = {
    "split": 3e8,
    "short": 2e8,
    "narrow": 5e8,
    "crowded": 6e8,
    "fleet": 8e8,
    "contested": 20e8,
    "cloud": 12e8,
    "agile": 12e8,
}
"""For each kind of case. 100 million take one to three seconds."""
_AGILE = AgileFleet(satellites=8, days=1, stores=True)
_FLEETS = {"fleet": "three days", "contested": "duties", "cloud": "cloud"}


def _without(*names: str) -> Switch:
    return partial(patch.object, guided, "OPERATORS", [o for o in guided.OPERATORS if o.name not in names])


def _set(name: str, value: Any) -> Switch:
    return partial(patch, f"horizon.{name}", value)


def _leeway(leeway: float) -> Switch:
    odds = LocalSearch._odds
    return _set("primal.local_search.LocalSearch._odds", lambda search, _: odds(search, leeway))


@contextmanager
def _near_moves_only() -> Iterator[None]:
    with _set("operators.stir.FAR", NEAR)(), _set("operators.cover.FAR", NEAR)():
        yield


def _every_cell(task: Any, effort: Any) -> Any:
    return np.ones(len(task.subproblem.cells), dtype=bool)


def _impose_as_is(master: Any, resources: Any, places: Any, otherwise: Any) -> None:
    master.close_box()
    master.fix_patterns(resources, places)
    master.optimise()


MECHANISMS: dict[str, tuple[Switch, list[str]]] = {
    "operator restart": (_without("restart"), ["fleet"]),
    "operator anneal": (_without("anneal"), ["fleet"]),
    "operator cover": (_without("cover"), ["contested"]),
    "operator stir": (_without("stir"), ["contested"]),
    "stir: only the contested cells": (_set("operators.stir._contested", _every_cell), ["contested"]),
    "operator bound": (_without("bound"), ["contested"]),
    "operators that dive": (_without("dive", "dive windows", "reserve dive", "roll"), ["split", "narrow"]),
    "operator reserve dive": (_without("reserve dive"), ["contested"]),
    "cuts": (_set("relaxation.cuts.LEAST_VIOLATION", np.inf), ["narrow"]),
    "box around the duals": (_set("relaxation.master.BOX_REACH", 0.5), ["split"]),
    "dive: trying the other rounding": (_set("primal.diving._impose", _impose_as_is), ["split"]),
    "dive: fixing paths": (_set("primal.diving._fix_paths", lambda master: False), ["split"]),
    "dive: annealing at its end": (_set("operators.dive.BRIEFLY", (0, 0)), ["short"]),
    "annealing: reassigning first": (_set("operators.anneal.reassign", lambda _, looks: looks), ["fleet"]),
    "annealing: temperature": (_set("operators.anneal.TEMPERATURE", 0), ["contested"]),
    "annealing: drawing by the prices": (_leeway(np.inf), ["fleet"]),
    "annealing: swapping two patterns": (_set("primal.local_search.SWAPS", 1e-9), ["contested"]),
    "annealing: far moves for coverage": (_near_moves_only, ["contested"]),
    "timelines: leaning to whole sequences": (_set("operators.sequence.LEANING_SWEEPS", 0), ["agile"]),
    "timelines: prices in the worth": (_set("operators.sequence.LEAST_TRUST", 1), ["agile"]),
    "timelines: spending what is spare": (_set("operators.sequence.THRIFT", ()), ["agile"]),
    "prices: annealing where looks are missed": (_set("operators.price.BRIEFLY", (0, 0)), ["crowded"]),
    "auction: rising tolls": (_set("primal.repair.TOLLS", ()), ["cloud"]),
    "auction: falling offers": (_set("primal.repair.OFFERS", (1,)), ["cloud"]),
}


class OutOfWorkError(Exception):
    """The run has had its work."""


class InlinePool(Pool):
    """Runs each call here, and passes on only what it finds within the work."""

    def __init__(self, work: float) -> None:
        super().__init__()
        self._most = work_done() + work

    def warm(self, count: int, *modules: str) -> None:
        pass

    def stream(self, calls: Iterable[Call[Any]], stop: Callable[[], bool]) -> Iterator[tuple[int, Any]]:
        for number, call in enumerate(calls):
            began = time.monotonic()
            for message in call.task.run():
                if work_done() > self._most:
                    raise OutOfWorkError
                yield number, message
            yield number, Ended("done", time.monotonic() - began)


class Limited:
    """The default strategy, until the work runs out."""

    def solve(self, run: horizon.Run) -> None:
        with suppress(OutOfWorkError):
            guided.Guided().solve(run)


def solve(scenario: Path | horizon.Scenario, work: float, seed: int) -> horizon.Result:
    request = Request({"jobs": 1, "seed": seed, "gap": 0.0001}, Limited())
    return carry_out(request, scenario, InlinePool(work), time.monotonic())


class Figures(NamedTuple):
    """Under cloud or with no penalty, `cost` is the objective and `never_cost` 0. Else it is the penalty."""

    never_cost: float
    cost: float
    gap: float


def _measure(case: Path, work: float, seed: int, mechanism: str | None) -> Figures:
    """Run in one of joblib's processes, whose output is closed because the solver prints."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    logging.disable(logging.WARNING)
    with MECHANISMS[mechanism][0]() if mechanism else nullcontext():
        result = solve(case, work, seed)
    if result.penalty_gap is None or not result.penalty:
        return Figures(0, result.objective, result.gap)
    return Figures(result.never_cost, result.penalty, result.penalty_gap)


def _cases(bench: Bench) -> dict[Path, str]:
    """Find each case's kind. The user's own scenarios stand in for the synthetic fleets of their kinds."""
    cases = {bench.case(kind, bench.seeds[0]): kind for kind in WORK if kind not in (*_FLEETS, "agile")}
    for path in bench.scenarios:
        run = bench.solve(case := expanded(path, bench.folder / path.parent.name), gap=0.2, time_limit=10)
        contested = any(window["step"] == "coverage" for window in run["windows"])
        kind = "cloud" if run["penalty_gap"] is None else "contested" if contested else "fleet"
        cases[case] = "agile" if "timelines" in run else kind
    if "agile" not in cases.values():
        cases[write_agile_fleet(_AGILE, bench.seeds[0], bench.folder / "agile").parent] = "agile"
    missing = [kind for kind in _FLEETS if kind not in cases.values()]
    return cases | {fleet_case(bench, _FLEETS[kind], bench.seeds[0]): kind for kind in missing}


def ablation(bench: Bench) -> str:
    cases, seeds = _cases(bench), range(len(bench.seeds))
    trials: list[tuple[str | None, Path]] = [(None, case) for case in cases]
    trials += [(name, c) for name, (_, kinds) in MECHANISMS.items() for c in cases if cases[c] in kinds]
    calls = (delayed(_measure)(c, WORK[cases[c]], seed, name) for name, c in trials for seed in seeds)
    found = iter(Parallel(n_jobs=2)(calls))
    means = {trial: Figures(*map(mean, zip(*(next(found) for _ in seeds), strict=True))) for trial in trials}
    rows = []
    for (name, case), off in means.items():
        on = means[None, case]
        changes = f"{off.never_cost - on.never_cost:+,.0f}", f"{off.cost / on.cost - 1:+.3%}"
        rows.append([name or "nothing", case.name, *(changes if name else ("", "")), f"{off.gap:.3%}"])
    return table(["turned off", "case", "never_cost", "penalty", "gap"], rows)

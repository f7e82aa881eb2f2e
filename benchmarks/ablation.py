"""Turns each of the solver's mechanisms off in turn, and compares the runs at equal work.

Tasks run in the benchmark's own processes, so that a mechanism can be turned off by replacing it. Work is
counted and not timed, so the plans do not depend on how fast or busy the machine is.
"""

import logging
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from statistics import mean
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

import horizon
from benchmarks.agile_fleets import AgileFleet, write_agile_fleet
from benchmarks.cases import SHAPES, generate
from benchmarks.fleet_sections import expanded, fleet_case
from benchmarks.long_horizons import stretched
from benchmarks.running import Bench, table
from horizon.controller.solve import Request, carry_out
from horizon.io.scenario.writer import scenario_files
from horizon.io.text.writing import write_files
from horizon.solver.budgets.rounding import QUICK_SWEEPS
from horizon.solver.mip.effort import work_done
from horizon.solver.operators.tasks import PriceBlock
from horizon.workers.call import Call, Ended
from horizon.workers.pool import Pool
from strategies import guided

Switch = Callable[[], AbstractContextManager[Any]]


class Trial(NamedTuple):
    """A kind of case, with the work that a run may do. 100 million take one to three seconds."""

    kind: str
    work: float = np.inf
    strategy: str | None = None
    gap: float = 0.0001


MEDIUM, SHORT, NARROW = Trial("medium", 3e8), Trial("short", 3e8), Trial("narrow", 6e8)
CROWDED, LONG = Trial("crowded", 9e8), Trial("long", gap=0.01)
LIMITS, CLOUD, AGILE = Trial("limits", 12e8), Trial("cloud", 10e8), Trial("agile", 25e8)
CONTESTED, DAY = Trial("contested", 14e8), Trial("day", 10e8)
DENSE, THIN_CLOUD = Trial("dense", 3e8), Trial("thin cloud", 6e8)
EARLY = Trial("dense", 2e7)
"""Too little work for prices."""
ROLLED = Trial("limits", strategy="lookahead", gap=0.001)
"""The default strategy does not dive in a fleet's windows, but this one does."""
_AGILE = AgileFleet(satellites=8, days=1, stores=True)
_DENSE = AgileFleet("dense", satellites=4, targets=700, days=1)
_FLEETS = {"limits": "limits", "contested": "day", "day": "day", "cloud": "cloud"}
FLEET_KINDS = "limits", "contested", "cloud", "agile"
_LONG_DAYS = 60


@contextmanager
def _replaced(name: str, value: Any) -> Iterator[None]:
    """Give another value for a while to something that exists, named by its dotted path."""
    path, _, attribute = name.rpartition(".")
    owner = resolve_name(path)
    usual = getattr(owner, attribute)
    setattr(owner, attribute, value)
    try:
        yield
    finally:
        setattr(owner, attribute, usual)


def _without(*names: str) -> Switch:
    others = {each.name: each for each in guided.OPERATORS}
    for name in names:
        del others[name]
    return partial(_replaced, "strategies.guided.OPERATORS", tuple(others.values()))


def _set(name: str, value: Any) -> Switch:
    return partial(_replaced, f"horizon.{name}", value)


def _impose_as_is(master: Any, resources: Any, places: Any, otherwise: Any) -> None:
    master.close_box()
    master.fix_patterns(resources, places)
    master.optimise()


def _from_no_prices() -> AbstractContextManager[Any]:
    return _set("controller.blocks.PriceBlock", lambda part, plan, prices: PriceBlock(part, plan))()


MECHANISMS: dict[str, tuple[Switch, Trial]] = {
    "operator restart": (_without("restart"), LIMITS),
    "operator anneal": (_without("anneal"), LIMITS),
    "operator cover": (_without("cover"), CONTESTED),
    "operator bound": (_without("bound"), CONTESTED),
    "operators that dive": (_without("dive", "dive windows", "roll"), SHORT),
    "cover: branching": (_set("solver.operators.cover._branched", lambda _, each: each.bound), DAY),
    "cuts": (_set("solver.budgets.cuts.LEAST_VIOLATION", np.inf), NARROW),
    "cuts: swaths of one instant together": (_set("solver.budgets.cuts.MOST_TOGETHER", 1), NARROW),
    "box around the duals": (_set("solver.budgets.master.BOX_REACH", 1000), Trial("medium", gap=0.001)),
    "dive: trying the other rounding": (_set("solver.budgets.diving._impose", _impose_as_is), SHORT),
    "dive: cutting short a large loss": (_set("solver.budgets.diving.LARGE_LOSS", np.inf), SHORT),
    "dive: fixing paths": (_set("solver.budgets.diving._fix_paths", lambda master: False), MEDIUM),
    "dive: annealing at its end": (_set("solver.operators.dive.BRIEFLY", (0, 0)), ROLLED),
    "annealing: halves of the world": (_set("controller.improving.halves", lambda *_: []), CONTESTED),
    "annealing: temperature": (_set("solver.operators.patterns.TEMPERATURE", 0), CONTESTED),
    "annealing: drawing by the prices": (_set("solver.budgets.local_search.LEEWAY", np.inf), CONTESTED),
    "annealing: swapping two patterns": (_set("solver.budgets.local_search.SWAPS", 1e-9), CONTESTED),
    "prices: annealing where looks are missed": (_set("solver.operators.patterns.BRIEFLY", (0, 0)), CROWDED),
    "blocks: starting from other blocks' prices": (_from_no_prices, LONG),
    "rounding: more sweeps under cloud": (_set("solver.budgets.rounding.CLOUD_SWEEPS", QUICK_SWEEPS), CLOUD),
    "auction: rising tolls": (_set("solver.budgets.repair.TOLLS", ()), CLOUD),
    "auction: falling offers": (_set("solver.budgets.repair.OFFERS", (1,)), CLOUD),
    "timelines: breaking ties by the mix": (_set("solver.operators.sequence.BIAS", 0), AGILE),
    "timelines: prices in the worth": (_set("solver.operators.sequence.LEAST_TRUST", 1), AGILE),
    "timelines: spending what is spare": (_set("solver.operators.sequence.THRIFT", ()), AGILE),
    "timelines: easing the prices": (
        _set("solver.dual.multipliers.eased", lambda _, __, price, *more: price),
        DENSE,
    ),
    "timelines: rounds before any prices": (_set("solver.operators.sequence.UNGUIDED_ROUNDS", 0), EARLY),
    "operator clear skies": (_without("clear skies"), THIN_CLOUD),
}
"""How to turn each off, and the trial in which it should matter."""


class OutOfWorkError(Exception):
    """The run has had its work."""


class InlinePool(Pool):
    """Runs each call here, and passes on only what it finds within the work."""

    def __init__(self, work: float) -> None:
        super().__init__()
        self.most_work = work_done() + work

    def warm(self, count: int, *modules: str) -> None:
        pass

    def stream(self, calls: Iterable[Call[Any]], stop: Callable[[], bool]) -> Iterator[tuple[int, Any]]:
        for number, call in enumerate(calls):
            self._require_work_left()  # or a prefetched window would spend the next run's work
            began = time.monotonic()
            for message in call.task.run():
                self._require_work_left()
                yield number, message
            yield number, Ended("done", time.monotonic() - began)

    def _require_work_left(self) -> None:
        if work_done() > self.most_work:
            raise OutOfWorkError


@dataclass
class Limited:
    """The default strategy, until the work runs out."""

    pool: InlinePool

    def solve(self, run: horizon.Run) -> None:
        with suppress(OutOfWorkError):
            guided.Guided().solve(run)
        self.pool.most_work = np.inf  # the plan's last touches are a task too


def _solve(scenario: Path, trial: Trial, seed: int) -> horizon.Result:
    pool = InlinePool(trial.work)
    request = Request({"jobs": 1, "seed": seed, "gap": trial.gap}, trial.strategy or Limited(pool))
    return carry_out(request, scenario, pool, time.monotonic())


class Figures(NamedTuple):
    """Under cloud or with no penalty, `cost` is the objective and `never_cost` 0. Else it is the penalty."""

    never_cost: float
    unproven: float
    cost: float
    gap: float
    work: float


def _measure(bench: Bench, case: Path, trial: Trial, seed: int, mechanism: str | None) -> Figures:
    """Run in one of joblib's processes, whose output is closed because the solver prints."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    logging.disable(logging.WARNING)
    before = work_done()
    with MECHANISMS[mechanism][0]() if mechanism else nullcontext():
        result = _solve(case, trial, seed)
    work = min(work_done() - before, trial.work)
    with TemporaryDirectory() as folder:
        result.save(folder)
        bench.check(case, Path(folder))
    if result.penalty_gap is None or not result.penalty:
        return Figures(0, 0, result.objective, 1 if result.gap is None else result.gap, work)
    unproven = result.never_cost - (result.never_bound or 0)
    return Figures(result.never_cost, unproven, result.penalty, result.penalty_gap, work)


def _case(bench: Bench, kind: str, seed: int) -> Path:
    """Find a case of a kind: the user's, or else a synthetic one."""
    if kind == "long":
        return stretched(bench, _LONG_DAYS)
    if kind == "agile":
        return bench.stand_ins.get(kind) or write_agile_fleet(_AGILE, seed, bench.folder / f"{kind}-{seed}")
    if kind == "dense":
        return write_agile_fleet(_DENSE, seed, bench.folder / f"{kind}-{seed}")
    if kind == "thin cloud":
        return _under_thin_cloud(seed, bench.folder / f"{kind}-{seed}")
    if kind in bench.stand_ins:
        return expanded(bench.stand_ins[kind], bench.folder / bench.stand_ins[kind].parent.name)
    return fleet_case(bench, _FLEETS[kind], seed) if kind in _FLEETS else bench.case(kind, seed)


def _under_thin_cloud(seed: int, folder: Path) -> Path:
    """Write the shape `short` with one look in a hundred at risk."""
    theater = generate(SHAPES["short"], seed).with_cells(never=np.full(SHAPES["short"].cells, 20.0))
    clear = np.where(np.random.default_rng(seed).random(len(theater.access)) < 0.01, 0.9, 1)
    write_files(folder, scenario_files(replace(theater, access=replace(theater.access, clear=clear))))
    return folder


def _title(bench: Bench, trial: Trial) -> str:
    name = f"{_LONG_DAYS} days" if trial is LONG else _FLEETS.get(trial.kind, trial.kind)
    if trial.kind in bench.stand_ins:
        name = bench.stand_ins[trial.kind].parent.name
    if trial is EARLY:
        return f"{name}, cut short"
    return f"{name}, by `{trial.strategy}`" if trial.strategy else name


def ablation(bench: Bench) -> str:
    """Each seed varies the search and, where the case is synthetic, the case too."""
    runs = [(name, trial) for name, (_, trial) in MECHANISMS.items()]
    runs = [run for run in runs if any(word in run[0] for word in bench.mechanisms or [""])]
    cases = {trial: [(_case(bench, trial.kind, seed), seed) for seed in bench.seeds] for _, trial in runs}
    both = [*((None, trial) for trial in cases), *runs]
    calls = (delayed(_measure)(bench, case, t, seed, name) for name, t in both for case, seed in cases[t])
    found = iter(Parallel(n_jobs=2)(calls))
    means = {run: Figures(*map(mean, zip(*(next(found) for _ in bench.seeds), strict=True))) for run in both}
    rows = []
    for name, trial in runs:
        on, off = means[None, trial], means[name, trial]
        never = f"{off.never_cost - on.never_cost:+,.0f}", f"{off.unproven - on.unproven:+,.0f}"
        gaps, work = f"{on.gap:.2%}, {off.gap:.2%}", f"{off.work / on.work - 1:+.0%}"
        rows.append([name, _title(bench, trial), *never, f"{off.cost / on.cost - 1:+.3%}", gaps, work])
    return table(
        ["turned off", "case", "never_cost", "unproven", "penalty", "gap, with and without", "work"], rows
    )

"""Flies both planners through the same sampled weathers, side by side."""

import logging
import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from horizon.controller.settings import STRATEGY_OPTIONS, options_for_run, runner_options
from horizon.controller.solve import Request, as_scenario
from horizon.io.load import PathLike, assemble
from horizon.io.scenario.source import Source
from horizon.io.text.writing import make_folder, write_files
from horizon.model import limits
from horizon.model.errors import HorizonError, InputError, quoted
from horizon.model.options import Options
from horizon.model.scenario import Scenario
from horizon.nights.quiet import silenced
from horizon.nights.splicing import first_hours
from horizon.studies.simulating.campaign import Campaign, Day, Outcome, draw_weather
from horizon.studies.simulating.simulation import Simulation
from horizon.workers import memory
from horizon.workers.pool import Pool
from horizon.workers.runner import running_here

log = logging.getLogger(__name__)

SECONDS_A_NIGHT = 10.0
MOST_TRIALS = 100_000
_BATCHES_A_JOB = 4
"""Each batch starts a solver process, so they are few; yet enough to keep all jobs busy to the end."""


def run_simulation(
    source: Scenario | PathLike, days: int, trials: int, request: Request, out: Path | None
) -> Simulation:
    _check(days, trials, request)
    with running_here(runner_options(request.options).jobs):
        world, days, night_hours = _world(source, days)
    end = world.end_hour
    options = _settled(world, request)
    world = replace(first_hours(world, 24.0 * days, after_hours=0), solve={}, hours=min(24.0 * days, end))
    if not world.cloudy:
        log.warning("%s: has no cloud in these days, so both planners and all trials are alike", world.name)
    if out:
        make_folder(out)
    # joblib starts no processes once the main thread has ended.
    jobs = min(options.jobs or 1, 2 * trials) if threading.main_thread().is_alive() else 1
    campaigns = [
        _campaign(world, days, night_hours, request, options, jobs, blind) for blind in (False, True)
    ]
    log.info("planning the first night", extra={"share_done": 0.0})
    firsts = list(_side_by_side(_first_day, [(campaign,) for campaign in campaigns], jobs))
    size = math.ceil(trials / max(_BATCHES_A_JOB * jobs // 2, 1))
    batches = [
        (campaign, first, range(begin, min(begin + size, trials)))
        for begin in range(0, trials, size)
        for campaign, first in zip(campaigns, firsts, strict=True)
    ]
    outcomes: tuple[list[Outcome], list[Outcome]] = [], []
    for number, batch in enumerate(_side_by_side(_fly, batches, jobs)):
        outcomes[number % 2].extend(batch)
        if number % 2:
            done = len(outcomes[1])
            log.info("%d of %d trials are flown", done, trials, extra={"share_done": done / trials})
    simulation = Simulation(world.name, int(days), options, tuple(outcomes[0]), tuple(outcomes[1]))
    if out:
        write_files(out, dict(simulation.files()))
    return simulation


def _check(days: int, trials: int, request: Request) -> None:
    for name, value, most in (("days", days, limits.HOURS // 24), ("trials", trials, MOST_TRIALS)):
        if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 1 <= value <= most:
            raise InputError(f"option {name}: {quoted(value)} must be a whole number from 1 to {most:,}")
    for name, cause in (("ignore_clouds", "plans both ways"), ("certify", "proves no bounds")):
        if request.options.get(name):
            raise InputError(f"option {name}: does not apply, since a simulation {cause}")


def _world(given: Scenario | PathLike, days: int) -> tuple[Scenario, int, float]:
    """Give the swaths to fly, the days that they last, and a night's hours."""
    if isinstance(given, str | os.PathLike):
        source = Source.from_file(Path(given))
        if source.spec.satellites is not None:
            return assemble(source, hours=24.0 * days), days, source.spec.hours or 0
        given = assemble(source)
    table = as_scenario(given)
    last = int(table.swaths.time.max(initial=0) // 24) + 1
    if table.by_hour:  # hours without swaths are charged too
        last = max(last, math.ceil(table.end_hour / 24))
    if last < days:
        log.warning("%s: its swaths end on day %d, so only that many days are flown", table.name, last)
    return table, min(days, last), table.hours or 2 * table.commit_hours


def _settled(world: Scenario, request: Request) -> Options:
    from joblib import cpu_count

    defaults = {"time_limit": SECONDS_A_NIGHT, "jobs": cpu_count()}
    options = options_for_run(request.given, defaults, world.solve)
    return replace(options, certify=False, ignore_clouds=False)


def _campaign(
    world: Scenario, days: int, hours: float, request: Request, options: Options, jobs: int, blind: bool
) -> Campaign:
    """Make a campaign with one solver process, and its share of the memory among `jobs` trials at once."""
    megabytes = (options.memory_limit or memory.available_mb()) / jobs
    own = replace(options, jobs=1, memory_limit=megabytes, ignore_clouds=blind)
    chosen = {key: request.given[key] for key in STRATEGY_OPTIONS if request.given.get(key) is not None}
    given = asdict(own) | chosen
    return Campaign(world, days, hours, Request(given, given.pop("strategy")), own)


def _first_day(campaign: Campaign) -> Day:
    with Pool() as pool, _quiet():
        campaign.warm_up(pool)
        return campaign.first_day(pool)


def _fly(campaign: Campaign, first: Day, trials: Sequence[int]) -> list[Outcome]:
    with Pool() as pool, _quiet():
        if campaign.days > 1:
            campaign.warm_up(pool)
        weathers = (draw_weather(campaign.world, campaign.options.seed, trial) for trial in trials)
        return [campaign.fly(pool, first, weather) for weather in weathers]


def _quiet() -> AbstractContextManager[None]:
    return silenced("horizon.nights", "horizon.controller", "horizon.windows", below=logging.WARNING)


def _side_by_side(work: Callable[..., Any], calls: Iterable[tuple[Any, ...]], jobs: int) -> Iterator[Any]:
    from joblib import Parallel, delayed
    from joblib.externals.loky.process_executor import BrokenProcessPool

    try:
        yield from Parallel(jobs, return_as="generator", batch_size=1)(delayed(work)(*call) for call in calls)
    except BrokenProcessPool:
        raise HorizonError("a trial's process was killed, perhaps for memory; try fewer --jobs") from None

"""Flies both planners through the same sampled weathers, side by side."""

import logging
import math
import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import count, product
from pathlib import Path
from typing import Any

import numpy as np

from horizon.controller.settings import options_for_run, runner_options
from horizon.controller.solve import Request, as_scenario
from horizon.io.load import PathLike, assemble
from horizon.io.scenario.source import Source
from horizon.io.text.writing import make_folder, write_files
from horizon.model import limits
from horizon.model.errors import HorizonError, InputError, quoted
from horizon.model.options import Options
from horizon.model.scenario import Scenario
from horizon.nights.splicing import first_hours
from horizon.studies.batch import Assignment, Reply, pickled_strategies, run_batch
from horizon.studies.simulating.campaign import Campaign, Day, WeatherOutcome, draw_weather
from horizon.studies.simulating.simulation import Simulation
from horizon.workers.pool import Pool
from horizon.workers.runner import running_here

log = logging.getLogger(__name__)

SECONDS_A_NIGHT = 10.0
MOST_TRIALS = 100_000
_PROGRESS_REPORTS = 10


@dataclass(frozen=True)
class Sorties(Assignment):
    """One job's share of the trials. It starts its solver once, and plans each first night once."""

    days: int
    night_hours: float
    share: list[tuple[bool, int]]
    """Whether the planner is blind to cloud, and the trial."""

    def answers(self, given: dict[str, Any], pool: Pool) -> Iterator[WeatherOutcome]:
        firsts: dict[bool, Day] = {}
        for blind, trial in self.share:
            own: dict[str, Any] = given | {"ignore_clouds": blind}
            options = replace(Options(**self.options), ignore_clouds=blind)
            request = Request(own, own.pop("strategy"))
            campaign = Campaign(self.scenario, self.days, self.night_hours, request, options)
            if blind not in firsts:
                campaign.warm_up(pool)
                firsts[blind] = campaign.first_day(pool)
            yield campaign.fly(pool, firsts[blind], draw_weather(self.scenario, options.seed, trial))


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
    wanted, flown = list(product((False, True), range(trials))), count(1)
    jobs = min(options.jobs or 1, len(wanted))
    shares = [wanted[job::jobs] for job in range(jobs)]
    outcomes: dict[tuple[bool, int], WeatherOutcome] = {}

    def tick() -> None:
        done = next(flown)
        if done * _PROGRESS_REPORTS // len(wanted) > (done - 1) * _PROGRESS_REPORTS // len(wanted):
            log.info("flying the trials: %d%%", 50 * done // trials, extra={"share_done": done / len(wanted)})

    def finish(job: int, reply: Reply) -> None:
        if reply.status != "done":
            raise HorizonError(f"a trial's process ended early ({reply.status}); try fewer --jobs")
        outcomes.update(zip(shares[job], reply.answers, strict=True))
        warnings.update(dict.fromkeys(reply.warnings))

    warnings: dict[str, None] = {}
    own = asdict(replace(options, jobs=1))
    sorties = partial(Sorties, world, own, pickled_strategies(request.given), days, night_hours)
    log.info("flying the trials", extra={"share_done": 0.0})
    run_batch([partial(sorties, share) for share in shares], finish, jobs, tick=tick)
    for warning in warnings:
        log.warning("%s", warning)
    aware, blind = (tuple(outcomes[each, trial] for trial in range(trials)) for each in (False, True))
    simulation = Simulation(world.name, int(days), options, aware, blind)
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

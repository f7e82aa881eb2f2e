"""Judges a plan file against a scenario file, be it a plan of one solve or of a night."""

import logging
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from horizon.io.load import assemble
from horizon.io.scenario.source import Source
from horizon.io.stored.plans import read_plan, read_times
from horizon.nights import seam
from horizon.nights.quiet import silenced
from horizon.nights.splicing import first_hours, with_swaths
from horizon.problem.errors import InputError
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario
from horizon.problem.score import Score, score


class Checked(NamedTuple):
    scenario: Scenario
    plan: Plan
    score: Score
    faults: list[str]
    night: datetime | None
    """The start of the night whose swaths the plan was judged against, if not the scenario's own."""


def check_plan(source: Source, path: Path) -> Checked:
    """A night's plan that does not fit the scenario as written is judged against that night's swaths.

    A night has other hours, keeps the passes at its ends whole, and may split long passes elsewhere.
    """
    try:
        as_written = _checked(assemble(source), path, None)
    except InputError:
        if (times := read_times(path)) is None:
            raise
    else:
        if not as_written.faults or (times := read_times(path)) is None:
            return as_written
    with silenced("horizon.io", "horizon.orbits", below=logging.ERROR):
        night = seam.read_night(source, times[0], source.night_hours)
    keep = night.swaths.time >= 0
    keep[read_plan(path, night)[0].swath] = True
    return _checked(
        first_hours(seam.from_hour_0(with_swaths(night, keep)), source.night_hours), path, times[0]
    )


def _checked(scenario: Scenario, path: Path, night: datetime | None) -> Checked:
    plan, strangers = read_plan(path, scenario)
    scored = score(scenario, plan)
    return Checked(scenario, plan, scored, [*strangers, *scored.faults], night)

"""Judges a plan file against a scenario file, be it a plan of one solve or of a night."""

import logging
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from horizon.io.load import assemble
from horizon.io.scenario.source import Source
from horizon.io.stored.plans import read_plan, read_times
from horizon.io.stored.state_folder import STATE, read_state
from horizon.model.errors import InputError
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.score import Score, score
from horizon.nights import seam
from horizon.nights.carrier import carriers
from horizon.nights.carrying import begun
from horizon.nights.quiet import silenced
from horizon.nights.splicing import first_hours, with_swaths
from horizon.nights.state.ledger import Ledger
from horizon.nights.state.record import Record


class Checked(NamedTuple):
    scenario: Scenario
    plan: Plan
    score: Score
    faults: list[str]
    night: datetime | None
    """The start of the night whose swaths the plan was judged against, if not the scenario's own."""


def check_plan(source: Source, path: Path) -> Checked:
    """A night's plan that does not fit the scenario as written is judged against that night's swaths.

    A night has other hours, and keeps the passes at its ends whole. Where resources have a state, the plan is
    always judged so, and from the state in which that night began.
    """
    times = None if (source.folder / STATE).exists() else read_times(path)
    if times is None:
        return _checked(assemble(source), path, None)
    with suppress(InputError):
        if not _has_state(scenario := assemble(source)):
            as_written = _checked(scenario, path, None)
            if not as_written.faults:
                return as_written
    return _as_night(source, path, times[0])


def _has_state(scenario: Scenario) -> bool:
    return any(carrier.has_state for carrier in carriers(scenario))


def _as_night(source: Source, path: Path, start: datetime) -> Checked:
    hours = max(source.night_hours, source.spec.nightly.commit_hours)
    with silenced("horizon.io", "horizon.orbits", below=logging.ERROR):
        night = seam.read_night(source, start, hours)
    if _has_state(night):
        booked = _booked_beside(path, start)
        night = begun(night, booked, booked.hour_of(start.date()))
    keep = night.swaths.time >= 0
    keep[read_plan(path, night)[0].swath] = True
    return _checked(first_hours(seam.from_hour_0(with_swaths(night, keep)), hours), path, start)


def _booked_beside(path: Path, start: datetime) -> Ledger:
    """Read what the night booked, from the folder that holds its plan."""
    state, advice = path.parent / STATE, "check it against the scenario.yaml in the folder of its night"
    booked = Record.from_json(read_state(path.parent, advice)).booked if state.exists() else None
    if not booked or booked.night != str(start.date()):
        raise InputError(
            f"{path}: is a plan for the night of {start.date()}, but the {STATE} that says how that night's "
            f"satellites begin is not beside it; {advice}"
        )
    return booked


def _checked(scenario: Scenario, path: Path, night: datetime | None) -> Checked:
    plan, strangers = read_plan(path, scenario)
    scored = score(scenario, plan)
    return Checked(scenario, plan, scored, [*strangers, *scored.faults], night)

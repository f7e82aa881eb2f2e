"""One night of a standing plan."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from io import StringIO
from pathlib import Path
from typing import Any

from horizon.controller.interruption import stopping_gently
from horizon.controller.settings import options_for_run
from horizon.controller.solve import Request, runner_for
from horizon.io.scenario.source import Source
from horizon.io.stored.state_folder import BusyError, Latest, StateFolder
from horizon.io.text.writing import write_files
from horizon.io.unused import recording_unused
from horizon.model.errors import HorizonError, InputError
from horizon.nights.folder_waits import REVISIT
from horizon.nights.night import Night, utc_now
from horizon.nights.outlook import heeds_duties
from horizon.nights.planning import Planning
from horizon.nights.quiet import silenced
from horizon.nights.solves import Solves
from horizon.nights.state.inheritance import inherit
from horizon.nights.tally import NightResult
from horizon.results.folder import REPORT
from horizon.results.result import Result
from horizon.workers.pool import Pool

log = logging.getLogger(__name__)

LOG = "nightly.log"

Render = Callable[[Result | Path], str]
"""Draws the page of a night's result, or of a state folder."""


def plan_night(night: Night, request: Request, render: Render) -> NightResult:
    """Plan from the state that earlier nights left, and publish the night's folder."""
    began, folder, name = time.monotonic(), StateFolder(night.state), night.date.isoformat()
    source = Source.from_file(night.scenario)
    options = options_for_run(request.given, source.spec.solve.model_dump(exclude_none=True))
    with folder.locked(), Pool() as pool, runner_for(pool, options), _captured_log() as lines:
        with recording_unused(source.spec.ignore):
            planning = Planning(night, source, options, inherit(folder, night.date, night.force))
        if not night.replan_from and utc_now().date() == night.date:
            log.warning(
                "%s is under way, and is planned from 00:00; --from keeps the hours that are past", name
            )
        solves = Solves(request, options, pool, began)
        with stopping_gently(solves.interrupt):
            result, record = planning.solve(solves)
            pool.close()
            if result.status == "interrupted" and any(other >= name for other in folder.nights()):
                raise KeyboardInterrupt  # half a search must not displace a finished night
            if result.night.dropped and night.telemetry:
                log.warning("dropped %s", result.night.dropped_text)
            for shortfall in result.night.shortfalls:
                log.warning("%s%s", shortfall, "" if heeds_duties(options) else "; greedy ignores min_looks")
            story = f"{lines.getvalue()}\n{result.summary()}\n"
            write_files(folder.new_draft(), planning.files(result, record) | {LOG: story})
            latest = Latest(name, record.inherited.night, record.inherited.origin.isoformat())
            folder.publish(latest, {"summary": result.history_row(name), **record.to_json()})
            _add_waits(result, night.state)
            _add_report(result, render, night.state / name, story)
    return replace(result, signalled=solves.interrupted)


def history(state: Path) -> list[dict[str, Any]]:
    """List a row for each night, oldest first."""
    folder = StateFolder(state)
    if not state.is_dir():
        raise InputError(f"{state}: is not a state folder")
    if folder.half_published:
        with suppress(BusyError), folder.locked():
            log.info("finished publishing the night of a run that was killed")
    return [folder.summary(night) for night in folder.nights()]


def _add_waits(result: NightResult, state: Path) -> None:
    try:
        write_files(state, {REVISIT: result.folder_waits.as_csv()})
    except HorizonError as error:
        log.warning("%s; the plan stands, and the next run writes that file anew", error)


def _add_report(result: Result, render: Render, folder: Path, story: str) -> None:
    """Draw the night's page and the folder's after publishing, so that not even a kill can cost the night."""
    try:
        write_files(folder, {REPORT: render(result)})
        with silenced("horizon.io", below=logging.ERROR):  # it reads the night again
            write_files(folder.parent, {REPORT: render(folder.parent)})
    except (Exception, KeyboardInterrupt) as error:
        cause = f"the report could not be drawn ({type(error).__name__}: {error}); the plan stands"
        log.warning("%s. Try `horizon report` on %s", cause, folder)
        with suppress(HorizonError):
            write_files(folder, {LOG: f"{story}{cause}\n"})


@contextmanager
def _captured_log() -> Iterator[StringIO]:
    logger, lines = logging.getLogger("horizon"), StringIO()
    handler, level = logging.StreamHandler(lines), logger.level
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    logger.addHandler(handler)
    logger.setLevel(min(logger.getEffectiveLevel(), logging.INFO))
    try:
        yield lines
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)

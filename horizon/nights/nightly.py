"""One night of a standing plan."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from io import StringIO
from pathlib import Path
from typing import Any

from horizon.io.load import assemble
from horizon.io.scenario.source import Source
from horizon.io.stored.state_folder import BusyError, StateFolder
from horizon.io.text.writing import write_files
from horizon.nights.feedback import read_verdicts
from horizon.nights.ledger import Booking, Ledger
from horizon.nights.warm_start import warm_start
from horizon.problem.errors import InputError
from horizon.solving.folder import REPORT, run_files
from horizon.solving.result import Result
from horizon.solving.solve import Request, carry_out
from horizon.workers.pool import Pool

log = logging.getLogger(__name__)

LOG = "nightly.log"


@dataclass(frozen=True)
class Night:
    """What `horizon nightly` is asked to do."""

    scenario: Path
    state: Path
    date: date
    collected: Path | None = None
    failed: Path | None = None
    force: bool = False


def next_utc_day() -> date:
    return datetime.now(UTC).date() + timedelta(days=1)


def plan_night(night: Night, request: Request, render: Callable[[Result], str]) -> Result:
    """Plan from the state that the latest earlier night left, and publish the night's folder."""
    began, folder, name = time.monotonic(), StateFolder(night.state), night.date.isoformat()
    source = Source.from_file(night.scenario)
    with folder.locked(), Pool() as pool, _captured_log() as lines:
        if (later := [other for other in folder.nights() if other > name]) and not night.force:
            raise InputError(
                f"{night.state}: {len(later)} later night(s), up to {later[-1]}, build on {name}; "
                "use --force to plan it anyway and set them aside"
            )
        ledger, verdicts = _inherited(folder, night)
        scenario = assemble(source, datetime.combine(night.date, datetime.min.time(), UTC))
        scenario = ledger.state(scenario, night.date).applied_to(scenario)
        start = warm_start(scenario, ledger.tail, ledger.hour_of(night.date))
        size = f"{len(scenario.cells):,} cells and {len(scenario.swaths):,} swaths"
        log.info("planning %s: %s, starting from %d looks of the last plan's tail", name, size, len(start))
        result = carry_out(replace(request, start_plan=start), scenario, pool, began)
        pool.close()
        if result.status == "interrupted" and (later or name in folder.nights()):
            raise KeyboardInterrupt  # half a search must not displace a finished night
        ledger = ledger.after(scenario, result.plan, night.date)
        files = run_files(result, "") | {REPORT: render(result)}
        write_files(folder.new_draft(), files | {LOG: f"{lines.getvalue()}\n{result.summary()}\n"})
        state = {"summary": _summary(result, ledger, name), "verdicts": list(verdicts.items())}
        folder.publish(name, state | {"ledger": ledger.to_json()})
    return result


def history(state: Path) -> list[dict[str, Any]]:
    """A row for each night, oldest first."""
    folder = StateFolder(state)
    if not state.is_dir():
        raise InputError(f"{state}: is not a state folder")
    if folder.half_published:
        with suppress(BusyError), folder.locked():
            log.info("finished publishing the night of a run that was cut off")
    return [folder.read(night)["summary"] for night in folder.nights()]


def _inherited(folder: StateFolder, night: Night) -> tuple[Ledger, dict[Booking, bool]]:
    """The ledger that the night starts from, and the reports of flown looks that went into it."""
    name = night.date.isoformat()
    previous = max((other for other in folder.nights() if other < name), default="")
    ledger = Ledger.from_json(folder.read(previous)["ledger"]) if previous else Ledger(night.date)
    ledger = ledger.at_start_of(night.date)
    if previous and (skipped := (night.date - date.fromisoformat(previous)).days - 1):
        log.warning(
            "%d night(s) were skipped since %s; its uncommitted tail is not taken as flown", skipped, previous
        )
    verdicts = {}
    if night.collected or night.failed:
        verdicts = read_verdicts(ledger, night.collected, night.failed, previous)
    elif name in folder.nights():
        with suppress(InputError):  # planning a night again is how its damaged state is repaired
            verdicts = {Booking(*look): flown for look, flown in folder.read(name)["verdicts"]}
    if verdicts:
        log.info("%d planned looks are reported as not flown", list(verdicts.values()).count(False))
    return ledger.corrected(verdicts, night.date), verdicts


def _summary(result: Result, ledger: Ledger, name: str) -> dict[str, Any]:
    return {
        "date": name,
        "status": result.status,
        **result.score.as_dict(),
        "committed": sum(look.night == name for look in ledger.looks),
        "gap": result.bounds.gap,
        "penalty_gap": result.bounds.penalty_gap,
        "seconds": result.seconds,
    }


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

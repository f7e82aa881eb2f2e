"""Keeps in a night's plan.csv the looks that were flown, although they no longer fit its scenario."""

import csv
import logging
from collections.abc import Sequence
from io import StringIO
from pathlib import Path

from horizon.io.stored.plans import plan_csv
from horizon.io.stored.strip_tables import STRIPS_CSV
from horizon.io.text.spreadsheet_text import unguard
from horizon.io.text.writing import Content
from horizon.model.clock import ms_at_hour, ms_at_second, seconds_in
from horizon.nights.state.drift import renamed_id
from horizon.nights.state.looks import Booking
from horizon.nights.state.names import Names
from horizon.results.folder import PLAN
from horizon.results.loading import SCORED_PLAN
from horizon.results.result import Result

log = logging.getLogger(__name__)


def with_flown_rows(
    files: dict[str, Content], looks: Sequence[Booking], rest: Result, former: Names, published: Path
) -> dict[str, Content]:
    """List the kept looks just as the plan.csv that is being replaced has them, and then the `rest`."""
    wanted = {(look.swath, look.cell) for look in looks}
    sorties = {
        (look.sortie, look.cell, ms_at_second(seconds_in(look.hour % 24) + look.offset_s)) for look in looks
    }
    try:
        old = list(csv.DictReader(StringIO(published.read_text(encoding="utf-8-sig"))))
        keys = [(unguard(row["swath"]), unguard(row["cell"]), float(row["time"])) for row in old]
    except (OSError, ValueError, KeyError, TypeError):
        log.warning("%s: cannot be read, so some flown looks count but are not listed", published)
        return files
    rows = [
        row
        for row, (swath, cell, hour) in zip(old, keys, strict=True)
        if not wanted.isdisjoint({(swath, cell), (renamed_id(swath, former), cell)})
        or (swath, cell, ms_at_hour(hour)) in sorties
    ]
    reader, text = (
        csv.DictReader(StringIO("".join(plan_csv(rest.scenario, rest.plan, night=True)))),
        StringIO(),
    )
    rows = sorted([*rows, *reader], key=lambda row: (float(row["time"]), row.get("utc") or ""))
    writer = csv.DictWriter(text, reader.fieldnames or (), extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    log.info("some flown looks no longer fit the scenario; they are listed, but not scored")
    flown = _with_strips(files, {row.get("strip") for row in rows}, published.with_name(STRIPS_CSV))
    return flown | {PLAN: text.getvalue(), SCORED_PLAN: files[PLAN]}


def _with_strips(files: dict[str, Content], named: set[str | None], published: Path) -> dict[str, Content]:
    """Keep in strips.csv the published strips that those rows name."""
    if STRIPS_CSV not in files or not published.exists():
        return files
    new, text = csv.DictReader(StringIO(str(files[STRIPS_CSV]))), StringIO()
    old = csv.DictReader(StringIO(published.read_text(encoding="utf-8-sig")))
    rows = {row["strip"]: row for row in (*(row for row in old if row.get("strip") in named), *new)}
    writer = csv.DictWriter(text, new.fieldnames or (), extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(sorted(rows.values(), key=lambda row: row["utc"]))
    return files | {STRIPS_CSV: text.getvalue()}

"""Reads the `outages` table."""

from collections.abc import Collection, Iterator
from datetime import datetime

import numpy as np

from horizon.io.scenario.source import Source
from horizon.io.scenario.tables import BEGINNINGS, ENDS, positions, read_stretches
from horizon.io.tables.layout import Layout, time_words
from horizon.io.tables.table import Table
from horizon.io.text.faults import Faults, suggestion
from horizon.io.text.timestamps import is_clock, without_midnight
from horizon.io.unused import note_unread
from horizon.model import limits
from horizon.model.errors import quoted
from horizon.model.rules import Outage

OUTAGES = Layout(
    "outages",
    ("satellite", "from", "until"),
    ("date", "station"),
    limits.OUTAGES,
    synonyms={
        "from": f"(?:outage|down)?{time_words(*BEGINNINGS)}",
        "until": f"(?:outage|down)?{time_words(*ENDS)}",
    },
    ends=("from", "until"),
    instead={"station": "satellite"},
    zoned=True,
)


def read_outages(
    source: Source, start: datetime | None, satellites: Collection[str], nightly: bool, faults: Faults
) -> tuple[Outage, ...]:
    """The satellites' own, from `start`. For a night, one that is over may name a satellite that is gone."""
    table, rows = _rows(source, start, satellites, nightly, faults)
    stations = table.texts("station")
    if source.spec.stations is None:
        table.refuse(
            np.array(stations, dtype=object) != "", "station", "is not among the stations; there are none"
        )
    return tuple(outage for row, outage in rows.items() if not stations[row])


def read_station_outages(
    source: Source,
    start: datetime,
    satellites: Collection[str],
    stations: list[str],
    nightly: bool,
    faults: Faults,
) -> Iterator[tuple[str, str, float, float]]:
    """Give each one's station, its satellite or "" for all, and its hours."""
    table, rows = _rows(source, start, satellites, nightly, faults)
    station, texts = table.lookup("station", positions(stations)), table.texts("station")
    for row, outage in rows.items():
        if station[row] >= 0:
            yield stations[station[row]], *outage
        elif texts[row] and not (nightly and outage.ends <= 0):
            cause = (
                f"station {quoted(texts[row])} is not among the stations{suggestion(texts[row], stations)}"
            )
            faults.add(table.where(row), cause)


def _rows(
    source: Source, start: datetime | None, satellites: Collection[str], nightly: bool, faults: Faults
) -> tuple[Table, dict[int, Outage]]:
    table, names = source.table(OUTAGES, faults), list(satellites)
    _date_the_clocks(table)
    begins, ends = read_stretches(table, start, source.shift_to(start))
    known = positions(names)
    former = {old: known[new] for old, new in source.former_names.items() if new in known}
    satellite = table.lookup("satellite", {**former, **known})
    texts = np.array(table.texts("satellite"), dtype=object)
    for_all = (texts == "") & (np.array(table.texts("station"), dtype=object) != "")
    unknown = (satellite < 0) & ~for_all & ~(nightly & (ends <= 0))
    for text in dict.fromkeys(texts[unknown]):
        hint = suggestion(text, names) or "; the swaths name none"
        table.refuse(unknown & (texts == text), "satellite", f"is not among the satellites{hint}")
    return table, {
        row: Outage("" if for_all[row] else names[satellite[row]], float(begins[row]), float(ends[row]))
        for row in np.flatnonzero((satellite >= 0) | for_all).tolist()
    }


def _date_the_clocks(table: Table) -> None:
    """A column `date` gives the day of each end that is only a clock, such as 06:00."""
    if (dates := table.columns.pop("date", None)) is None:
        return
    clocked = [name for name in OUTAGES.ends if any(map(is_clock, table.columns.get(name, ())))]
    for name in clocked:
        table.columns[name] = [
            f"{without_midnight(day)} {text}".strip() if is_clock(text) else text
            for day, text in zip(dates, table.columns[name], strict=True)
        ]
    if not clocked:
        note_unread(table.source, "column", [table.headings["date"]])

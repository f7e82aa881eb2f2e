"""Reads the `outages` table."""

from collections.abc import Collection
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
from horizon.model.rules import Outage

OUTAGES = Layout(
    "outages",
    ("satellite", "from", "until"),
    ("date",),
    limits.OUTAGES,
    synonyms={
        "from": f"(?:outage|down)?{time_words(*BEGINNINGS)}",
        "until": f"(?:outage|down)?{time_words(*ENDS)}",
    },
    ends=("from", "until"),
    zoned=True,
)


def read_outages(
    source: Source, start: datetime | None, satellites: Collection[str], nightly: bool, faults: Faults
) -> tuple[Outage, ...]:
    """Timed from `start`. For a night, an outage that is over may name a satellite that has since gone."""
    table, names = source.table(OUTAGES, faults), list(satellites)
    _date_the_clocks(table)
    begins, ends = read_stretches(table, start, source.shift_to(start))
    known = positions(names)
    former = {old: known[new] for old, new in source.former_names.items() if new in known}
    satellite = table.lookup("satellite", {**former, **known})
    unknown = (satellite < 0) & ~(nightly & (ends <= 0))
    texts = np.array(table.texts("satellite"), dtype=object)
    for text in dict.fromkeys(texts[unknown]):
        hint = suggestion(text, names) or "; the swaths name none"
        table.refuse(unknown & (texts == text), "satellite", f"is not among the satellites{hint}")
    rows = zip(satellite.tolist(), begins.tolist(), ends.tolist(), strict=True)
    return tuple(Outage(names[index], *hours) for index, *hours in rows if index >= 0)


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

"""Reads the `outages` table."""

from collections.abc import Collection
from datetime import datetime

import numpy as np

from horizon.io.scenario.source import Source
from horizon.io.scenario.tables import BEGINNINGS, ENDS, positions, read_stretches
from horizon.io.tables.layout import Layout, time_words
from horizon.io.tables.statuses import IN_FORCE
from horizon.io.text.faults import Faults, suggestion
from horizon.problem import limits
from horizon.problem.rules import Outage

OUTAGES = Layout(
    "outages",
    ("satellite", "from", "until"),
    (),
    limits.OUTAGES,
    synonyms={
        "from": f"(?:outage|down)?{time_words(*BEGINNINGS)}",
        "until": f"(?:outage|down)?{time_words(*ENDS)}",
    },
    lookalikes={"until": ".*duration.*|length|hours|days|for|eta|(?:back|return|recover|resume).*"},
    caveats={"sensors?|instrument|payload": "an outage stops all of its satellite's sensors"},
    ends=("from", "until"),
    zoned=True,
    status=IN_FORCE,
)


def read_outages(
    source: Source, start: datetime | None, satellites: Collection[str], nightly: bool, faults: Faults
) -> tuple[Outage, ...]:
    """Timed from `start`. For a night, an outage that is over may name a satellite that has since gone."""
    table, names = source.table(OUTAGES, faults), list(satellites)
    begins, ends = read_stretches(table, start, source.shift_to(start))
    satellite = table.lookup("satellite", positions(names))
    unknown = (satellite < 0) & ~(nightly & (ends <= 0))
    texts = np.array(table.texts("satellite"), dtype=object)
    for text in dict.fromkeys(texts[unknown]):
        hint = suggestion(text, names) or "; the swaths name none"
        table.refuse(unknown & (texts == text), "satellite", f"is not among the satellites{hint}")
    rows = zip(satellite.tolist(), begins.tolist(), ends.tolist(), strict=True)
    return tuple(Outage(names[index], *hours) for index, *hours in rows if index >= 0)

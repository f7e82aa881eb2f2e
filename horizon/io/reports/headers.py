"""The headers of an access report's tables, as STK, GMAT and TAT-C write them."""

import re
from dataclasses import replace
from functools import lru_cache

from horizon.io.tables.layout import Layout, heading_key, time_words
from horizon.model import limits

_GMAT_UNITS = "time(?:utcgregorian|isoyd|utcmjd)"
_SIDES = {
    "satellite": "(?:sc|asset|vehicle|platform|satellite)(?:full)?(?:name|id|number)?|norad(?:cat)?(?:id)?"
    "|source(?:name|id)?",
    "target": "(?:point|(?:ground)?station|gs)(?:name|id)?|observer",
}
REPORT = Layout(
    "access report",
    ("start", "stop"),
    ("satellite", "target", "sensor"),
    limits.REPORT_ROWS,
    synonyms={
        "start": f"{time_words('start', 'begin', 'aos', 'rise')}|start{_GMAT_UNITS}",
        "stop": f"{time_words('stop', 'end', 'los', 'set')}|stop{_GMAT_UNITS}",
        **_SIDES,
    },
    derived=(
        "access(?:number|no)?|(?:interval|pass)number|.*duration.*|(?:start|end)orbit",
        "(?:start|stop|max(?:imum)?)?(?:range|azimuth|elevation).*",
        "(?:column1)?|epoch|geometry|sat(?:alt|az)",
    ),
    zoned=True,
)
SAMPLES = replace(
    REPORT,
    required=("pass", "time"),
    synonyms={"pass": "passnumber", "time": _GMAT_UNITS, **_SIDES},
)
"""GMAT's reports of look angles, with a row for each step of each pass."""

# `name` may be of either side, a `strand` has both, and an `instrument` need not be one of the scenario's.
_SOMETIMES = {
    "name": "(?:object)?name|object",
    "strand": "strand(?:name)?(?:long)?",
    "instrument": "(?:instrument|payload)(?:name|id)?|sensor(?:name|id)",
}
_NUMBERING = re.compile("access(?:number|no)?")
_NO_ACCESS = re.compile("obstruction|currentcondition|occbody")


@lru_cache(maxsize=1000)
def layout_of(row: tuple[str, ...]) -> Layout | None:
    """The layout of the table under this row, if it is a header."""
    keys = list(map(heading_key, row[:1000]))
    if REPORT.is_header(list(row)):
        layout = REPORT
    elif "passnumber" in keys and SAMPLES.is_header(list(row)):
        layout = SAMPLES
    else:
        return None
    found = {
        name: words for name, words in _SOMETIMES.items() if any(re.fullmatch(words, key) for key in keys)
    }
    return replace(layout, optional=(*layout.optional, *found), synonyms={**layout.synonyms, **found})


def is_numbered(header: tuple[str, ...]) -> bool:
    """Whether its first column counts the accesses of one pair."""
    return bool(_NUMBERING.fullmatch(heading_key(header[0])))


def other_subject(header: tuple[str, ...]) -> str:
    """What a table with a start and a stop lists, if its headings show that it is not accesses."""
    keys = list(map(heading_key, header[:1000]))
    if re.fullmatch("gap(?:number|no)?", keys[0]):
        return "gaps"
    return "eclipses" if any(map(_NO_ACCESS.fullmatch, keys)) else ""

"""Open-Meteo's downloads, for one place or several, as a clouds table.

Its CSV holds a table of places, and under it a table for each period that was asked for:

latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
38.75,-9.25,45.0,0,GMT,GMT

time,cloud_cover (%)
2026-03-01T00:00,100
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import zip_longest
from statistics import fmean
from typing import Any

from horizon.io.tables.layout import heading_key
from horizon.io.tables.rows import Rows
from horizon.io.tables.table import Table
from horizon.io.tables.workbook import as_text
from horizon.io.text.faults import listing
from horizon.io.text.times import is_time
from horizon.io.unused import note_unread, note_unused
from horizon.model.errors import InputError, quoted

_PLACE = ("latitude", "longitude", "utcoffsetseconds")
_PERIODS = ("current", "minutely_15", "hourly", "daily")
_TOTAL_COVER = re.compile(r"cloudcover(?!low|mid|high|min|max|member|spread|2m|\d+hpa).*")
"""A model's name may follow."""
_DAILY_COVER = "cloudcovermean"

Place = Sequence[str]


@dataclass
class _Period:
    """The values for one period, such as hourly. Each row has its number and its place."""

    where: str
    headings: list[str]
    rows: list[tuple[int, Place, Sequence[str]]] = field(default_factory=list)

    @property
    def keys(self) -> list[str]:
        return list(map(heading_key, self.headings))

    def cover(self) -> list[int]:
        """Where the total cover stands: once, unless several models were asked for."""
        keys = self.keys
        found = [at for at, key in enumerate(keys) if _TOTAL_COVER.fullmatch(key) and "time" in keys]
        return [at for at in found if keys[at] in ("cloudcover", _DAILY_COVER)][:1] or found

    def members(self) -> list[int]:
        """Where the total cover stands, and that of each further member if the model is an ensemble."""
        keys, first = self.keys, self.cover()[0]
        return [at for at, key in enumerate(keys) if re.sub(r"member\d\d", "", key) == keys[first]]

    def worth(self) -> tuple[bool, bool, str]:
        """A series wins over the current weather, hours over days, and then the one that goes on longest."""
        times = {row[self.keys.index("time")] for _, _, row in self.rows[-2:]}
        several = len(self.rows) > len({id(place) for _, place, _ in self.rows})
        return several, not self.is_daily, max(times, default="")

    @property
    def is_daily(self) -> bool:
        return self.keys[self.cover()[0]].startswith(_DAILY_COVER)


def lists_places(row: list[str]) -> bool:
    """Whether a row is the header of Open-Meteo's table of places."""
    keys = set(map(heading_key, row[:20]))
    return keys.issuperset(_PLACE) and not any(re.search("cloud|clear|^time$", key) for key in keys)


def from_rows(rows: Rows, table: Table) -> Table:
    """Fill an empty table from CSV or xlsx, which may be several downloads one after another."""
    downloads: list[list[_Period]] = []
    places: dict[str, Place] = {}
    listed: list[tuple[str, Place]] = []
    keys: list[str] = []
    period = None
    for number, row in enumerate(rows, 1):
        if not any(row := [text.strip() for text in row]):
            continue
        where = f"{table.source}, row {number}"
        if not downloads or not any(map(is_time, row)):
            names_time = any(heading_key(text).endswith("time") for text in row)
            if not (lists_places(row) or (downloads and names_time)):
                what = f"{quoted(' '.join(row).strip())} is no header, and has no time that can be read"
                if period and re.match(r"\d", row[0]):
                    table.faults.add(where, what)
                elif not row[0].startswith("sep="):
                    note_unused(where, what, matters=True, name="stray rows")
                continue
            keys, period = list(map(heading_key, row)), None if lists_places(row) else _Period(where, row)
            if period:
                downloads[-1].append(period)
            else:
                downloads.append([])
                places = {}
            continue
        row += [""] * (len(keys) - len(row))
        location = row[keys.index("locationid")] if "locationid" in keys else ""
        if any(row[len(keys) :]):
            table.faults.add(where, f"has more values than its {len(keys)} headings")
        elif period and location in places:
            period.rows.append((number, places[location], row))
        elif period:
            table.faults.add(where, f"location_id {quoted(location)} is not in the table of places above")
        elif location in places:
            table.faults.add(where, "is a second place, but no location_id tells the places' rows apart")
        else:
            places[location] = [row[keys.index(key)] for key in _PLACE]
            listed.append((where, places[location]))
    served = {id(place) for periods in downloads for each in periods for _, place, _ in each.rows}
    for where, place in listed if served else ():
        if id(place) not in served:
            table.faults.add(where, "this place has no rows below; was the file cut short?")
    return _filled(table, downloads)


def from_json(content: Any, table: Table) -> Table:
    """Fill an empty table from one place's answer, or from a list of them. Its rows are counted from 1."""
    answers, downloads = content if isinstance(content, list) else [content], []
    for answer in answers:
        if isinstance(answer, dict) and answer.get("error"):
            raise InputError(
                f"{table.source}: holds no forecast but an error: {str(answer.get('reason'))[:200]!r}"
            )
        if not isinstance(answer, dict) or not {"latitude", "longitude"} <= answer.keys():
            cause = (
                "is JSON, but not Open-Meteo's; give a table with lat, lon, time and cloud_cover, or NetCDF"
            )
            raise InputError(f"{table.source}: {cause}")
        downloads.append(list(_periods(answer, table.source)))
    return _filled(table, downloads)


def _periods(answer: dict[str, Any], source: str) -> Iterator[_Period]:
    place = [as_text(answer.get(key)) for key in ("latitude", "longitude", "utc_offset_seconds")]
    for name in _PERIODS:
        if isinstance(series := answer.get(name), dict):
            columns = [each if isinstance(each, list) else [each] for each in series.values()]
            rows = [(0, place, list(map(as_text, row))) for row in zip_longest(*columns)]
            if len(set(map(len, columns))) > 1:
                raise InputError(f"{source}, key {name}: its lists differ in length")
            yield _Period(f"{source}, key {name}", list(series), list(rows))


def _filled(table: Table, downloads: list[list[_Period]]) -> Table:
    names = "lat", "lon", "utc_offset", "time", "cloud_cover"
    table.columns = {name: [] for name in names}
    table.headings = {"utc_offset": "utc_offset_seconds", "cloud_cover": "cloud_cover (%)"}
    for periods in downloads:
        period = _chosen(periods, table.source)
        time_at, cover_at, is_daily = period.keys.index("time"), period.members(), period.is_daily
        for number, place, row in period.rows:
            time = _local_date(row[time_at], place[2]) if is_daily else row[time_at]
            table.row_numbers.append(number or len(table) + 1)
            cover = _mean([row[at] for at in cover_at])
            for column, text in zip(table.columns.values(), (*place, time, cover), strict=True):
                column.append(text)
    return table


def _mean(texts: list[str]) -> str:
    """The mean of the members that have a value. One that is no share in per cent is left to be refused."""
    given = [text for text in texts if text.lower() not in ("", "nan")]
    for text in given:
        if len(given) == 1 or not re.fullmatch(r"100(?:\.0*)?|\d\d?(?:\.\d*)?", text):
            return text
    return f"{fmean(map(float, given)):.6f}" if given else ""


def _chosen(periods: list[_Period], source: str) -> _Period:
    if not (usable := [period for period in periods if period.cover()]):
        found = listing(dict.fromkeys(quoted(name) for period in periods for name in period.headings), 10)
        cause = f"has no total cloud cover{found and ', only '}{found}"
        raise InputError(f"{source}: {cause}; ask Open-Meteo for hourly=cloud_cover")
    chosen = max(usable, key=_Period.worth)
    if len(cover := chosen.cover()) > 1:
        found = listing((quoted(chosen.headings[at]) for at in cover), 5)
        raise InputError(f"{chosen.where}: has the cloud cover of several models ({found}); ask for one")
    for period in periods:
        used = ["time", "locationid", *(period.keys[at] for at in chosen.members() if period is chosen)]
        rest = (name.partition(" (")[0] for name in period.headings if heading_key(name) not in used)
        note_unread(period.where, "variable", rest)
    return chosen


def _local_date(time: str, offset_s: str) -> str:
    """In Unix time, a day is given as the instant of its local midnight."""
    if not (re.fullmatch(r"\d{9,10}", time) and re.fullmatch(r"-?\d{1,5}", offset_s)):
        return time
    return f"{datetime.fromtimestamp(int(time) + int(offset_s), UTC):%Y-%m-%d}"

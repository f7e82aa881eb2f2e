"""Which column each heading of a table gives, and what is said of the columns that are not read."""

import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches

from horizon.io.tables.layout import ZONES, Layout, heading_key
from horizon.io.text.faults import listing
from horizon.io.text.names import name_key
from horizon.io.unused import note_unused
from horizon.model.errors import InputError, quoted

MOST_COLUMNS = 1000
_MOST_HEADINGS_SHOWN = 40
_ABOUT_ZONES = re.compile(r".*(?:timezone|(?:utc|gmt|tz|time|zone)offset).*|tz|tzid|tzname|offset")
_COMMON_WORDS = ("step", "issued", "date", "name", "description", "color")
"""Columns that many a heading resembles by chance."""
_A_TIME = "a timestamp in UTC, or hours from hour 0"
_CONTENTS = dict.fromkeys(("time", "valid_time", "from", "until", "last_look"), _A_TIME) | {
    **dict.fromkeys(("lat", "lon", "off_nadir_deg", "min_elevation_deg"), "degrees"),
    **dict.fromkeys(("dwell_s", "offset_s"), "seconds"),
    "clear": "the chance of a clear sky, from 0 to 1",
    "cloud_cover": "the total cover, in per cent",
    "rmin": "one of the sensors' resolution levels",
    "step": "hours since the model ran",
    "utc": "the timestamp at which the look begins",
}
"""Said with each suggestion, since a column that is merely renamed may hold something else."""

Samples = Mapping[str, int]
"""Some of a column's distinct values, each with the first row that holds it."""


class Header:
    """A plain heading wins over one with a unit, such as "Latitude (DMS)", and that over a synonym."""

    def __init__(self, source: str, row: list[str], layout: Layout) -> None:
        self.source, self.layout, self.headings = source, layout, [heading.strip() for heading in row]
        self.positions: dict[str, int] = {}
        self.rivals: dict[int, str] = {}
        """The further positions that name a column, with its name."""
        self.extras: list[int] = []
        self._rank = [layout.rank(heading) for heading in row[:MOST_COLUMNS]]
        for position in sorted(range(len(self._rank)), key=self._rank.__getitem__):
            if not (name := layout.column(row[position])):
                self.extras.append(position)
            elif self.positions.setdefault(name, position) != position:
                if not self._rank[position]:
                    raise InputError(f"{source}: the header has the column {name} twice")
                self.rivals[position] = name

    def note_rival(self, position: int, matters: bool = False) -> None:
        """It matters anyway if it has as good a claim as the column that is read."""
        name = self.rivals[position]
        used = self.positions[name]
        what = f"column {quoted(self.headings[position])} is ignored, since {quoted(self.headings[used])}"
        note_unused(self.source, f"{what} gives {name}", matters or self._rank[position] == self._rank[used])

    def note_extras(
        self,
        samples: Mapping[int, Samples],
        lacking: Mapping[str, Collection[str]],
        has_local_times: bool,
    ) -> None:
        """Account for the columns that name nothing. `lacking` has what the rows with a heading lack."""
        absent = [name for name in self.layout.names if name not in (*self.positions, *ZONES)]
        harmless = []
        for position in self.extras:
            heading, values = self.headings[position], samples.get(position, {})
            if heading_key(heading) in map(heading_key, self.layout.derived) or not (heading or values):
                continue
            column = (
                f"column {quoted(heading)}" if heading else f"column {position + 1}, which has no heading,"
            )
            doubt = self._contradiction(heading, values)
            for words, caveat in self.layout.caveats.items():
                doubt = doubt or f": {caveat}" * bool(values and re.fullmatch(words, heading_key(heading)))
            if not doubt and (meant := self.meant(heading, [*absent, *lacking.get(heading, ())], values)):
                doubt = f"; did you mean {meant!r}?" + (
                    f" That holds {_CONTENTS[meant]}" if meant in _CONTENTS else ""
                )
            elif (
                not doubt
                and has_local_times
                and _ABOUT_ZONES.fullmatch(heading_key(heading))
                and not _are_utc(values)
            ):
                doubt = ", so times with no offset are taken as UTC; if they are local, write them like "
                doubt += "2026-03-04T12:00+09:00"
            elif not heading and not doubt and not any(self.headings[position:]):
                doubt = "; give it a heading, or quote any value with a comma in it"
            if doubt:
                note_unused(self.source, f"{column} is ignored{doubt}", matters=True)
            else:
                harmless.append(quoted(heading) if heading else f"{position + 1} (no heading)")
        if harmless:
            subject = "columns {} are" if len(harmless) > 1 else "column {} is"
            note_unused(self.source, subject.format(listing(harmless, _MOST_HEADINGS_SHOWN)) + " ignored")

    def meant(self, heading: str, names: list[str], values: Samples) -> str | None:
        """The one of the names that a heading misspells, shortens, or may be another word for."""
        bare = re.sub(r"\s*[(\[].*", "", heading[:100].lower())
        distinctive = [name for name in names if name not in _COMMON_WORDS]
        if near := get_close_matches(bare, distinctive, n=1, cutoff=0.74):
            return near[0]
        key, words = heading_key(heading), f" {name_key(bare)} "
        numeric = any(each.isdigit() for value in values for each in value)
        for name in names:
            related = (len(key) > 3 and heading_key(name).startswith(key)) or f" {name_key(name)} " in words
            if numeric and (
                (related and name in distinctive)
                or re.fullmatch(self.layout.lookalikes.get(name, "(?!)"), key)
            ):
                return name
        return None

    def _contradiction(self, heading: str, values: Samples) -> str:
        status, words = self.layout.status, name_key(heading).rstrip("?")
        for value, number in values.items():
            if status.contradicts(words, name_key(value[:100])):
                return f", so {status.consequence}, though row {number} says {quoted(value)}; {status.advice}"
        return ""


def missing_columns(source: str, header: list[str], layout: Layout) -> InputError:
    missing = layout.lacking(set(map(layout.column, header[:MOST_COLUMNS])))
    headings = listing(
        (quoted(heading.strip()) for heading in header if heading.strip()), _MOST_HEADINGS_SHOWN
    )
    found = f"found {headings}" if headings else "it is empty"
    if headings and len(missing) == 1 and missing[0] in _CONTENTS:
        found += f". The column {missing[0]} holds {_CONTENTS[missing[0]]}"
    return InputError(f"{source}: the {layout.name} table has no column {' or '.join(missing)}; {found}")


def _are_utc(values: Samples) -> bool:
    return all(re.fullmatch(r"(?i)(?:etc/)?(?:utc|gmt|z)?[+0:.]*", each) for each in values)

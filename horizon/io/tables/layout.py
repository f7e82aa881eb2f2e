"""The columns of one kind of table, and the headings that name them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

TIMES = ("time", "valid_time", "issued", "last_look", "from", "until", "start", "stop", "utc")
SHARES = ("clear", "cloud_cover")
ZONES = ("utc_offset", "timezone")

_DEGREES = r"(?:in)?(?:decimal|dec|deg|degs|degrees?|dd|dms|ddm|wgs84|epsg4326|{})*"
_HOURS = r"(?:in)?(?:h|hrs?|hours|utcg?|gmt|z|isoymd)?"
_SHARE = r"(?:in)?(?:percent(?:age)?|pct|frac(?:tion)?|o[kc]tas?|eighths|tenths|0(?:to)?(?:1|8|10|100)|1)?"
# Only units that are understood: "Latitude (rad)" and "Time (s)" name no column.
_SPELLINGS = {
    "lat": re.compile("(?:lat|latitude)" + _DEGREES.format("n|north")),
    "lon": re.compile("(?:lon|long|lng|longitude)" + _DEGREES.format("e|east")),
    "mgrs": re.compile(r"(?:mgrs|usng|grid)(?:grid)?(?:ref|reference|coords?|coordinates?|location|\d+m?)?"),
    "time": re.compile("time" + _HOURS),
    "last_look": re.compile("lastlook" + _HOURS),
    "from": re.compile("from" + _HOURS),
    "until": re.compile("until" + _HOURS),
    "cloud_cover": re.compile("(?:total)?cloudcover(?:total)?" + _SHARE),
    "clear": re.compile("clear" + _SHARE),
    "valid_time": re.compile("valid(?:ity)?(?:date)?(?:time|date|at)" + _HOURS),
    "issued": re.compile("(?:(?:forecast)?ref(?:erence)?|init|run|issue|base)(?:time|date)" + _HOURS),
    "utc_offset": re.compile("(?:utc|gmt|tz|timezone)offset(?:s|secs?|seconds|mins?|minutes|h|hrs?|hours)?"),
    "timezone": re.compile("tz|(?:tz|timezone)(?:id|name)"),
    "start": re.compile("(?:access)?(?:start|begin|aos)(?:time)?" + _HOURS),
    "stop": re.compile("(?:access)?(?:stop|end|los)(?:time)?" + _HOURS),
    "satellite": re.compile("(?:satellite|sat|spacecraft)(?:name|id)?|from(?:object)?"),
    "target": re.compile("(?:target|cell|place|facility|site)(?:name|id)?|to(?:object)?"),
    "station": re.compile("(?:ground)?station(?:name|id)?"),
    "min_elevation_deg": re.compile("min(?:imum)?elevation" + _DEGREES.format("angle")),
    "order": re.compile("(?:order|request)(?:id|no|number|ref|reference|name)|request"),
    "wkt": re.compile("(?:the|wkt)?geom(?:etry)?(?:wkt)?"),
}
_ALIASES = {"latitude": "lat", "longitude": "lon", "long": "lon", "lng": "lon"}


def time_words(*stems: str) -> str:
    """A pattern for headings like Start, Start Date and start_time_utc."""
    return (
        f"(?:{'|'.join(stems)})(?:date)?(?:time|stamp|timestamp|at)?(?:unix(?:time)?|iso(?:8601)?)?{_HOURS}"
    )


@dataclass(frozen=True)
class Layout:
    """Patterns are matched against a `heading_key`."""

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...]
    most_rows: int
    synonyms: Mapping[str, str] = field(default_factory=dict)
    """For a column, other words that can only mean it in this table."""
    ends: tuple[str, ...] = ()
    """Required columns of which one is enough."""
    derived: tuple[str, ...] = ()
    """Patterns for columns that only describe a row or follow from the others, and so give no warning."""
    instead: Mapping[str, str] = field(default_factory=dict)
    """For an optional column, the required one that it can stand in for."""
    zoned: bool = False
    """Whether a column of offsets or time zones applies to its times."""

    @property
    def names(self) -> tuple[str, ...]:
        given = self.required + self.optional
        return given + ZONES * self.zoned + ("mgrs",) * ("lat" in given)

    def plain_column(self, heading: str) -> str | None:
        """The column that a heading names, whatever its case, spaces and underscores."""
        keys = (key := heading_key(heading[:100])), _ALIASES.get(key)
        return next((name for name in self.names if name.replace("_", "") in keys), None)

    def column(self, heading: str) -> str | None:
        """As `plain_column`, but the heading may also carry a unit, or be another tool's word."""
        return (
            self.plain_column(heading)
            or self._spelt(heading, _SPELLINGS)
            or self._spelt(heading, self.synonyms)
        )

    def is_derived(self, heading: str) -> bool:
        return any(re.fullmatch(each.replace("_", ""), heading_key(heading)) for each in self.derived)

    def rank(self, heading: str) -> int:
        """0 for a plain heading, 1 for another spelling, and 2 for any other."""
        return 0 if self.plain_column(heading) else 1 if self._spelt(heading, _SPELLINGS) else 2

    def fit(self, row: list[str]) -> int:
        """How many required columns a row names."""
        return len(self.required) - len(self.lacking({self.column(heading) for heading in row[:1000]}))

    def is_header(self, row: list[str]) -> bool:
        return self.is_enough({self.column(heading) for heading in row[:1000]})

    def lacking(self, names: Collection[str | None]) -> list[str]:
        """The required columns that these do not give."""
        implied = ["lat", "lon"] * ("mgrs" in names) + [
            one for other, one in self.instead.items() if other in names
        ]
        return [name for name in self.required if name not in names and name not in implied]

    def is_enough(self, names: Collection[str | None]) -> bool:
        lacking = self.lacking(names)
        return not lacking or (len(lacking) == 1 and lacking[0] in self.ends)

    def _spelt(self, heading: str, patterns: Mapping[str, re.Pattern[str]] | Mapping[str, str]) -> str | None:
        key = heading_key(heading[:100])
        return next((n for n in self.names if key and n in patterns and re.fullmatch(patterns[n], key)), None)


@lru_cache(maxsize=10_000)
def heading_key(heading: str) -> str:
    """A heading's letters and digits, in lower case."""
    return re.sub(r"[\W_\u00ba]", "", heading[:100].casefold())

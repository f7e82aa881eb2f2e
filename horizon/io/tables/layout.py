"""The columns of one kind of table, and the headings that name them."""

import re
from dataclasses import dataclass

_DEGREES = r"(?:in)?(?:decimal|dec|deg|degs|degrees?|dd|dms|ddm|wgs84|epsg4326|{})*"
_HOURS = r"(?:in)?(?:h|hrs?|hours|utcg?|gmt|z|isoymd)?"
# Only units that leave the values as they are: "Latitude (rad)" and "Time (s)" name no column.
_SPELLINGS = {
    "lat": re.compile("(?:lat|latitude)" + _DEGREES.format("n|north")),
    "lon": re.compile("(?:lon|long|lng|longitude)" + _DEGREES.format("e|east")),
    "time": re.compile("time" + _HOURS),
    "last_look": re.compile("lastlook" + _HOURS),
    "from": re.compile("from" + _HOURS),
    "until": re.compile("until" + _HOURS),
    "cloud_cover": re.compile("(?:total)?cloudcover(?:total)?(?:in)?(?:percent|pct)?"),
    "start": re.compile("(?:access)?(?:start|begin|aos)(?:time)?" + _HOURS),
    "stop": re.compile("(?:access)?(?:stop|end|los)(?:time)?" + _HOURS),
    "satellite": re.compile("(?:satellite|sat|spacecraft)(?:name|id)?|from(?:object)?"),
    "target": re.compile("(?:target|cell|place|facility|site)(?:name|id)?|to(?:object)?"),
    "station": re.compile("(?:ground)?station(?:name|id)?|name"),
    "min_elevation_deg": re.compile(
        "(?:min(?:imum)?elevation|(?:elevation)?mask)" + _DEGREES.format("angle")
    ),
    "wkt": re.compile("(?:the|wkt)?geom(?:etry)?(?:wkt)?"),
}
_ALIASES = {"latitude": "lat", "longitude": "lon", "long": "lon", "lng": "lon"}


@dataclass(frozen=True)
class Layout:
    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...]
    most_rows: int

    def plain_column(self, heading: str) -> str | None:
        """The column that a heading names, whatever its case, spaces and underscores."""
        keys = (key := _key(heading)), _ALIASES.get(key)
        return next((name for name in self.required + self.optional if name.replace("_", "") in keys), None)

    def column(self, heading: str) -> str | None:
        """As `plain_column`, but the heading may also carry a unit, or be another tool's word."""
        spelt = (name for name in self.required + self.optional if name in _SPELLINGS)
        key = _key(heading)
        return self.plain_column(heading) or next((n for n in spelt if _SPELLINGS[n].fullmatch(key)), None)

    def fit(self, row: list[str]) -> int:
        """How many required columns a row names."""
        return len({self.column(heading) for heading in row[:1000]} & set(self.required))


def _key(heading: str) -> str:
    return re.sub(r"[\W_\u00ba]", "", heading[:100].casefold())

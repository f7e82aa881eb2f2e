"""An order's fields, and the other names that they go by."""

from functools import cache

from horizon.io.scenario.limit_keys import LIMIT_COLUMNS
from horizon.io.tables.layout import Layout, heading_key, time_words
from horizon.model import limits

_DEG = "(?:angle)?(?:in)?(?:deg|degs|degrees?)?"
_OFF_NADIR, _INCIDENCE = f"(?:view)?offnadir{_DEG}", f"(?:view)?incidence{_DEG}"
_SUN, _CLOUD = f"(?:view)?sun(?:elevation)?{_DEG}", "(?:eo)?cloud(?:cover|coverage)?(?:percent|pct|fraction)?"


def _bound(end: str, quantity: str, when_bare: bool = False) -> str:
    """A pattern for one end of a range. A quantity that stands alone gives the end that orders care about."""
    word = f"{end}(?:imum)?"
    return f"{word}{quantity}|{quantity}(?:{word}{_DEG}){'?' * when_bare}"


def _edge(*words: str) -> str:
    return "(?:window|acquisition|collection|cell)?" + time_words(*words)


_SYNONYMS = {
    "order": "id|cell",
    "worth": "never",
    "from": _edge("from", "start", "begin", "opens?", "earliest", "notbefore"),
    "until": _edge("until", "end", "closes?", "deadline", "due", "latest", "notafter"),
    "every_hours": "revisithours",
    "weight": "cellweight",
    "status": "orderstatus|statuscode",
    "stereo": r"\w*stereo\w*",
    "min_off_nadir_deg": _bound("min", _OFF_NADIR),
    "max_off_nadir_deg": _bound("max", _OFF_NADIR, when_bare=True),
    "min_incidence_deg": _bound("min", _INCIDENCE),
    "max_incidence_deg": _bound("max", _INCIDENCE, when_bare=True),
    "min_sun_deg": _bound("min", _SUN, when_bare=True),
    "max_cloud": _bound("max", _CLOUD, when_bare=True),
    "satellites": "(?:satellite|platform)(?:s|ids?|names?)?",
    "passes": "(?:sat)?orbitstate",
    "side": "(?:sar)?observationdirection|look(?:side|direction)",
}


@cache
def order_layout(*extra: str) -> Layout:
    """`extra` are the fields that only some scenarios have a use for."""
    place, window = ("lat", "lon", "wkt"), ("from", "until", "datetime")
    terms = "worth", "every_hours", "weight", "delay_cost", "status", "rmin", "region", "filter", "stereo"
    optional = (*place, *window, *terms, *LIMIT_COLUMNS, *extra)
    return Layout("orders", ("order",), optional, limits.CELLS, synonyms=_SYNONYMS)


def field_named(name: str, layout: Layout) -> str | None:
    """The field that a feature's property gives. A Shapefile keeps only ten letters of a name."""
    cut = (field for field in layout.names if heading_key(field[:10]) == heading_key(name))
    return layout.column(name) or (next(cut, None) if len(name) == 10 else None)

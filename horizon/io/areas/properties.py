"""What a feature's properties change about its cells."""

import math
import re
from collections.abc import Callable
from datetime import datetime
from typing import Any

from horizon.io.areas.feature import Feature
from horizon.io.scenario.source import Source
from horizon.io.scenario.spec import AreaSpec, CellSettings
from horizon.io.scenario.tables import is_time
from horizon.io.scenario.validation import key_in, validated
from horizon.io.text.faults import Faults, suggestion
from horizon.problem.errors import InputError, quoted

# Leaflet and folium keep a line's width under `weight`, among these.
_STYLE = ("color", "opacity", "fillcolor", "fillopacity", "dasharray", "dashoffset", "linecap", "linejoin")
_EXTENT = ("radius", "radius_m", "radius_km", "buffer", "buffer_m", "buffer_km", "geodesic", "cell_km")
NAMES = ("region", "name")
KNOWN_PROPERTIES = (
    *CellSettings.known_keys(),
    "cell_weight",
    "cell_from",
    "cell_until",
    *NAMES,
    *_STYLE,
    *_EXTENT,
)

_SPELLINGS = {name.replace("_", ""): name for name in KNOWN_PROPERTIES} | {
    "cellweigh": "cell_weight",  # a Shapefile keeps ten letters
    "sensorkin": "sensor_kind",
    "fillopacit": "fillopacity",
    "mradius": "radius",
}
_JOINERS = "\u200c\u200d"  # Persian and Indic names are spelt with them
_DRAW_IT = "only the geometry gives cells; draw the shape as a polygon"
_ADVICE = {"geodesic": "edges are straight on the map; add vertices", "cell_km": "set it on the area"}


def property_key(name: str) -> str | None:
    return _SPELLINGS.get(re.sub(r"[\s_]", "", name.lower()))


def settings_of(
    feature: Feature, area: AreaSpec, source: Source, start: datetime | None, warn: Callable[[str], None]
) -> dict[str, Any]:
    """The value that the feature's cells get in each column."""
    spec = source.spec
    given = {
        key: int(value) if isinstance(value, float) and value.is_integer() else value
        for name, value in feature.properties.items()
        if (key := property_key(name)) and value == value and value is not None and str(value).strip()
    }
    if "cell_weight" in given:
        given["weight"] = given["cell_weight"]
    elif "weight" in given and not given.keys().isdisjoint(_STYLE):
        del given["weight"]
        warn("`weight` stands among map styles, and is ignored as a line's width; cells take `cell_weight`")
    for key in _EXTENT:
        if given.get(key) not in (None, 0, "0"):
            warn(f"`{key}` is ignored: {_ADVICE.get(key, _DRAW_IT)}")
    for key in ("from", "until"):  # maps use these words for other things, such as a border's history
        plain = given.pop(key, None)
        if f"cell_{key}" in given:
            given[key] = given[f"cell_{key}"]
        elif is_time(str(plain).strip()):
            warn(f"`{key}` is ignored; to limit when its cells may be looked at, name it `cell_{key}`")
    for key in {"dwell_s", "sensor_kind"}.difference(spec.cell_keys):
        given.pop(key, None)
    layered = (
        {"never": spec.never, "maxlow": spec.maxlow}
        | area.model_dump(exclude_none=True, by_alias=True)
        | given
    )
    chosen = {key: value for key, value in layered.items() if key in CellSettings.known_keys()}
    settings = validated(CellSettings, chosen, key_in(feature.where), Faults())
    if settings.penalty is None:
        raise InputError(
            f"{feature.where}: has no penalty; set one on the area or in the feature's properties"
        )
    if settings.penalty not in spec.penalties:
        hint = suggestion(settings.penalty, spec.penalties)
        raise InputError(f"{feature.where}, key penalty: unknown penalty {quoted(settings.penalty)}{hint}")
    opens, closes = (source.hour_of(when, start, feature.where) for when in (settings.opens, settings.closes))
    if opens is not None and closes is not None and opens > closes:
        raise InputError(f"{feature.where}: `from` is after `until`")
    window = {
        "opens": -math.inf if opens is None else opens,
        "closes": math.inf if closes is None else closes,
    }
    region = next(filter(None, map(_name, (*map(given.get, NAMES), area.name))), "")
    return settings.model_dump() | window | {"dwell_s": settings.dwell_s or math.nan, "region": region}


def _name(value: object) -> str:
    """A property as one line of text that any file can hold, or "" if it is no single value."""
    text = str(value) if isinstance(value, str | int | float) else ""
    return " ".join("".join(each if each.isprintable() or each in _JOINERS else " " for each in text).split())

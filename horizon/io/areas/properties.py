"""What a feature's properties change about its cells."""

import re
from collections.abc import Callable
from typing import Any

from horizon.io.areas.feature import Feature
from horizon.io.scenario.spec import AreaSpec, CellSettings, ScenarioSpec
from horizon.io.scenario.validation import key_in, validated
from horizon.io.text.faults import Faults, suggestion
from horizon.problem.errors import InputError, quoted

# Leaflet and folium keep a line's width under `weight`, among these.
_STYLE = ("color", "opacity", "fillcolor", "fillopacity", "dasharray", "dashoffset", "linecap", "linejoin")
_EXTENT = ("radius", "radius_m", "radius_km", "buffer", "buffer_m", "buffer_km", "geodesic", "cell_km")
KNOWN_PROPERTIES = (*CellSettings.model_fields, "cell_weight", *_STYLE, *_EXTENT)

_SPELLINGS = {name.replace("_", ""): name for name in KNOWN_PROPERTIES} | {
    "cellweigh": "cell_weight",  # a Shapefile keeps ten letters
    "fillopacit": "fillopacity",
    "mradius": "radius",
}
_DRAW_IT = "only the geometry gives cells; draw the shape as a polygon"
_ADVICE = {"geodesic": "edges are straight on the map; add vertices", "cell_km": "set it on the area"}


def property_key(name: str) -> str | None:
    return _SPELLINGS.get(re.sub(r"[\s_]", "", name.lower()))


def settings_of(
    feature: Feature, area: AreaSpec, spec: ScenarioSpec, warn: Callable[[str], None]
) -> dict[str, Any]:
    """The value that the feature's cells get in each column."""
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
    layered = {"never": spec.never, "maxlow": spec.maxlow} | area.model_dump(exclude_none=True) | given
    chosen = {key: value for key, value in layered.items() if key in CellSettings.model_fields}
    settings = validated(CellSettings, chosen, key_in(feature.where), Faults())
    if settings.penalty is None:
        raise InputError(
            f"{feature.where}: has no penalty; set one on the area or in the feature's properties"
        )
    if settings.penalty not in spec.penalties:
        hint = suggestion(settings.penalty, spec.penalties)
        raise InputError(f"{feature.where}, key penalty: unknown penalty {quoted(settings.penalty)}{hint}")
    return settings.model_dump()

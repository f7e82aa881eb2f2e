"""What a feature's properties change about its cells."""

import math
from datetime import datetime
from typing import Any, NamedTuple

from horizon.io.areas.properties import EXTENT, NAMES, STYLE, Given
from horizon.io.scenario.source import Source
from horizon.io.scenario.spec import AreaSpec, CellSettings
from horizon.io.scenario.validation import key_in, validated
from horizon.io.text.faults import Faults, suggestion
from horizon.io.text.times import is_time
from horizon.model.errors import InputError, quoted
from horizon.orbits.outline import Warn

_JOINERS = "\u200c\u200d"  # Persian and Indic names are spelt with them
_DRAW_IT = "only the geometry gives cells; draw the shape as a polygon"
_ADVICE = {"geodesic": "edges are straight on the map; add vertices", "cell_km": "set it on the area"}


class Defaults(NamedTuple):
    """What a feature's properties override, and the instant that its window is timed from."""

    area: AreaSpec
    source: Source
    start: datetime | None


def settings_of(given: Given, where: str, defaults: Defaults, warn: Warn) -> dict[str, Any]:
    """The value that a feature's cells get in each column, and in `name` the feature's own."""
    try:
        return _settings(given.described | given.stated, where, defaults, warn)
    except InputError as error:
        # A description is free text, so it may use the same words for other things.
        settings = _settings(dict(given.stated), where, defaults, warn)
        cause = str(error).splitlines()[0].removeprefix(where).lstrip(",: ")
        warn(f"the values in its description are ignored: {cause}")
        return settings


def _settings(given: dict[str, Any], where: str, defaults: Defaults, warn: Warn) -> dict[str, Any]:
    (area, source, start), spec = defaults, defaults.source.spec
    if "cell_weight" in given:
        given["weight"] = given["cell_weight"]
    elif "weight" in given and not given.keys().isdisjoint(STYLE):
        del given["weight"]
        warn("`weight` stands among map styles, and is ignored as a line's width; cells take `cell_weight`")
    for key in EXTENT:
        if given.get(key) not in (None, 0, "0"):
            warn(f"`{key}` is ignored: {_ADVICE.get(key, _DRAW_IT)}")
    for key in ("from", "until"):  # maps use these words for other things, such as a border's history
        plain = given.pop(key, None)
        if f"cell_{key}" in given:
            given[key] = given[f"cell_{key}"]
        elif is_time(str(plain).strip()):
            warn(f"`{key}` is ignored; to limit when its cells may be looked at, name it `cell_{key}`")
    layered = (
        {"never": spec.never, "maxlow": spec.maxlow}
        | area.model_dump(exclude_none=True, by_alias=True)
        | given
    )
    chosen = {key: value for key, value in layered.items() if key in CellSettings.known_keys()}
    settings = validated(CellSettings, chosen, key_in(where), Faults())
    if settings.penalty is None:
        raise InputError(f"{where}: has no penalty; set one on the area or in the feature's properties")
    if settings.penalty not in spec.penalties:
        hint = suggestion(settings.penalty, spec.penalties)
        raise InputError(f"{where}, key penalty: unknown penalty {quoted(settings.penalty)}{hint}")
    opens, closes = source.stretch_of(settings.opens, settings.closes, start, where)
    window = {"opens": opens, "closes": closes}
    region = next(filter(None, map(_name, (*map(given.get, NAMES), area.name))), "")
    names = {"region": region, "name": _name(given.get("name"))}
    return settings.model_dump() | window | names | {"dwell_s": settings.dwell_s or math.nan}


def _name(value: object) -> str:
    """A property as one line of text that any file can hold, or "" if it is no single value."""
    text = str(value) if isinstance(value, str | int | float) else ""
    return " ".join("".join(each if each.isprintable() or each in _JOINERS else " " for each in text).split())

"""Which of a feature's properties count, under whatever names, and an account of the others."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from horizon.io.areas.descriptions import described
from horizon.io.scenario.spec import CellSettings
from horizon.io.text.missing import is_failed_result, says_missing
from horizon.io.text.numerals import parse_amount
from horizon.io.unused import note_unread
from horizon.model.errors import InputError, quoted

# Leaflet and folium keep a line's width under `weight`, among these.
STYLE = ("color", "opacity", "fillcolor", "fillopacity", "dasharray", "dashoffset", "linecap", "linejoin")
NAMES = ("region", "name")
NUMBERS = ("rmin", "weight", "cell_weight", "never", "maxlow", "min_looks", "dwell_s")
# Maps use `from` and `until` for other things, such as a border's history.
WINDOW = ("cell_from", "cell_until")
SETTINGS = (
    *(key for key in CellSettings.known_keys() if f"cell_{key}" not in WINDOW),
    "cell_weight",
    *WINDOW,
)
KNOWN_PROPERTIES = (*SETTINGS, *NAMES, *STYLE, "description")

Leave = Callable[[str, str], None]
"""Takes why a part is not used, and the word for it under `ignore`."""

_SPELLINGS = (
    # A Shapefile keeps ten letters of a name. R makes room by dropping vowels, and keeps seven.
    {name[:10].replace("_", ""): name for name in KNOWN_PROPERTIES}
    | {re.sub("[aeiou]", "", name)[:7].replace("_", ""): name for name in SETTINGS if len(name) > 7}
    | {name.replace("_", ""): name for name in KNOWN_PROPERTIES}
    | {"minlks": "min_looks"}
)


@lru_cache(maxsize=10_000)
def property_key(name: str) -> str | None:
    key = re.sub(r"[\s_]", "", name.lower())
    # Only settings may have hyphens or dots, since `fill-opacity` is of a style that has no `weight`.
    loose = _SPELLINGS.get(re.sub(r"[-.]", "", key))
    return _SPELLINGS.get(key) or (loose if loose in SETTINGS else None)


class Accounts:
    """Sorts the properties of one file's features, and keeps the names of those that have no use."""

    def __init__(self, cell_keys: tuple[str, ...]) -> None:
        self._useless = {"dwell_s", "sensor_kind"}.difference(cell_keys)
        self._unused: dict[str, None] = {}

    def given(self, properties: Mapping[str, Any], where: str, leave: Leave) -> dict[str, Any]:
        """A feature's values, by the names in `KNOWN_PROPERTIES`. Its own win over its description's."""
        given = self._known(properties, where, leave)
        if text := given.pop("description", ""):
            found, lines, is_prose = described(
                str(text.get("value", "") if isinstance(text, Mapping) else text)
            )
            if not is_prose and all(map(property_key, lines)):
                found |= lines
            for name in lines.keys() - found.keys():
                if (key := property_key(name)) in SETTINGS and key not in given:
                    leave(f"{quoted(name)} stands in the prose of a description", name)
            kept = (*SETTINGS, *NAMES, *(() if "weight" in given else STYLE))
            given = {
                key: value for key, value in self._known(found, where, leave).items() if key in kept
            } | given
        if "weight" in given and "cell_weight" not in given and not given.keys().isdisjoint(STYLE):
            del given["weight"]
            leave("`weight` stands among map styles, as a line's width; cells take `cell_weight`", "weight")
        return given

    def note(self, path: Path) -> None:
        note_unread(path, "property", self._unused, SETTINGS)

    def _known(self, properties: Mapping[str, Any], where: str, leave: Leave) -> dict[str, Any]:
        known: dict[str, Any] = {}
        for name, value in properties.items():
            if value != value or value in (None, {}, []) or not str(value).strip():
                continue
            if (key := property_key(name)) is None or key in self._useless:
                self._unused[name] = None
                continue
            if isinstance(value, str) and key in (*NUMBERS, *WINDOW):
                if says_missing(value := value.strip()) and not is_failed_result(value):
                    leave(f"{key} {quoted(value)} is read as a blank", value)
                    continue
                with suppress(ValueError):  # the schema words the fault
                    value = parse_amount(value, {"."}) if key in NUMBERS else value
            value = int(value) if isinstance(value, float) and value.is_integer() else value
            if key in SETTINGS and str(known.get(key, value)) != str(value):
                raise InputError(f"{where}: gives `{key}` twice, as {quoted(known[key])} and {quoted(value)}")
            known[key] = value
        return known

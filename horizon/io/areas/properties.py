"""Which of a feature's properties count, under whatever names, and an account of the others."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from horizon.io.areas.descriptions import described
from horizon.io.scenario.spec import CellSettings
from horizon.io.text.markup import plain_text
from horizon.io.text.missing import is_failed_result, says_missing
from horizon.io.text.numerals import parse_amount
from horizon.io.unused import note_unread
from horizon.model.errors import quoted

# Leaflet and folium keep a line's width under `weight`, among these.
STYLE = ("color", "opacity", "fillcolor", "fillopacity", "dasharray", "dashoffset", "linecap", "linejoin")
EXTENT = ("radius", "radius_m", "radius_km", "buffer", "buffer_m", "buffer_km", "geodesic", "cell_km")
NAMES = ("region", "name")
NUMBERS = ("rmin", "weight", "cell_weight", "never", "maxlow", "min_looks", "dwell_s")
SETTINGS = (*CellSettings.known_keys(), "cell_weight", "cell_from", "cell_until")
KNOWN_PROPERTIES = (*SETTINGS, *NAMES, *STYLE, *EXTENT, "description")

_SPELLINGS = (
    # A Shapefile keeps ten letters of a name. R makes room by dropping vowels, and keeps seven.
    {name[:10].replace("_", ""): name for name in KNOWN_PROPERTIES}
    | {re.sub("[aeiou]", "", name)[:7].replace("_", ""): name for name in SETTINGS if len(name) > 7}
    | {name.replace("_", ""): name for name in KNOWN_PROPERTIES}
    | {"mradius": "radius", "minlks": "min_looks"}
)
_MENTION = re.compile(
    r"(?i)\b(?:(?:cell_)?weight|min[_ ]?looks|rmin|maxlow|dwell_s|never(?= ?[:=]))\W{1,3}\d"
)


class Given(NamedTuple):
    """A feature's values, by the names in `KNOWN_PROPERTIES`."""

    stated: dict[str, Any]
    described: dict[str, Any]
    """Those that only its description has."""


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

    def given(self, properties: Mapping[str, Any], warn: Callable[[str], None]) -> Given:
        stated = self._known(properties, warn)
        text = stated.pop("description", "")
        text = str(text.get("value", "") if isinstance(text, Mapping) else text)
        found = self._known(dict(described(text)), warn) if text else {}
        mentions = {property_key(re.sub(r"\W+\d$", "", each)) for each in _MENTION.findall(plain_text(text))}
        for key in sorted(filter(None, mentions - found.keys() - stated.keys() - self._useless)):
            warn(f"its description speaks of `{key}`, which is not read there; make it a property")
        kept = (*SETTINGS, *NAMES, *(() if "weight" in stated else STYLE))
        return Given(
            stated, {key: value for key, value in found.items() if key not in stated and key in kept}
        )

    def note(self, path: Path) -> None:
        note_unread(path, "property", self._unused, SETTINGS)

    def _known(self, properties: Mapping[str, Any], warn: Callable[[str], None]) -> dict[str, Any]:
        known: dict[str, Any] = {}
        for name, value in properties.items():
            if (key := property_key(name)) is None or key in self._useless:
                if value not in (None, "", {}, []):
                    self._unused[name] = None
            elif value == value and value is not None and str(value).strip():
                if isinstance(value, str) and key in (*NUMBERS, "cell_from", "cell_until"):
                    if says_missing(value := value.strip()) and not is_failed_result(value):
                        warn(f"{key} {quoted(value)} is read as a blank")
                        continue
                    with suppress(ValueError):  # the schema words the fault
                        value = parse_amount(value, {"."}) if key in NUMBERS else value
                value = int(value) if isinstance(value, float) and value.is_integer() else value
                if key in SETTINGS and str(known.get(key, value)) != str(value):
                    warn(f"two properties give `{key}`, and {quoted(name)} is used")
                known[key] = value
        return known

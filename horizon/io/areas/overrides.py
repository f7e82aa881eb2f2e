"""What a feature's properties change about its cells."""

import math
import re
from datetime import date, datetime
from typing import Any

from horizon.io.areas.properties import NAMES, SETTINGS
from horizon.io.scenario.limit_keys import limits_in
from horizon.io.scenario.source import Source
from horizon.io.scenario.spec import AreaSpec, CellSettings
from horizon.io.scenario.validation import key_in, validated
from horizon.io.text.faults import Faults, suggestion
from horizon.io.text.times import When
from horizon.model.errors import InputError, quoted

_JOINERS = "\u200c\u200d"  # Persian and Indic names are spelt with them


class Overrides:
    """Lays features' properties over an area's settings. Windows are timed from `start`."""

    def __init__(self, area: AreaSpec, source: Source, start: datetime | None) -> None:
        self._area, self._source, self._start = area, source, start
        own = area.model_dump(exclude_none=True, by_alias=True, include=set(CellSettings.model_fields))
        self._defaults = {"never": source.spec.never, "maxlow": source.spec.maxlow} | own
        self._checked: dict[str, dict[str, Any]] = {}

    def settings(self, given: dict[str, Any], where: str) -> dict[str, Any]:
        """The value that a feature's cells get in each column, and in `window` its ends as written."""
        # SETTINGS ends with the names that begin with cell_, so those win.
        own = {key.removeprefix("cell_"): given[key] for key in SETTINGS if key in given}
        if (key := repr(own)) not in self._checked:
            self._checked[key] = self._check(own, where)
        return self._checked[key]

    def region(self, given: dict[str, Any]) -> str:
        return next(filter(None, map(_name, (*map(given.get, NAMES), self._area.name))), "")

    def _check(self, own: dict[str, Any], where: str) -> dict[str, Any]:
        settings = validated(CellSettings, self._defaults | own, key_in(where), Faults())
        if settings.penalty is None:
            raise InputError(f"{where}: has no penalty; set one on the area or in the feature's properties")
        if settings.penalty not in (penalties := self._source.spec.penalties):
            hint = suggestion(settings.penalty, penalties)
            raise InputError(f"{where}, key penalty: unknown penalty {quoted(settings.penalty)}{hint}")
        opens, closes = self._source.stretch_of(settings.opens, settings.closes, self._start, where)
        window = _label("from", settings.opens) + _label("until", settings.closes)
        timing = {"opens": opens, "closes": closes, "window": window, "dwell_s": settings.dwell_s or math.nan}
        return vars(settings) | timing | {"limits": limits_in(vars(settings))}


def _label(end: str, when: When | None) -> str:
    if isinstance(when, date):
        return f"_{end}_" + re.sub("(T0000)?00$", "", f"{when:%Y%m%dT%H%M%S}")
    return "" if when is None else f"_{end}_{when:.12g}"


def _name(value: object) -> str:
    """A property as one line of text that any file can hold, or "" if it is no single value."""
    text = str(value) if isinstance(value, str | int | float) else ""
    if not text.isprintable():
        text = "".join(each if each.isprintable() or each in _JOINERS else " " for each in text)
    return " ".join(text.split())

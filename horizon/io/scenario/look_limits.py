"""Cells' own limits as the columns of a table."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from horizon.io.scenario.limit_keys import LIMIT_COLUMNS, LimitKeys, limits_in
from horizon.io.scenario.validation import validated
from horizon.io.tables.table import Table
from horizon.io.text.faults import Faults
from horizon.io.text.missing import BLANK
from horizon.io.text.shares import PER_CENT
from horizon.model.errors import InputError
from horizon.model.look_limits import LookLimits
from horizon.model.scenario import Cells

_ENDS = {"min": "(?:min|minimum|least)", "max": "(?:max|maximum|greatest)"}
_DEGREES = "(?:angle)?(?:in)?(?:deg|degs|degrees?)?"
LIMIT_SYNONYMS = {
    **{
        f"{end}_{angle}_deg": f"{word}{stem}{_DEGREES}|{stem}{_DEGREES}{word}"
        for end, word in _ENDS.items()
        for angle, stem in (("off_nadir", "offnadir"), ("incidence", "incidence"))
    },
    "min_sun_deg": f"{_ENDS['min']}sun(?:elevation)?{_DEGREES}",
    "deliver_within_hours": "(?:delivery?within|maxlatency)(?:in)?(?:h|hrs?|hours)|deliverwithin",
    "max_cloud": f"{_ENDS['max']}cloud(?:cover)?(?:in)?(?:percent|pct|fraction)?",
}


def read_limits(table: Table, defaults: Mapping[str, Any] | None = None) -> NDArray[Any]:
    """Give each row's `LookLimits`, or None. `defaults` are valid keys, and stand in for blanks."""
    given = {name: _values(table, name) for name in LIMIT_COLUMNS if name in table.columns}
    usual = {key: value for key, value in (defaults or {}).items() if key in LIMIT_COLUMNS}
    found = np.full(len(table), limits_in(usual), dtype=object)
    checked: dict[tuple[Any, ...], LookLimits | None] = {}
    for row, values in enumerate(zip(*given.values(), strict=True)):
        if values not in checked:
            own = {name: value for name, value in zip(given, values, strict=True) if value not in BLANK}
            checked[values] = _checked(usual | own, table.where(row), table.faults)
        found[row] = checked[values]
    return found


def _values(table: Table, name: str) -> list[Any]:
    if name in ("side", "passes", "satellites"):
        return list(table.texts(name))
    if name == "max_cloud" and not table.is_stored:
        unit = table.unit(name) or PER_CENT
        numbers = (PER_CENT / unit * table.shares(name, np.nan, unit)).round(9)
    else:
        bare = replace(table, columns={**table.columns, name: [t.rstrip(" °º") for t in table.columns[name]]})
        numbers = bare.numbers(name, np.nan, -np.inf, np.inf)
    return [number if number == number else "" for number in numbers.tolist()]


def _checked(keys: dict[str, Any], where: str, faults: Faults) -> LookLimits | None:
    try:
        return limits_in(
            vars(validated(LimitKeys, keys, lambda key: f"{where}, {key}".strip(", "), Faults()))
        )
    except InputError as error:
        faults.include(error)
        return None


def limit_columns(cells: Cells) -> dict[str, NDArray[Any]]:
    """Make the columns that some cell has a use for."""
    columns = {name: cells.limit(name, None) for name in LIMIT_COLUMNS}
    columns["satellites"] = np.array([names and ";".join(names) for names in columns["satellites"]], object)
    return {name: values for name, values in columns.items() if np.not_equal(values, None).any()}  # type: ignore[call-overload]

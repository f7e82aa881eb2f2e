"""Turns a CQL2 filter into an order's limits. What cannot be said in limits is an error."""

import json
import re
from collections.abc import Iterator
from typing import Any

from horizon.io.orders.fields import order_layout
from horizon.io.tables.layout import heading_key
from horizon.io.unused import is_excused
from horizon.model.errors import quoted

_RANGES = {
    "off_nadir_deg": ("min_off_nadir_deg", "max_off_nadir_deg"),
    "incidence_deg": ("min_incidence_deg", "max_incidence_deg"),
    "sun_deg": ("min_sun_deg", None),
    "cloud": (None, "max_cloud"),
}
_WIDEST = {"sun_deg": (-90, 90), "cloud": (0, 100)}
_CHOICES = "satellites", "passes", "side"
_GRAZING = re.compile("grazing(?:angle)?(?:deg|degrees)?")
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "="}
_SPELT = {"lt": "<", "lte": "<=", "gt": ">", "gte": ">=", "eq": "=", "minimum": ">=", "maximum": "<="}
_STRICTLY = 1e-7
_MOST_BRACKETS = 100
"""The parser of CQL2's text recurses at each."""


def limits_in(condition: Any) -> dict[str, Any]:
    """Read CQL2, as JSON or as text. A ValueError says what cannot be honoured."""
    found: dict[str, Any] = {}
    for name, operator, value in _comparisons(_parsed(condition)):
        for field, limit in _limits(name, operator, value):
            if field in _CHOICES:
                found[field] = [each for each in found.get(field, limit) if each in limit]
                if not found[field]:
                    raise ValueError(f"its conditions on {quoted(name)} leave no choice")
            else:
                found[field] = (max if field.startswith("min") else min)(found.get(field, limit), limit)
    if len(found.get("passes", ())) > 1:
        found["passes"] = "both"
    if len(found.get("side", ())) > 1:
        found["side"] = "both"
    return found


def as_filter(name: str, bounds: Any) -> dict[str, Any]:
    """Restate a property's range, such as [10, 30] or {"lte": 30}, as a filter."""
    subject = {"property": name}
    if isinstance(bounds, list):
        return {"op": "between", "args": [subject, *bounds]}
    return {"op": "and", "args": [{"op": key, "args": [subject, value]} for key, value in bounds.items()]}


def _parsed(condition: Any) -> Any:
    if not isinstance(condition, str):
        return condition
    if sum(map(condition.count, "([{")) + condition.lower().count("not") > _MOST_BRACKETS:
        raise ValueError(f"its filter has more brackets than the limit of {_MOST_BRACKETS}")
    import cql2

    try:
        return json.loads(condition) if condition[:1] == "{" else cql2.parse_text(condition).to_json()
    except (cql2.ParseError, ValueError):
        raise ValueError(f"its filter {quoted(condition)} is not CQL2") from None


def _comparisons(condition: Any) -> Iterator[tuple[str, str, Any]]:
    """List the comparisons that must all hold, each with its property first."""
    waiting = [condition]
    while waiting:
        match waiting.pop():
            case True:
                pass
            case {"op": str(operator), "args": list(parts)} if operator.lower() == "and":
                waiting += reversed(parts)
            case {
                "op": "between",
                "args": [{"property": str(name)}, [low, high]] | [{"property": str(name)}, low, high],
            }:
                yield from ((name, ">=", low), (name, "<=", high))
            case {"op": str(operator), "args": [{"property": str(name)}, value]}:
                yield name, _SPELT.get(operator, operator.lower()), value
            case {"op": str(operator), "args": [value, {"property": str(name)}]} if operator in _MIRRORED:
                yield name, _MIRRORED[operator], value
            case {"op": str(operator), "args": _}:
                raise ValueError(f"its filter's {quoted(operator)} cannot be honoured; join limits by `and`")
            case other:
                raise ValueError(f"its filter has {quoted(other)}, which is not a CQL2 condition")


def _limits(name: str, operator: str, value: Any) -> Iterator[tuple[str, Any]]:
    key = heading_key(name := name.removeprefix("properties."))
    field, is_grazing = order_layout().column(name) or "", bool(_GRAZING.fullmatch(key))
    quantity = "incidence_deg" if is_grazing else field[4:]
    if field not in _CHOICES and quantity not in _RANGES and is_excused(name):
        return
    refusal = ValueError(f"its condition {quoted(name)} {operator} {quoted(value)} cannot be honoured")
    if field in _CHOICES:
        choices = value if isinstance(value, list) else [value]
        if operator not in ("=", "in") or not all(isinstance(each, str) for each in choices):
            raise refusal
        yield field, choices if field == "satellites" else [each.lower() for each in choices]
        return
    if quantity not in _RANGES:
        raise ValueError(f"{refusal}; to plan without it, list its name under `ignore`")
    value = float(value) if isinstance(value, str) and re.fullmatch(r"-?\d+(\.\d*)?", value) else value
    if operator not in _MIRRORED or type(value) not in (int, float) or not abs(value) <= 360:
        raise refusal
    if is_grazing:
        operator, value = _MIRRORED[operator], 90 - value
    if operator == "=":  # no pass meets an exact angle, but `maxOffNadir = 30` names a limit
        if "min" not in key and "max" not in key:
            raise ValueError(f"{refusal}; give a range")
        operator = ">=" if field.startswith("min") else "<="
    is_upper = operator[0] == "<"
    if target := _RANGES[quantity][is_upper]:
        yield target, value - _STRICTLY * (operator == "<" and target == "max_cloud" and value > 0)
    elif (value < _WIDEST[quantity][1]) if is_upper else (value > _WIDEST[quantity][0]):
        raise refusal

"""Stores rows as columns with names."""

from collections.abc import Iterable
from typing import Any


def to_columns(kind: Any, rows: Iterable[tuple[Any, ...]]) -> dict[str, Any]:
    """`kind` is the rows' named tuple."""
    columns = list(zip(*rows, strict=True)) or [()] * len(kind._fields)
    return dict(zip(kind._fields, columns, strict=True))


def from_columns(kind: Any, columns: dict[str, list[Any]]) -> tuple[Any, ...]:
    rows = zip(*(columns[name] for name in kind._fields), strict=True)
    return tuple(map(getattr(kind, "from_json", kind._make), rows))

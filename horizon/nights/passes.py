"""Recognises a pass after fresh orbit elements have moved it, and so changed its id."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from functools import lru_cache
from typing import Generic, TypeVar

DRIFT_HOURS = 0.25
"""How far a pass may move. One satellite's passes are further apart than this."""
_SAME_ID_HOURS = 12.0
"""A table in plain hours gives the same ids to every night."""
_TIMED_ID = re.compile(r"(.+/.+/)(\d{8}T\d{6})", re.DOTALL)

Item = TypeVar("Item")


@lru_cache(maxsize=2**16)
def split_id(swath: str) -> tuple[str, datetime | None]:
    """The part of an id that a refresh leaves alone, and the time in a satellite/sensor/time id."""
    try:
        match = _TIMED_ID.fullmatch(swath)
        return (match[1], datetime.fromisoformat(match[2] + "Z")) if match else (swath, None)
    except ValueError:
        return swath, None


class PassIndex(Generic[Item]):
    """Items filed by swath id, hour and cell. The cell is "" for an item that stands for a whole pass."""

    def __init__(self, entries: Iterable[tuple[str, float, str, Item]]) -> None:
        self._filed: defaultdict[tuple[str, str], list[tuple[float, Item]]] = defaultdict(list)
        for swath, hour, cell, item in entries:
            self._filed[split_id(swath)[0], cell].append((hour, item))

    def find(self, swath: str, hour: float, cell: str = "") -> Item | None:
        stem, moment = split_id(swath)
        distances = ((abs(other - hour), item) for other, item in self._filed.get((stem, cell), ()))
        distance, item = min(distances, key=lambda pair: pair[0], default=(0.0, None))
        return item if distance < (DRIFT_HOURS if moment else _SAME_ID_HOURS) else None

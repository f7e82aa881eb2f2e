"""Names a look by its place in a table with a row for each stop, and a column each for SHARP and LOW."""

from typing import Any


def look_at(stop: Any, kind: Any) -> Any:
    return 2 * stop + kind


def stop_of(look: Any) -> Any:
    return look >> 1


def kind_of(look: Any) -> Any:
    return look & 1

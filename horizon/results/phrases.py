"""Counts, lists, hours and rules, as people read them."""

import re
from collections.abc import Iterable, Sequence
from datetime import timedelta

from horizon.explain.obstacles import Rule
from horizon.model.scenario import Scenario

_YEAR_HOURS = 365 * 24
"""Dates are given without their year."""


def number(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:,.3f}".rstrip("0").rstrip(".") if abs(value) >= 1 else f"{value:.4g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 4, word: str = "and") -> str:
    """Give "a, b and c", or for a long list "a, b, c and 9 more". Semicolons part names that hold commas."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    between, last = ("; ", f"; {word} ") if any(", " in name for name in names) else (", ", f" {word} ")
    return last.join(filter(None, (between.join(names[:-1]), *names[-1:])))


def hours_text(hours: float, target: float | None = None) -> str:
    """Give hours to a tenth, or to more places if they are few or that hides their side of the target."""
    places = 1 + (hours < 1)
    while target and places < 9 and (round(hours, places) > target) != (hours > target):
        places += 1
    return f"{hours:,.{places}f}".rstrip("0").rstrip(".") + " h"


def period_text(scenario: Scenario, begins: float, ends: float) -> str:
    """Give "from 1 Mar 21:06 to 4 Mar 00:00 UTC (hours 21.1 to 72)", or only the hours without a `start`."""
    first, last = (f"{round(hour, 1) + 0.0:g}" for hour in (begins, ends))
    if scenario.start is None or ends - begins > _YEAR_HOURS:
        return f"from hour {first} to {last}"
    since, until = (scenario.start + timedelta(minutes=round(60 * hour)) for hour in (begins, ends))
    return f"from {since.day} {since:%b %H:%M} to {until.day} {until:%b %H:%M} UTC (hours {first} to {last})"


def by_number(name: str) -> str:
    """Give a key that sorts sat-2 before sat-10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)


def rule_names(rules: Iterable[Rule]) -> list[str]:
    """Word some rules, joining those that differ only in their owner: "outage of a and b from hour 24"."""
    owners: dict[tuple[str, str], set[str]] = {}
    for what, owner, when in rules:
        owners.setdefault((what, when), set()).add(owner)
    return [
        " ".join(filter(None, (what, f"of {listed(sorted(names, key=by_number))}" * any(names), when)))
        for (what, when), names in owners.items()
    ]

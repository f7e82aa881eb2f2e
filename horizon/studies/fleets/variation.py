"""Sets dotted keys of a scenario file to each of their values."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from horizon.io.scenario import clouds, ground, locks, outages, tables
from horizon.io.scenario.limit_keys import LIMIT_COLUMNS
from horizon.io.scenario.source import Source
from horizon.io.scenario.spec import ScenarioSpec
from horizon.io.text.documents import read_document
from horizon.io.text.faults import Faults, suggestion
from horizon.model.errors import InputError, quoted

Vary = Mapping[str, Any] | Sequence[str] | str
"""Values by key, or texts such as "KEY=A,B,C"."""
Settings = dict[str, Any]
"""A value for each varied key."""

MOST_RUNS = 1000
_NO_PATTERN = re.compile(r"\.walker: ([^;\n]*`planes`[^;\n]*)")
"""The fault of a count, planes and phasing that are each valid but do not fit together."""
_BLANKS = None, "", "~", "null"
_NAMED = {"sensors": "sensor", "penalties": "penalty"}
"""The sections whose keys are the user's names. A new name there would be accepted, and change nothing."""
_TABLES = (
    replace(
        tables.CELLS, optional=(*tables.CELLS.optional, "region", "dwell_s", "sensor_kind", *LIMIT_COLUMNS)
    ),
    replace(locks.LOCKED, optional=("utc",)),
    *(tables.SWATHS, tables.ACCESS, outages.OUTAGES, ground.STATIONS, ground.CONTACTS, clouds.CLOUDS),
)
_COLUMNS = {layout.name: layout.required + layout.optional for layout in _TABLES}
"""Likewise a table accepts columns that it does not read."""


class Axis(NamedTuple):
    """One --vary. Its key may be several, parted by commas, that take each value together."""

    key: str
    values: list[Any]


def read_axes(vary: Vary | None) -> list[Axis]:
    if isinstance(vary, Mapping):
        given = list(vary.items())
    else:
        given = [str(text).partition("=")[::2] for text in ([vary] if isinstance(vary, str) else vary or ())]
    axes = [Axis(str(key).replace(", ", ",").strip(), _values(key, values)) for key, values in given]
    keys = [key for axis in axes for key in keys_of(axis.key)]
    for key in keys:
        if key == "charge":
            raise InputError("option vary: `charge` cannot be varied, since a study charges by the hour")
        if sum(f"{other}.".startswith(f"{key}.") for other in keys) > 1:
            raise InputError(f"option vary: {quoted(key)} is set twice; give all its values in one list")
    if (count := math.prod(len(axis.values) for axis in axes)) > MOST_RUNS:
        raise InputError(f"option vary: {count:,} combinations are over the limit of {MOST_RUNS:,}")
    return axes


def keys_of(key: str) -> list[str]:
    """Spell out "a.b,c" as "a.b" and "a.c". A further key with a dot of its own is whole as it is."""
    first, *further = key.split(",")
    parent = first[: first.rfind(".") + 1]
    return [first, *(each if "." in each else parent + each for each in further)]


def short_keys(keys: Sequence[str]) -> dict[str, str]:
    """Drop the leading steps that say little and any linked keys, unless two would then look alike."""
    short = [re.sub(r"^(satellites\.\d+|sensors|penalties)\.", "", keys_of(key)[0]) for key in keys]
    return {key: key if short.count(each) > 1 else each for key, each in zip(keys, short, strict=True)}


def as_text(value: Any) -> str:
    """Write a value as it would be typed."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_text, value))}]"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {as_text(each)}" for key, each in value.items()) + "}"
    return json.dumps(value) if value is None or isinstance(value, bool) else str(value)


def variations(source: Source, axes: Sequence[Axis]) -> tuple[list[tuple[Settings, Source]], list[str]]:
    """Validate the scenario for each combination of values. The last axis changes fastest.

    Also say, in a sentence each, which are skipped since they are no Walker pattern. Some must be one.
    """
    if not axes:
        return [({}, source)], []
    document, found, refused = read_document(Path(source.label), Faults()), [], []
    for values in product(*(axis.values for axis in axes)):
        settings = dict(zip((axis.key for axis in axes), values, strict=True))
        changed = _changed(document, settings, source)
        with blaming_values(settings):
            try:
                found.append((settings, source.rewritten(changed)))
            except InputError as error:
                if others := [line for line in str(error).splitlines() if not _NO_PATTERN.search(line)]:
                    raise InputError(others[0]) from None
                refused.append((settings, error))
    if not found:
        with blaming_values(refused[0][0]):
            raise refused[0][1]
    return found, [
        f"{_as_typed(settings)} is skipped as no Walker pattern: {_NO_PATTERN.findall(str(error))[0]}."
        for settings, error in refused
    ]


def _as_typed(settings: Settings) -> str:
    return " ".join(f"{key}={as_text(value)}" for key, value in settings.items())


@contextmanager
def blaming_values(settings: Settings) -> Iterator[None]:
    """Put the varied values before the first fault that the scenario is found to have."""
    try:
        yield
    except InputError as error:
        if not settings:
            raise
        raise InputError(f"option vary {_as_typed(settings)}: {str(error).splitlines()[0]}") from None


def _values(key: str, given: Any) -> list[Any]:
    if isinstance(given, str):
        try:
            given = yaml.load(f"[{given}]", Loader=yaml.BaseLoader)
        except (yaml.YAMLError, RecursionError):
            given = []
    given = given.tolist() if hasattr(given, "tolist") else given
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, Mapping) else [given]
    if not values or not str(key).strip():
        raise InputError(f"option vary: {quoted(key)} needs a key and a list of values, as in hours=24,48,72")
    return list({as_text(value): value for value in values}.values())


def _changed(document: Any, settings: Settings, source: Source) -> Any:
    changes = [(key, value) for keys, value in settings.items() for key in keys_of(keys)]
    # A target stands for its own curve, so the points that were written for another go first.
    outdated = [
        (key.removesuffix("revisit_hours") + points, None)
        for key, value in changes
        if key.startswith("penalties.") and key.endswith(".revisit_hours") and value not in _BLANKS
        for points in ("hours", "values")
    ]
    for key, value in (*changes, *outdated, *changes):
        try:
            document = _with(document, key.split("."), value, [])
        except LookupError as error:
            raise InputError(
                f"option vary: {source.label} has no key {quoted(key)}: {error.args[0]}"
            ) from None
    return document


def _with(node: Any, steps: list[str], value: Any, path: list[str]) -> Any:
    """Copy all that is on the way to the key, since YAML's aliases may share it with other keys."""
    if not steps:
        return value
    here = quoted(".".join(path))
    if isinstance(node, list):
        if not steps[0].isdecimal() or int(steps[0]) >= len(node):
            raise LookupError(f"{here} is a list of {len(node)}, whose items are numbered from 0")
        node = copy(node)
        node[int(steps[0])] = _with(node[int(steps[0])], steps[1:], value, [*path, steps[0]])
        return node
    if node in _BLANKS:
        if steps[0].isdecimal() and path[-1] not in ("cost", "budgets", "dwell_s"):
            raise LookupError(f"it has no list {here}")
        node = {}
    if not isinstance(node, dict):
        raise LookupError(f"{here} is {quoted(node)}, which has no keys")
    # A user's name may hold dots.
    taken = next((count for count in range(len(steps), 1, -1) if ".".join(steps[:count]) in node), 1)
    name = ".".join(steps[:taken])
    if name not in node:
        _check_new(node, name, steps, path)
    return node | {name: _with(node.get(name), steps[taken:], value, [*path, name])}


def _check_new(node: dict[str, Any], name: str, steps: list[str], path: list[str]) -> None:
    """Refuse the new keys that validation would let pass, and a key that lacks its first steps."""
    if len(path) == 1 and path[0] in _NAMED:
        raise LookupError(f"unknown {_NAMED[path[0]]} {quoted(name)}{suggestion(name, node)}")
    if len(path) == 2 and name not in (columns := _COLUMNS.get(path[0], (name,))):
        raise LookupError(f"unknown column {quoted(name)}{suggestion(name, columns)}")
    if not path and name not in ScenarioSpec.known_keys():
        for whole in _keys_in(node):
            if whole.endswith("." + ".".join(steps)):
                raise LookupError(f"keys begin at the top of the file; did you mean {quoted(whole)}?")


def _keys_in(node: Any, prefix: str = "") -> Iterator[str]:
    items = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for name, child in items:
        yield f"{prefix}{name}"
        yield from _keys_in(child, f"{prefix}{name}.")

"""YAML and JSON documents. Scalars stay text, so `NO`, `007` and `12:30` reach the schema as typed."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from horizon.io.text.decoding import read_text
from horizon.io.text.faults import Faults
from horizon.model import limits
from horizon.model.errors import InputError, quoted

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def read_document(path: Path, faults: Faults) -> Any:
    """The nested dicts, lists and strings of a YAML or JSON file."""
    text = read_text(path, limits.YAML_BYTES)
    if text.lstrip().startswith("{"):
        try:
            return json.loads(
                text,
                parse_int=str,
                parse_float=str,
                parse_constant=str,
                object_pairs_hook=lambda pairs: _unique(pairs, path, faults),
            )
        except (json.JSONDecodeError, RecursionError) as error:
            if path.suffix.lower() == ".json":
                raise json_error(path, error) from None
    try:
        return _Builder(path, yaml.parse(text, Loader=_LOADER), faults).document()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        line = f", line {mark.line + 1}" if mark else ""
        tabs = " (indent with spaces, not tabs)" if "\n\t" in text else ""
        raise InputError(f"{path}{line}: not valid YAML: {error.problem}{tabs}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None


def read_json(path: Path) -> Any:
    """The content of a JSON file, with numbers as numbers."""
    return parse_json(read_text(path, limits.ORBIT_OR_MAP_BYTES), path)


def parse_json(text: str, path: Path | str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise json_error(path, error) from None


def json_error(path: Path | str, error: Exception) -> InputError:
    if isinstance(error, json.JSONDecodeError):
        return InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}")
    return InputError(f"{path}: not valid JSON: nested too deeply, or a number is too long")


def stray_key(key: str, follows_a_digit: bool = True) -> str | None:
    """Why a key with no value is there, if a slip between braces made it: `5,000` or `never:5000`."""
    if key[:1].isdigit() and follows_a_digit:
        return (
            "has no value, since a comma ends a value here; write numbers like 5000 or 38.75, and quote text"
        )
    if ":" in key or "=" in key:
        return "has no value; a key needs a colon and then a space, as in `never: 5000`"
    return None


def _unique(pairs: list[tuple[str, Any]], path: Path, faults: Faults) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            faults.add(str(path), f"duplicate key {quoted(key)}")
        mapping[key] = value
    return mapping


class _Builder:
    """Builds from parser events, counting each alias at its expanded size before anything expands."""

    def __init__(self, path: Path, events: Iterator[Any], faults: Faults) -> None:
        self._path, self._events, self._faults = path, events, faults
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._size = 0

    def document(self) -> Any:
        starts = (event for event in self._events if isinstance(event, yaml.NodeEvent))
        documents = [value for event in starts if (value := self._value(event, 0)) != ""]
        if len(documents) != 1:
            raise InputError(
                f"{self._path}: " + ("holds several YAML documents" if documents else "is empty")
            )
        return documents[0]

    def _where(self, event: Any) -> str:
        return f"{self._path}, line {event.start_mark.line + 1}"

    def _value(self, event: Any, depth: int) -> Any:
        before = self._size
        self._size += 1
        if depth > limits.YAML_DEPTH:
            raise InputError(f"{self._where(event)}: nested deeper than the limit of {limits.YAML_DEPTH}")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"{self._where(event)}: alias *{event.anchor} has no anchor before it")
            value, size = self._anchors[event.anchor]
            self._size += size
        elif isinstance(event, yaml.ScalarEvent):
            value = event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, depth + 1) for item in self._children()]
        else:
            value = self._mapping(depth + 1)
        if self._size > limits.YAML_VALUES:
            raise InputError(
                f"{self._where(event)}: over the limit of {limits.YAML_VALUES:,} values, "
                "with aliases expanded; put long tables in CSV files"
            )
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = value, self._size - before
        return value

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._children():
            key, value = self._value(event, depth), self._value(next(self._events), depth)
            if not isinstance(key, str):
                raise InputError(f"{self._where(event)}: a key must be plain text")
            if key in mapping:
                self._faults.add(self._where(event), f"duplicate key {quoted(key)}")
            mapping[key] = value
        merged = mapping.pop("<<", [])
        for source in merged if isinstance(merged, list) else [merged]:
            if not isinstance(source, dict):
                raise InputError(f"{self._path}: the key << must be followed by a mapping")
            mapping = source | mapping
        return mapping

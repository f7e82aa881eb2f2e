"""YAML and JSON documents. Scalars stay text, so `NO`, `007` and `12:30` reach the schema as typed."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import yaml
from yaml.composer import Composer
from yaml.constructor import BaseConstructor
from yaml.cyaml import CParser  # type: ignore[attr-defined]
from yaml.resolver import BaseResolver

from horizon.io.text.decoding import read_bytes, read_text
from horizon.io.text.faults import Faults
from horizon.model import limits
from horizon.model.errors import InputError, quoted


class _Loader(Composer, CParser, BaseConstructor, BaseResolver):
    """Merges `<<`, refuses duplicate keys, and counts each alias at its expanded size."""

    def __init__(self, text: str) -> None:
        CParser.__init__(self, text)
        for base in (Composer, BaseConstructor, BaseResolver):
            base.__init__(self)
        self._depth = self._size = 0
        self._sizes: dict[str, int] = {}

    def compose_node(self, parent: Any, index: Any) -> Any:
        event: Any = self.peek_event()
        before = self._size
        is_alias = isinstance(event, yaml.AliasEvent)
        self._size += self._sizes.get(event.anchor, 1) if is_alias else 1
        if self._depth > limits.YAML_DEPTH:
            raise _refusal(f"nested deeper than the limit of {limits.YAML_DEPTH}", event)
        if self._size > limits.YAML_VALUES:
            cause = f"over the limit of {limits.YAML_VALUES:,} values, with aliases expanded"
            raise _refusal(f"{cause}; put long tables in CSV files", event)
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        if event.anchor and not is_alias:
            self._sizes[event.anchor] = self._size - before
        return node

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        mapping = super().construct_mapping(node, deep)
        if len(mapping) < len(node.value):
            name = Counter(key.value for key, _ in node.value).most_common(1)[0][0]
            raise _refusal(f"duplicate key {quoted(name)}", [k for k, _ in node.value if k.value == name][1])
        merged = mapping.pop("<<", [])
        for source in merged if isinstance(merged, list) else [merged]:
            if not isinstance(source, dict):
                raise _refusal("the key << must be followed by a mapping", node)
            mapping = source | mapping
        return mapping


def _refusal(cause: str, place: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=cause, problem_mark=place.start_mark)


def read_document(path: Path, faults: Faults) -> Any:
    """The nested dicts, lists and strings of a YAML or JSON file."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(mapping := dict(pairs)) < len(pairs):
            twice = Counter(key for key, _ in pairs).most_common(1)[0][0]
            faults.add(str(path), f"duplicate key {quoted(twice)}")
        return mapping

    text = read_text(path, limits.YAML_BYTES)
    if path.suffix.lower() == ".json":
        return parse_json(text, path, parse_int=str, parse_float=str, object_pairs_hook=unique)
    try:
        documents = [each for each in yaml.load_all(text, _Loader) if each != ""]  # type: ignore[arg-type]
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        tabs = " (indent with spaces, not tabs)" if "\n\t" in text else ""
        cause = ", ".join(filter(None, (error.context, error.problem)))
        raise InputError(f"{path}{line}: not valid YAML: {cause}{tabs}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
    if len(documents) != 1:
        raise InputError(f"{path}: " + ("holds several YAML documents" if documents else "is empty"))
    return documents[0]


def read_json(path: Path) -> Any:
    """The content of a JSON file that horizon wrote."""
    return parse_json(read_bytes(path, limits.ORBIT_OR_MAP_BYTES), path)


def parse_json(text: str | bytes, path: Path | str, **hooks: Any) -> Any:
    try:
        return json.loads(text, **hooks)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None


def stray_key(key: str, follows_a_digit: bool = True) -> str | None:
    """Why a key with no value is there, if a slip between braces made it: `5,000` or `never:5000`."""
    if key[:1].isdigit() and follows_a_digit:
        return (
            "has no value, since a comma ends a value here; write numbers like 5000 or 38.75, and quote text"
        )
    if ":" in key or "=" in key:
        return "has no value; a key needs a colon and then a space, as in `never: 5000`"
    return None

"""Checks data against a section of the spec, and words pydantic's findings for analysts."""

from collections.abc import Callable
from typing import Any, TypeVar, get_args

from pydantic import ValidationError

from horizon.io.scenario.spec import Section
from horizon.io.text.documents import stray_key
from horizon.io.text.faults import Faults, suggestion
from horizon.model.errors import quoted

SectionT = TypeVar("SectionT", bound=Section)

_CAUSES = {
    "float_parsing": "is not a number",
    "float_type": "is not a number",
    "finite_number": "is not a finite number",
    "int_parsing": "is not a whole number",
    "int_type": "is not a whole number",
    "int_from_float": "is not a whole number",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "is above the limit of {le:g}",
    "literal_error": "must be {expected}",
    "model_type": "must be a mapping of keys to values",
    "dict_type": "must be a mapping of keys to values",
    "list_type": "must be a list",
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
    "string_type": "must be text",
    "too_short": "is empty",
    "too_long": "has more than the limit of {max_length} entries",
    "value_error": "{error}",
}


def validated(model: type[SectionT], data: Any, where: Callable[[str], str], faults: Faults) -> SectionT:
    """The data as `model`, or an InputError with every fault. `where` names the place of a dotted key."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        for fault in error.errors(include_url=False):
            key = ".".join(_step(part) for part in fault["loc"] if part != "[key]")
            faults.add(where(key), _cause(model, fault))
        faults.raise_any()
        raise


def key_in(source: object) -> Callable[[str], str]:
    """A `where` for keys of one file."""
    return lambda key: f"{source}, key {key}" if key else str(source)


def _step(part: object) -> str:
    text = str(part)
    return text if text.isprintable() and len(text) < 60 else quoted(text)


def _cause(model: type[Section], fault: Any) -> str:
    if fault["type"] == "missing":
        return "is required"
    last = fault["loc"][-1] if fault["loc"] else None
    if (
        isinstance(fault["input"], str)
        and not fault["input"]
        and isinstance(last, str)
        and (slip := stray_key(last))
    ):
        return slip
    if fault["type"] == "extra_forbidden":
        *path, key = fault["loc"]
        return "unknown key" + suggestion(str(key), _section_at(model, path).known_keys())
    template = _CAUSES.get(fault["type"])
    cause = template.format(**fault.get("ctx", {})) if template else fault["msg"].lower()
    return cause if isinstance(fault["input"], dict | list) else f"{quoted(fault['input'])} {cause}"


def _section_at(model: type[Section], path: list[Any]) -> type[Section]:
    parts = iter(path)
    for part in parts:
        annotation = model.model_fields[part].annotation
        if "dict[" in str(annotation) or "list[" in str(annotation):
            next(parts)
        model = _sections_in(annotation)[0]
    return model


def _sections_in(annotation: Any) -> list[type[Section]]:
    inner = [section for argument in get_args(annotation) for section in _sections_in(argument)]
    return inner or ([annotation] if isinstance(annotation, type) and issubclass(annotation, Section) else [])

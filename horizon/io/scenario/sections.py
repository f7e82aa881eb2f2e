"""What the keys of a scenario file are made of: kinds of value, and mappings with fixed keys."""

import re
from collections.abc import Mapping
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WithJsonSchema,
    model_validator,
)

from horizon.io.text.numerals import AmbiguousNumberError, is_numeral, parse_amount
from horizon.io.text.times import When, is_day, parse_hours
from horizon.io.text.timestamps import parse_timestamp, parse_written
from horizon.model import limits


def _timestamp(value: Any) -> datetime:
    moment = parse_timestamp(value.isoformat() if isinstance(value, date) else str(value))
    if not 1900 <= moment.year <= 2200:
        raise ValueError("is outside the years 1900 to 2200")
    return moment


def number_in(value: Any) -> Any:
    """Read text as a table's number is read. Plain numbers and other text are left as typed, for messages."""
    if not isinstance(value, str) or re.fullmatch(r"[\d.eE+-]*", value, re.ASCII):
        return value
    try:
        return parse_amount(value.strip(), {"."})
    except AmbiguousNumberError:
        raise
    except ValueError:
        return value


def _moment(value: Any) -> When:
    """Read hours, a timestamp, or a date with no clock."""
    text = str(value).strip()
    if not is_numeral(text):
        moment = _timestamp(value)
        return moment.date() if is_day(parse_written(text)) else moment
    if abs(hours := parse_hours(text, {"."})) > limits.LARGEST_NUMBER:
        raise ValueError("is too large")
    return hours


def _table(value: Any) -> Any:
    if hasattr(value, "notna"):
        return value.astype(object).where(value.notna(), None).to_dict("records")
    if isinstance(value, str | list | tuple) or hasattr(value, "__fspath__"):
        return value
    raise ValueError("must be a file name or a list of rows")


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


def _megabytes(value: Any) -> Any:
    match = (
        re.fullmatch(r"([\d.]+) ?([MG])(?:i?B)?", value.strip(), re.IGNORECASE)
        if isinstance(value, str)
        else None
    )
    return float(match[1]) * (1024 if match[2] in "gG" else 1) if match else value


Text = Annotated[
    str,
    BeforeValidator(lambda value: str(value) if hasattr(value, "__fspath__") else value),
    WithJsonSchema({"type": ["string", "number"]}),
]
Texts = Annotated[list[Text], BeforeValidator(_listed), Field(min_length=1)]
Amount = Annotated[float, Field(ge=0, le=limits.LARGEST_NUMBER), BeforeValidator(number_in)]
Positive = Annotated[float, Field(gt=0, le=limits.LARGEST_NUMBER), BeforeValidator(number_in)]
Resolution = Annotated[int, Field(ge=0, le=limits.RESOLUTION)]
MaxLow = Annotated[int, Field(ge=0, le=limits.MAXLOW)]
Hours = Annotated[float, Field(gt=0, le=limits.HOURS), BeforeValidator(number_in)]
Timestamp = Annotated[datetime, BeforeValidator(_timestamp), WithJsonSchema({"type": "string"})]
Moment = Annotated[Any, AfterValidator(_moment), WithJsonSchema({"type": ["number", "string"]})]
Megabytes = Annotated[Positive, BeforeValidator(_megabytes), WithJsonSchema({"type": ["number", "string"]})]
Names = Annotated[list[Text], BeforeValidator(_listed)]
Dwell = Annotated[float, Field(ge=0, le=limits.DWELL_SECONDS, allow_inf_nan=False)]
TableSource = Annotated[Any, AfterValidator(_table), WithJsonSchema({"type": ["string", "array"]})]


class Section(BaseModel):
    """A mapping with fixed keys. A key with no value counts as absent."""

    model_config = ConfigDict(
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        str_strip_whitespace=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _drop_blanks(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        return {
            key: value
            for key, value in data.items()
            if not (value is None or (isinstance(value, str) and value in ("", "~", "null")))
            or key not in cls.known_keys()
        }

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

"""The keys by which a cell, an area or an order limits its own looks."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from horizon.io.scenario.sections import Section, Text, number_in
from horizon.model.look_limits import LookLimits

_MOST_HOURS = 720
"""Contacts are computed this far past a plan's end."""


def _without_unit(value: Any) -> Any:
    return number_in(re.sub(r"\s*(?:°|º|deg(?:rees?)?)$", "", value) if isinstance(value, str) else value)


def _per_cent(value: Any) -> Any:
    return number_in(value.removesuffix("%").strip() if isinstance(value, str) else value)


def _lower(value: Any) -> Any:
    word = str(value).strip().lower()
    return "both" if word in ("any", "either") else word


def _names(value: Any) -> Any:
    if isinstance(value, str | int):
        return [name for name in re.split("[;|\n]", str(value)) if name.strip()]
    return value


Angle = Annotated[float, Field(ge=0, le=90), BeforeValidator(_without_unit)]
_SatelliteNames = Annotated[
    list[Text], Field(min_length=1), BeforeValidator(_names), WithJsonSchema({"type": ["string", "array"]})
]


class LimitKeys(Section):
    """Limits on a cell's own looks."""

    min_off_nadir_deg: Angle | None = None
    max_off_nadir_deg: Angle | None = None
    min_incidence_deg: Angle | None = None
    max_incidence_deg: Angle | None = None
    min_sun_deg: Annotated[float, Field(ge=-90, le=90), BeforeValidator(_without_unit)] | None = None
    side: Annotated[Literal["left", "right", "both"], BeforeValidator(_lower)] | None = None
    passes: Annotated[Literal["ascending", "descending", "both"], BeforeValidator(_lower)] | None = None
    satellites: _SatelliteNames | None = None
    max_cloud: Annotated[float, Field(ge=0, le=100), BeforeValidator(_per_cent)] | None = None
    deliver_within_hours: Annotated[float, Field(gt=0, le=_MOST_HOURS), BeforeValidator(number_in)] | None = (
        None
    )

    @model_validator(mode="after")
    def _least_before_greatest(self) -> Self:
        for angle in ("off_nadir_deg", "incidence_deg"):
            least, greatest = getattr(self, f"min_{angle}"), getattr(self, f"max_{angle}")
            if least is not None and greatest is not None and least > greatest:
                raise ValueError(f"min_{angle} of {least:g} is above its max_{angle} of {greatest:g}")
        return self


LIMIT_COLUMNS = tuple(LimitKeys.model_fields)


def limits_in(settings: Mapping[str, Any]) -> LookLimits | None:
    """Gather the limits among some valid keys, if there are any."""
    given = {key: value for key in LIMIT_COLUMNS if (value := settings.get(key)) not in (None, "both")}
    if "satellites" in given:
        given["satellites"] = tuple(given["satellites"])
    return LookLimits(**given) if given else None

"""The keys of a sensor's `strip`."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, WrapValidator, model_validator

from horizon.io.scenario.sections import Dwell, Resolution, Section, number_in
from horizon.model.strip_rule import MILLI, StripRule

FieldOfView = Annotated[float, Field(gt=0, le=180, allow_inf_nan=False), BeforeValidator(number_in)]


def _views(value: Any, handler: Any) -> Any:
    """Check one number, or one for each resolution, so that a fault is worded once and not for each form."""
    if not isinstance(value, Mapping):
        return TypeAdapter(FieldOfView).validate_python(value)
    views = TypeAdapter(dict[Resolution, FieldOfView]).validate_python(value)
    if not views or len(views) < len(value):
        raise ValueError("names a resolution twice" if views else "names no resolution")
    return views


def _two_lengths(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("must be the least and the greatest length, such as [20, 120]")
    return value


def _whole_thousandths(step: float) -> float:
    if step < 1 / MILLI:
        raise ValueError("gives a grid of rolls too fine to fit in memory; 0.1 is usual, and 0.001 the least")
    if round(step, 3) != step:
        raise ValueError("is not a whole number of thousandths of a degree")
    return step


class StripSpec(Section):
    """The sensor holds one roll while the ground passes. `fov_deg` is the whole angle across the track."""

    fov_deg: Annotated[FieldOfView | dict[Resolution, FieldOfView], WrapValidator(_views)]
    seconds: Annotated[tuple[Dwell, Dwell], BeforeValidator(_two_lengths)]
    roll_step_deg: Annotated[
        float, Field(gt=0, le=90), BeforeValidator(number_in), AfterValidator(_whole_thousandths)
    ] = 0.1

    @model_validator(mode="after")
    def _lengths_in_order(self) -> Self:
        if self.seconds[0] > self.seconds[1]:
            raise ValueError("`seconds` is [{:g}, {:g}]; give the least length first".format(*self.seconds))
        return self

    def rule(self, off_nadir_deg: tuple[float, float], side: str) -> StripRule:
        views = self.fov_deg if isinstance(self.fov_deg, dict) else {1: self.fov_deg}
        return StripRule(views, self.seconds, off_nadir_deg, self.roll_step_deg, side)

"""The keys that describe aircraft."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from horizon.io.scenario.sections import Amount, Hours, Section, Text, Texts, number_in
from horizon.model import limits

Hour = Annotated[float, Field(ge=0, le=limits.HOURS), BeforeValidator(number_in)]


class PlaceSpec(Section):
    """In degrees."""

    lat: Annotated[float, Field(ge=-90, le=90), BeforeValidator(number_in)]
    lon: Annotated[float, Field(ge=-360, le=360), BeforeValidator(number_in)]


class AloftSpec(PlaceSpec):
    """Where an aircraft is in the air, and how long ago it took off."""

    hours_flown: Amount = 0


class ViaSpec(PlaceSpec):
    """A place where an aircraft must be at an hour."""

    hour: Hour


class AircraftSpec(Section):
    """One aircraft, or a `count` of them. It is `aloft` at `ready_hours`, or else may take off from then."""

    name: Text
    count: Annotated[int, Field(ge=0, le=limits.AIRCRAFT)] | None = None
    sensors: Texts
    base: PlaceSpec
    speed_kmh: Annotated[float, Field(gt=0, le=10_000), BeforeValidator(number_in)]
    endurance_hours: Hours
    turnaround_hours: Hour = 0
    aloft: AloftSpec | None = None
    ready_hours: Hour = 0
    via: list[ViaSpec] = Field([], max_length=1000)

    @model_validator(mode="after")
    def _has_fuel(self) -> Self:
        if self.aloft and self.aloft.hours_flown > self.endurance_hours:
            raise ValueError(
                f"`aloft` has flown {self.aloft.hours_flown:g} hours of an `endurance_hours` of "
                f"{self.endurance_hours:g}, so it cannot get home"
            )
        return self

    @property
    def names(self) -> list[str]:
        return [self.name] if self.count is None else [f"{self.name}-{n + 1}" for n in range(self.count)]

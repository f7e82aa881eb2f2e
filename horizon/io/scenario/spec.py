"""The keys of a scenario file. These models validate it and generate its JSON Schema."""

import os
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    AliasChoices,
    BeforeValidator,
    Field,
    model_validator,
)

from horizon.io.scenario.aircraft_spec import AircraftSpec
from horizon.io.scenario.fleet_spec import KeplerSpec as KeplerSpec
from horizon.io.scenario.fleet_spec import ReportSpec, SatelliteSpec, SensorSpec, TimelineSpec
from horizon.io.scenario.limit_keys import LimitKeys
from horizon.io.scenario.sections import (
    Amount,
    Dwell,
    Hours,
    MaxLow,
    Megabytes,
    Moment,
    Names,
    Positive,
    Resolution,
    Section,
    TableSource,
    Text,
    Texts,
    Timestamp,
    number_in,
)
from horizon.io.text.writing import json_text
from horizon.model import limits

FORMAT = 2


def _whole_milliseconds(seconds: float) -> float:
    if round(seconds, 3) != seconds:
        raise ValueError("is not a whole number of milliseconds")
    return seconds


def _known_format(number: int) -> int:
    if not 1 <= number <= FORMAT:
        raise ValueError(f"is not a format that this release reads (it reads 1 to {FORMAT})")
    return number


class CurveSpec(Section):
    """The penalty by hours since the last look. `revisit_hours` stands for one that is zero until then."""

    revisit_hours: Annotated[float, Field(ge=0.001, le=limits.HOURS)] | None = None
    hours: list[Amount] = Field([], min_length=1, max_length=limits.CURVE_POINTS)
    values: list[Amount] = Field([], min_length=1, max_length=limits.CURVE_POINTS)

    @model_validator(mode="after")
    def _rises_from_zero(self) -> Self:
        if self.revisit_hours and not (self.hours or self.values):
            return self
        if not (self.hours and self.values):
            raise ValueError("needs `revisit_hours`, or both `hours` and `values`")
        if len(self.hours) != len(self.values):
            raise ValueError(f"has {len(self.hours)} hours but {len(self.values)} values")
        if self.hours[0] or self.values[0]:
            raise ValueError(f"must start at (0, 0), not ({self.hours[0]:g}, {self.values[0]:g})")
        for (hour, value), (later, then) in pairwise(zip(self.hours, self.values, strict=True)):
            if later < hour + 1e-6:
                raise ValueError(f"hours must rise, but {later:g} follows {hour:g}")
            if then < value:
                raise ValueError(f"falls from {value:g} to {then:g} at hour {later:g}; a curve never falls")
        rises = self.hours[self.values.count(0) - 1] if self.values[-1] else None
        if self.revisit_hours not in (None, rises):
            raise ValueError(
                f"has `revisit_hours` of {self.revisit_hours:g}, but its `values` do not begin to rise then; "
                "leave out `hours` and `values`"
            )
        return self


class CellSettings(LimitKeys):
    """What an area gives its cells, and a feature may override."""

    penalty: Text | None = None
    rmin: Resolution = 1
    weight: Amount = 1
    never: Amount | None = None
    maxlow: MaxLow | None = None
    min_looks: int = Field(1, ge=0, le=limits.MIN_LOOKS)
    opens: Moment = Field(None, alias="from")
    closes: Moment = Field(None, alias="until")
    dwell_s: Dwell | None = None
    sensor_kind: Text = ""


class AreaSpec(CellSettings):
    """A map file to divide into cells. `geojson` is another name for `file`."""

    name: Text | None = None
    file: Text | None = None
    geojson: Text | None = None
    layer: Text | None = None
    crs: Text | None = None
    cell_km: Annotated[float, Field(ge=limits.SMALLEST_CELL_KM, le=5000)] | None = None

    @model_validator(mode="after")
    def _one_file(self) -> Self:
        if (self.file is None) == (self.geojson is None):
            raise ValueError("needs a `file`, or else `geojson`, which is another name for it")
        return self

    @property
    def file_name(self) -> str:
        return self.file or self.geojson or ""


class OrdersSpec(LimitKeys):
    """A table, a map or STAPI orders in a `file`, or else `rows`. Other keys are its orders' defaults."""

    file: Text | None = None
    rows: TableSource = None
    layer: Text | None = None
    crs: Text | None = None
    cell_km: Annotated[float, Field(ge=limits.SMALLEST_CELL_KM, le=5000)] | None = None
    worth: Amount | None = Field(None, validation_alias=AliasChoices("worth", "never"))
    opens: Moment = Field(None, alias="from")
    closes: Moment = Field(None, alias="until")
    every_hours: Annotated[float, Field(ge=0.001, le=limits.HOURS)] | None = None
    penalty: Text | None = None
    weight: Amount | None = None
    delay_cost: Amount | None = None
    rmin: Resolution | None = None
    dwell_s: Dwell | None = None
    sensor_kind: Text | None = None
    region: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_a_name(cls, data: Any) -> Any:
        return {"file": data} if isinstance(data, str | os.PathLike) else data

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.rows is None) or isinstance(self.rows, str | os.PathLike):
            raise ValueError("needs either a `file`, or a list of `rows`")
        return self

    @property
    def defaults(self) -> dict[str, Any]:
        return self.model_dump(
            exclude_none=True, by_alias=True, exclude={"file", "rows", "layer", "crs", "cell_km"}
        )


def _entries(value: Any) -> Any:
    """One file may stand alone, and so may the rows of one table."""
    is_rows = (
        isinstance(value, list)
        and value
        and all(isinstance(each, Mapping) and "order" in each for each in value)
    )
    if is_rows or hasattr(value, "notna"):
        return [{"rows": value}]
    return [value] if isinstance(value, str | os.PathLike | Mapping) else value


OrderEntries = Annotated[
    list[OrdersSpec],
    BeforeValidator(
        _entries, json_schema_input_type=list[OrdersSpec | str | dict[str, Any]] | OrdersSpec | str
    ),
]


class UsedSpec(Section):
    """What looks outside the scenario take of a limit. Period 0 holds hour 0."""

    amount: Amount
    satellite: Text | None = None
    period: int = Field(0, ge=0, le=10**9)


class LimitSpec(Section):
    """A cap on what it counts, for each satellite or for the fleet, in every `hours` or in all."""

    name: Text | None = None
    most: Amount
    count: Literal["looks", "cost", "strips", "seconds"] = "looks"
    per: Literal["satellite", "fleet"] = "satellite"
    hours: Annotated[float, Field(ge=0.001, le=1e6)] | None = None
    satellites: Names | None = None
    sensors: Texts | None = None
    until: Moment = None
    elapsed_hours: Amount = 0
    used: list[UsedSpec] = Field([])

    @model_validator(mode="after")
    def _history_fits(self) -> Self:
        if self.elapsed_hours and self.elapsed_hours >= (self.hours or 0):
            raise ValueError("`elapsed_hours` must be less than the period's `hours`")
        if self.hours and self.until is not None:
            raise ValueError("has both `hours` and `until`; only a limit without periods takes an `until`")
        if not self.hours and any(each.period for each in self.used):
            raise ValueError("`used` names a `period`, but the limit has no `hours`")
        if self.per == "fleet" and any(each.satellite for each in self.used):
            raise ValueError("`used` names a `satellite`, but the limit is per fleet")
        return self


Limits = Annotated[list[LimitSpec], Field(max_length=limits.LIMITS)]


class SolveSpec(Section):
    """Defaults for the flags of `horizon solve`."""

    strategy: Text | None = None
    window: Annotated[int, Field(ge=1)] | None = None
    overlap: Annotated[int, Field(ge=0)] | None = None
    time_limit: Annotated[float, Field(gt=0, le=1e8)] | None = None
    gap: Annotated[float, Field(ge=0, le=1), BeforeValidator(number_in)] | None = None
    jobs: Annotated[int, Field(ge=1, le=1024)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**31 - 1)] | None = None
    solver: Literal["cbc", "highs", "gurobi"] | None = None
    formulation: Literal["flow", "paper"] | None = None
    memory_limit: Megabytes | None = None
    resolution: Resolution | None = None
    certify: bool | None = None
    start_strategy: Text | None = None
    prefetch: Annotated[int, Field(ge=0, le=1024)] | None = None
    ignore_clouds: bool | None = None


class NightlySpec(Section):
    """How much of each night's plan is committed, and how often min_looks and maxlow renew."""

    commit_hours: Hours = 24
    cycle_days: int = Field(7, ge=1, le=3660)
    late_last_looks: bool = Field(
        False, description="Set in a night's own copy if the night before committed looks past midnight."
    )


class ScenarioSpec(Section):
    """A horizon scenario, in table form (swaths and access, or access reports) or orbit form (satellites)."""

    format: Annotated[int, AfterValidator(_known_format)] = FORMAT
    name: Text | None = None
    start: Timestamp | None = None
    hours: Hours | None = None
    charge: Literal["swaths", "hours"] | None = None
    never: Amount = 100_000
    maxlow: MaxLow = 0
    cell_km2: Positive = 2500
    sensors: dict[Text, SensorSpec]
    penalties: dict[Text, CurveSpec] = Field(default_factory=dict)
    orders: OrderEntries | None = None
    cells: TableSource = None
    swaths: TableSource = None
    access: TableSource = None
    screened: bool = Field(False, description="Set in a table form whose access keeps the cells' own limits.")
    access_reports: Annotated[list[ReportSpec], Field(min_length=1)] | None = None
    satellites: list[SatelliteSpec] | None = None
    timelines: Annotated[list[TimelineSpec], Field(max_length=limits.SATELLITES)] | None = None
    aircraft: Annotated[list[AircraftSpec], Field(max_length=limits.AIRCRAFT)] | None = None
    keep_out: Text | None = None
    step_s: Annotated[float, Field(gt=0, le=3600), AfterValidator(_whole_milliseconds)] = 5
    stations: TableSource = None
    contacts: TableSource = None
    areas: list[AreaSpec] | None = None
    limits: Limits | None = None
    outages: TableSource = None
    locked: TableSource = None
    locked_strips: TableSource = None
    clouds: TableSource = None
    ignore: list[Text] = Field(default_factory=list)
    solve: SolveSpec = Field(default_factory=lambda: SolveSpec())
    nightly: NightlySpec = Field(default_factory=lambda: NightlySpec.model_validate({}))

    @property
    def has_timelines(self) -> bool:
        return bool(self.timelines) or any(each.slew for each in self.satellites or ())

    @property
    def airborne(self) -> set[str]:
        """The sensors that aircraft carry."""
        return {name for each in self.aircraft or () for name in each.sensors}

    @property
    def cell_keys(self) -> tuple[str, ...]:
        """The cells' columns that this scenario has a use for. In any other, they are the user's own."""
        has_kinds = any(sensor.kind for sensor in self.sensors.values())
        of_orders = ("order", "delay_cost") * (self.orders is not None)
        return (
            ("dwell_s",) * bool(self.has_timelines or self.aircraft)
            + ("sensor_kind",) * has_kinds
            + of_orders
        )


def schema_text() -> str:
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **ScenarioSpec.model_json_schema()}
    return json_text(schema | {"title": "horizon scenario"})

"""The keys of a scenario file. These models validate it and generate its JSON Schema."""

import re
from collections.abc import Mapping
from datetime import date, datetime
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)

from horizon.io.text.numerals import AmbiguousNumberError, is_numeral, parse_amount
from horizon.io.text.times import When, is_day, parse_hours
from horizon.io.text.timestamps import parse_timestamp, parse_written
from horizon.io.text.writing import json_text
from horizon.model import limits

FORMAT = 1


def _timestamp(value: Any) -> datetime:
    moment = parse_timestamp(value.isoformat() if isinstance(value, date) else str(value))
    if not 1900 <= moment.year <= 2200:
        raise ValueError("is outside the years 1900 to 2200")
    return moment


def _number(value: Any) -> Any:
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


def _distinct_resolutions(value: Any) -> Any:
    if isinstance(value, Mapping) and len({str(key).removesuffix(".0").lstrip("0") for key in value}) < len(
        value
    ):
        raise ValueError("names a resolution twice")
    return value


def _megabytes(value: Any) -> Any:
    match = (
        re.fullmatch(r"([\d.]+) ?([MG])(?:i?B)?", value.strip(), re.IGNORECASE)
        if isinstance(value, str)
        else None
    )
    return float(match[1]) * (1024 if match[2] in "gG" else 1) if match else value


def _two_angles(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("must be the least and the greatest angle, such as [0, 30]")
    return value


def _dwells(value: Any, handler: Any) -> Any:
    """Check one number, or one for each resolution, so that a fault is worded once and not for each form."""
    if isinstance(value, Mapping):
        return TypeAdapter(dict[Resolution, Dwell]).validate_python(_distinct_resolutions(value))
    return TypeAdapter(Dwell).validate_python(value)


def _whole_milliseconds(seconds: float) -> float:
    if round(seconds, 3) != seconds:
        raise ValueError("is not a whole number of milliseconds")
    return seconds


def _known_format(number: int) -> int:
    if number != FORMAT:
        raise ValueError(f"is not a format that this release reads (it reads {FORMAT})")
    return number


Text = Annotated[
    str,
    BeforeValidator(lambda value: str(value) if hasattr(value, "__fspath__") else value),
    WithJsonSchema({"type": ["string", "number"]}),
]
Texts = Annotated[list[Text], BeforeValidator(_listed), Field(min_length=1)]
Amount = Annotated[float, Field(ge=0, le=limits.LARGEST_NUMBER), BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0, le=limits.LARGEST_NUMBER), BeforeValidator(_number)]
Resolution = Annotated[int, Field(ge=0, le=limits.RESOLUTION)]
MaxLow = Annotated[int, Field(ge=0, le=limits.MAXLOW)]
Hours = Annotated[float, Field(gt=0, le=limits.HOURS), BeforeValidator(_number)]
Timestamp = Annotated[datetime, BeforeValidator(_timestamp), WithJsonSchema({"type": "string"})]
Moment = Annotated[Any, AfterValidator(_moment), WithJsonSchema({"type": ["number", "string"]})]
Megabytes = Annotated[Positive, BeforeValidator(_megabytes), WithJsonSchema({"type": ["number", "string"]})]
Names = Annotated[list[Text], BeforeValidator(_listed)]
OffNadir = Annotated[float, Field(ge=0, le=90)]
Dwell = Annotated[float, Field(gt=0, le=limits.DWELL_SECONDS, allow_inf_nan=False)]
Second = Annotated[float, Field(ge=-3600 * limits.HOURS, le=3600 * limits.HOURS)]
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


class Budget(Section):
    """What one swath can take at one resolution."""

    area_km2: Positive
    looks: Positive


class SensorSpec(Section):
    """Costs or budgets, and dwells, by resolution. Orbit form also needs `width_km` or `off_nadir_deg`."""

    cost: Annotated[dict[Resolution, Amount], BeforeValidator(_distinct_resolutions)] | None = None
    budgets: Annotated[dict[Resolution, Budget], BeforeValidator(_distinct_resolutions)] | None = None
    width_km: Annotated[float, Field(gt=0, le=15_000)] | None = None
    off_nadir_deg: Annotated[tuple[OffNadir, OffNadir], BeforeValidator(_two_angles)] | None = None
    side: Literal["left", "right", "both"] = "both"
    passes: Literal["ascending", "descending", "both"] = "both"
    light: Literal["any", "day", "night"] = "any"
    min_sun_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    optical: bool = False
    dwell_s: Annotated[Dwell | dict[Resolution, Dwell], WrapValidator(_dwells)] | None = None
    kind: Text | None = None

    @model_validator(mode="after")
    def _priced_one_way(self) -> Self:
        if self.cost is None and self.budgets is None and not self.dwell_s:
            raise ValueError("needs either `cost` or `budgets`, or on a timeline `dwell_s`")
        if self.cost is not None and self.budgets is not None:
            raise ValueError("needs either `cost` or `budgets`")
        priced = self.cost or self.budgets
        if priced and isinstance(self.dwell_s, dict) and (odd := priced.keys() ^ self.dwell_s.keys()):
            lacking = "`dwell_s`" if min(odd) in priced else "cost"
            raise ValueError(f"has no {lacking} for resolution {min(odd)}")
        return self

    @model_validator(mode="after")
    def _points_one_way(self) -> Self:
        if self.off_nadir_deg and self.width_km:
            raise ValueError("has both `width_km` and `off_nadir_deg`; give one or the other")
        if self.off_nadir_deg and self.off_nadir_deg[0] >= self.off_nadir_deg[1]:
            angles = "[{:g}, {:g}]".format(*self.off_nadir_deg)
            raise ValueError(f"`off_nadir_deg` is {angles}; give the least angle first, then a greater one")
        if self.min_sun_deg is not None and self.light != "any":
            raise ValueError("has both `light` and `min_sun_deg`; give one or the other")
        return self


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


class KeplerSpec(Section):
    """Altitude is the semi-major axis less the equatorial radius; anomaly is mean. `j2` adds precession."""

    altitude_km: float = Field(gt=0, le=1e6)
    eccentricity: float = Field(0, ge=0, lt=1)
    inclination_deg: float = Field(ge=0, le=180)
    raan_deg: float = Field(0, ge=-360, le=360)
    perigee_deg: float = Field(0, ge=-360, le=360)
    anomaly_deg: float = Field(0, ge=-360, le=360)
    epoch: Timestamp | None = None
    j2: bool = False


class WalkerSpec(Section):
    """Circular orbits in evenly spaced planes: round 360 degrees for a delta, or 180 for a star."""

    count: int = Field(ge=1, le=limits.SATELLITES)
    planes: int = Field(ge=1, le=limits.SATELLITES)
    phasing: int = Field(0, ge=0, le=limits.SATELLITES)
    pattern: Literal["delta", "star"] = "delta"
    altitude_km: float = Field(gt=0, le=1e6)
    inclination_deg: float = Field(ge=0, le=180)
    raan_deg: float = Field(0, ge=-360, le=360)
    epoch: Timestamp | None = None

    @model_validator(mode="after")
    def _fills_its_planes(self) -> Self:
        if self.count % self.planes:
            raise ValueError(
                f"a `count` of {self.count} cannot be shared equally among {self.planes} `planes`; "
                f"make it a multiple of {self.planes}, or change the planes"
            )
        if self.phasing >= self.planes > 1:
            raise ValueError(
                f"`phasing` is {self.phasing}, but with {self.planes} `planes` it runs from 0 to "
                f"{self.planes - 1}; it counts steps of 360 / `count` degrees"
            )
        return self


class SlewSpec(Section):
    """How fast a satellite turns. Without `accel_deg_s2` it reaches its rate at once."""

    rate_deg_s: float = Field(ge=0.001, le=1000)
    accel_deg_s2: Annotated[float, Field(ge=1e-6, le=1e6)] | None = None
    settle_s: float = Field(0, ge=0, le=3600)


class BatterySpec(Section):
    """It starts full unless `start_wh` is given, and may never fall below `least_wh`."""

    capacity_wh: Positive
    start_wh: Amount | None = None
    least_wh: Amount = 0
    idle_w: Amount = 0
    look_w: Amount
    slew_w: Amount = 0
    sun_w: Amount

    @model_validator(mode="after")
    def _levels_in_order(self) -> Self:
        start = self.capacity_wh if self.start_wh is None else self.start_wh
        if start > self.capacity_wh:
            raise ValueError(f"`start_wh` of {start:g} is above its `capacity_wh` of {self.capacity_wh:g}")
        if self.least_wh >= self.capacity_wh:
            raise ValueError(
                f"`least_wh` of {self.least_wh:g} must be below its `capacity_wh` of {self.capacity_wh:g}"
            )
        if start < self.least_wh:
            raise ValueError(f"`start_wh` of {start:g} is below its `least_wh` of {self.least_wh:g}")
        return self


class RecorderSpec(Section):
    """It fills during looks, and empties while a station sees the satellite."""

    capacity_gbit: Positive
    start_gbit: Amount = 0
    look_mbit_s: Positive
    downlink_mbit_s: Positive

    @model_validator(mode="after")
    def _starts_within_capacity(self) -> Self:
        if self.start_gbit > self.capacity_gbit:
            raise ValueError(
                f"`start_gbit` of {self.start_gbit:g} is above its `capacity_gbit` of {self.capacity_gbit:g}"
            )
        return self


class AgilitySpec(Section):
    """The keys that give a satellite a timeline."""

    slew: SlewSpec | None = None
    battery: BatterySpec | None = None
    recorder: RecorderSpec | None = None

    @model_validator(mode="after")
    def _stores_need_a_timeline(self) -> Self:
        if not self.slew and (self.battery or self.recorder):
            store = "battery" if self.battery else "recorder"
            raise ValueError(
                f"has a `{store}` but no `slew`; without one its looks have no times to draw on it"
            )
        return self


class TimelineSpec(AgilitySpec):
    """In table form, an orbit with its timeline. `sgp4` holds the arguments of `sgp4init` from the epoch.

    The last three keys say where an earlier plan left it, in seconds from hour 0 and in the frame of SGP4.
    """

    satellite: Text
    slew: SlewSpec
    tle: Annotated[list[Text], Field(min_length=2, max_length=2)] | None = None
    sgp4: Annotated[list[float], Field(min_length=10, max_length=10)] | None = None
    kepler: KeplerSpec | None = None
    span_s: tuple[Second, Second] | None = None
    free_from_s: Second | None = None
    sight: tuple[float, float, float] | None = None

    @model_validator(mode="after")
    def _one_orbit(self) -> Self:
        if [self.tle, self.sgp4, self.kepler].count(None) != 2:
            raise ValueError("needs one of `tle`, `sgp4` and `kepler`")
        if self.span_s and self.span_s[0] >= self.span_s[1]:
            raise ValueError("`span_s` must give an earlier second, then a later one")
        if self.sight and not any(self.sight):
            raise ValueError("`sight` points nowhere")
        return self


class SatelliteSpec(AgilitySpec):
    """The satellites of a TLE or OMM file, one named Kepler orbit, or a Walker constellation."""

    sensors: Texts
    file: Text | None = None
    only: Texts | None = None
    name: Text | None = None
    kepler: KeplerSpec | None = None
    walker: WalkerSpec | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if [self.file, self.kepler, self.walker].count(None) != 2:
            raise ValueError("needs either `file` or `kepler` or `walker`")
        if self.file is None and (self.only or not self.name):
            raise ValueError(f"`{'kepler' if self.kepler else 'walker'}` needs a `name`, and takes no `only`")
        if self.file and self.name:
            raise ValueError("`file` takes no `name`; pick satellites with `only`")
        return self


class CellSettings(Section):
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
    sensor_kind: Text = Field(default_factory=str)  # pydantic 2.7 gives a plain default to every `Text`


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


class ReportSpec(Section):
    """Another tool's access report. `satellite` and `target` stand in for names that the file lacks."""

    file: Text
    sensors: Texts | None = None
    satellite: Text | None = None
    target: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _has_no_timeline(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and (keys := [key for key in AgilitySpec.known_keys() if key in data]):
            raise ValueError(
                f"takes no `{keys[0]}`, since a timeline needs the orbit; give it under `satellites`"
            )
        return data


class UsedSpec(Section):
    """What looks outside the scenario take of a limit. Period 0 holds hour 0."""

    amount: Amount
    satellite: Text | None = None
    period: int = Field(0, ge=0, le=10**9)


class LimitSpec(Section):
    """A cap on looks or on their cost, for each satellite or for the fleet, in every `hours` or in all."""

    name: Text | None = None
    most: Amount
    count: Literal["looks", "cost"] = "looks"
    per: Literal["satellite", "fleet"] = "satellite"
    hours: Annotated[float, Field(ge=0.001, le=1e6)] | None = None
    satellites: Names | None = None
    sensors: Texts | None = None
    until: Moment = None
    elapsed_hours: Amount = 0
    used: list[UsedSpec] = []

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
    gap: Annotated[float, Field(ge=0, le=1), BeforeValidator(_number)] | None = None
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
    penalties: dict[Text, CurveSpec] = Field(min_length=1)
    cells: TableSource = None
    swaths: TableSource = None
    access: TableSource = None
    access_reports: Annotated[list[ReportSpec], Field(min_length=1)] | None = None
    satellites: list[SatelliteSpec] | None = None
    timelines: Annotated[list[TimelineSpec], Field(max_length=limits.SATELLITES)] | None = None
    step_s: Annotated[float, Field(gt=0, le=3600), AfterValidator(_whole_milliseconds)] = 5
    stations: TableSource = None
    areas: list[AreaSpec] | None = None
    limits: Limits | None = None
    outages: TableSource = None
    locked: TableSource = None
    clouds: TableSource = None
    ignore: list[Text] = Field(default_factory=list)
    solve: SolveSpec = Field(default_factory=lambda: SolveSpec())
    nightly: NightlySpec = Field(default_factory=lambda: NightlySpec.model_validate({}))

    @property
    def has_timelines(self) -> bool:
        return bool(self.timelines) or any(each.slew for each in self.satellites or ())

    @property
    def cell_keys(self) -> tuple[str, ...]:
        """The cells' columns that this scenario has a use for. In any other, they are the user's own."""
        has_kinds = any(sensor.kind for sensor in self.sensors.values())
        return ("dwell_s",) * self.has_timelines + ("sensor_kind",) * has_kinds


def schema_text() -> str:
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **ScenarioSpec.model_json_schema()}
    return json_text(schema | {"title": "horizon scenario"})

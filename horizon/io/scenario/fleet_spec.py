"""The keys that describe sensors, orbits and what a satellite carries."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    TypeAdapter,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)

from horizon.io.scenario.sections import Amount, Dwell, Positive, Resolution, Section, Text, Texts, Timestamp
from horizon.io.scenario.strip_spec import StripSpec
from horizon.model import limits


def _distinct_resolutions(value: Any) -> Any:
    if isinstance(value, Mapping) and len({str(key).removesuffix(".0").lstrip("0") for key in value}) < len(
        value
    ):
        raise ValueError("names a resolution twice")
    return value


def _two_angles(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("must be the least and the greatest angle, such as [0, 30]")
    return value


def _dwells(value: Any, handler: Any) -> Any:
    """Check one number, or one for each resolution, so that a fault is worded once and not for each form."""
    if isinstance(value, Mapping):
        return TypeAdapter(dict[Resolution, Dwell]).validate_python(_distinct_resolutions(value))
    return TypeAdapter(Dwell).validate_python(value)


def _clock(value: Any) -> Any:
    match = re.fullmatch(r"(\d\d?):([0-5]\d)", str(value).strip())
    return int(match[1]) + int(match[2]) / 60 if match else value


def _frame(value: Any) -> str:
    return "j2000" if str(value).lower() == "eme2000" else str(value).lower()


_LocalTime = Annotated[
    float, Field(ge=0, le=24), BeforeValidator(_clock), WithJsonSchema({"type": ["number", "string"]})
]
OffNadir = Annotated[float, Field(ge=0, le=90)]
Second = Annotated[float, Field(ge=-3600 * limits.HOURS, le=3600 * limits.HOURS)]
TleLines = Annotated[list[Text], Field(min_length=2, max_length=2)]
Sgp4Numbers = Annotated[list[float], Field(min_length=10, max_length=10)]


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
    range_km: Annotated[float, Field(ge=0, le=5000)] | None = None
    strip: StripSpec | None = None

    @model_validator(mode="after")
    def _priced_one_way(self) -> Self:
        if self.strip:
            for key in ("cost", "budgets", "dwell_s", "width_km"):
                if getattr(self, key) is not None:
                    raise ValueError(
                        f"has both `strip` and `{key}`; a sensor that takes strips has no `{key}`"
                    )
            if not self.off_nadir_deg:
                raise ValueError("needs `off_nadir_deg`, since it has a `strip`")
            return self
        if self.cost is None and self.budgets is None and self.dwell_s in (None, {}):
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


class RepeatSpec(Section):
    """The ground track repeats after this many days, and this many orbits."""

    days: int = Field(ge=1, le=1000)
    orbits: int = Field(ge=1, le=20_000)


class _Design(Section):
    """Altitude is the semi-major axis less the equatorial radius."""

    altitude_km: Annotated[float, Field(gt=0, le=1e6)] | None = None
    inclination_deg: Annotated[float, Field(ge=0, le=180)] | None = None
    raan_deg: float = Field(0, ge=-360, le=360)
    epoch: Timestamp | None = None
    ltan_hours: _LocalTime | None = Field(None, exclude=True)
    repeat: RepeatSpec | None = Field(None, exclude=True)

    @model_validator(mode="after")
    def _each_element_once(self) -> Self:
        setters = {"altitude_km": "repeat", "inclination_deg": "ltan_hours", "raan_deg": "ltan_hours"}
        for key, setter in setters.items():
            if key in self.model_fields_set and getattr(self, setter) is not None:
                raise ValueError(f"has both `{key}` and `{setter}`, which sets it; give one or the other")
            if getattr(self, key) is None and getattr(self, setter) is None:
                raise ValueError(f"needs `{key}`, or else `{setter}`")
        return self


class KeplerSpec(_Design):
    """Mean elements, in the equator and equinox of date unless `frame` says otherwise. `j2` is precession."""

    eccentricity: float = Field(0, ge=0, lt=1)
    perigee_deg: float = Field(0, ge=-360, le=360)
    anomaly_deg: float = Field(0, ge=-360, le=360)
    j2: bool = True
    frame: Annotated[Literal["date", "j2000"], BeforeValidator(_frame)] = Field("date", exclude=True)

    @model_validator(mode="after")
    def _can_follow_the_sun(self) -> Self:
        if self.ltan_hours is not None and not self.j2:
            raise ValueError("has `ltan_hours` and `j2: false`; only the Earth's bulge keeps a local time")
        if self.frame != "date" and (self.ltan_hours is not None or self.repeat):
            raise ValueError("has a `frame`, which does not go with `ltan_hours` or `repeat`")
        if self.ltan_hours is not None or self.repeat:
            self.j2 = self.j2  # it now counts as given, so an earlier format's default does not replace it
        return self


class WalkerSpec(_Design):
    """Circular orbits in evenly spaced planes: round 360 degrees for a delta, or 180 for a star."""

    count: int = Field(ge=1, le=limits.SATELLITES)
    planes: int = Field(ge=1, le=limits.SATELLITES)
    phasing: int = Field(0, ge=0, le=limits.SATELLITES)
    pattern: Literal["delta", "star"] = "delta"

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
    """How fast a satellite turns. Without `accel_deg_s2` it reaches its rate at once.

    `track_deg_s` is the fastest that its line of sight may move during a look: `rate_deg_s` by default.
    """

    rate_deg_s: float = Field(ge=0.001, le=limits.RATE_DEG_S)
    accel_deg_s2: Annotated[float, Field(ge=1e-6, le=1e6)] | None = None
    settle_s: float = Field(0, ge=0, le=3600)
    track_deg_s: Annotated[float, Field(ge=0.001, le=limits.RATE_DEG_S)] | None = None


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


class AboardSpec(Section):
    """A part of a recorder's `start_gbit`, and the second by which it must be sent."""

    gbit: Amount
    due_s: Second | None = None


class TimelineSpec(AgilitySpec):
    """In table form, an orbit with its timeline. `sgp4` holds the arguments of `sgp4init` from the epoch.

    The last four keys say where an earlier plan left it, in seconds from hour 0 and in the frame of SGP4.
    """

    satellite: Text
    slew: SlewSpec
    tle: TleLines | None = None
    sgp4: Sgp4Numbers | None = None
    later_sets: list[Sgp4Numbers | TleLines] = Field([])
    kepler: KeplerSpec | None = None
    ephemeris: Text | None = None
    span_s: tuple[Second, Second] | None = None
    free_from_s: Second | None = None
    sight: tuple[float, float, float] | None = None
    aboard: list[AboardSpec] = Field([])

    @model_validator(mode="after")
    def _one_orbit(self) -> Self:
        if [self.tle, self.sgp4, self.kepler, self.ephemeris].count(None) != 3:
            raise ValueError("needs one of `tle`, `sgp4` and `kepler`, or an `ephemeris`")
        if self.later_sets and not (self.tle or self.sgp4):
            raise ValueError("has `later_sets`, which go only with `tle` or `sgp4`")
        if self.span_s and self.span_s[0] >= self.span_s[1]:
            raise ValueError("`span_s` must give an earlier second, then a later one")
        if self.sight and not any(self.sight):
            raise ValueError("`sight` points nowhere")
        return self


class SatelliteSpec(AgilitySpec):
    """The satellites of a file, one named Kepler orbit, or a Walker constellation."""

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

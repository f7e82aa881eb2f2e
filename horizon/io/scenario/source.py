"""A scenario document that has passed validation, with the place that its file names are relative to."""

import logging
import math
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, Literal

from horizon.io.migrations.scenario import migrated
from horizon.io.scenario.fleet_spec import SensorSpec
from horizon.io.scenario.spec import ScenarioSpec
from horizon.io.scenario.validation import key_in, validated
from horizon.io.tables.inline import inline_table
from horizon.io.tables.layout import Layout
from horizon.io.tables.reading import read_table
from horizon.io.tables.table import Table
from horizon.io.text import times
from horizon.io.text.documents import read_document
from horizon.io.text.faults import Faults, suggestion
from horizon.io.unused import note_unused
from horizon.model.curve import Curve
from horizon.model.errors import InputError, quoted
from horizon.model.sensor import Sensor

log = logging.getLogger(__name__)

_IN_MEMORY = "scenario"
_POINTING = ("off_nadir_deg", "side", "passes", "min_sun_deg")


@dataclass(frozen=True)
class Source:
    spec: ScenarioSpec
    label: str
    folder: Path
    name: str
    is_stored: bool = False
    """Whether it is the copy that a run keeps beside its result."""
    former_names: Mapping[str, str] = field(default_factory=dict)
    """For a night: what each satellite that earlier nights knew by another name is now called."""
    solved_orbits: Mapping[str, Any] | None = None
    """For a quote: the orbits that the run flew, by satellite, which stand in for the files' own."""

    @classmethod
    def from_file(cls, path: Path) -> "Source":
        path = path / "scenario.yaml" if path.is_dir() else path
        faults = Faults()
        name = path.resolve().parent.name if path.stem == "scenario" else path.stem
        is_stored = _is_named_by_a_result(path)
        return cls._checked(read_document(path, faults), str(path), path.parent, name, faults, is_stored)

    @classmethod
    def from_data(cls, data: Any, folder: Path) -> "Source":
        return cls._checked(data, _IN_MEMORY, folder, "scenario", Faults())

    @classmethod
    def _checked(
        cls, data: Any, label: str, folder: Path, name: str, faults: Faults, is_stored: bool = False
    ) -> "Source":
        spec = migrated(validated(ScenarioSpec, data, key_in(label), faults), label, is_stored)
        source = cls(spec, label, folder, spec.name or name, is_stored)
        source._check_form(faults)
        source._check_names(faults)
        source._check_limits(faults)
        source._check_aircraft(faults)
        faults.raise_any()
        return source

    def rewritten(self, data: Any) -> "Source":
        """Validate another document as if it stood in this one's file."""
        return self._checked(data, self.label, self.folder, self.name, Faults())

    @property
    def is_a_file(self) -> bool:
        return self.label != _IN_MEMORY

    def where(self, key: str) -> str:
        return key_in(self.label)(key)

    def path(self, name: str) -> Path:
        """A file that the scenario names. Backslashes part folders too, as Windows users type them."""
        return self.folder / str(name).replace("\\", "/")

    def files(self) -> set[Path]:
        """The scenario's own file, and every file that it names."""
        spec = self.spec
        tables = (
            spec.cells,
            spec.swaths,
            spec.access,
            spec.outages,
            spec.locked,
            spec.clouds,
            spec.stations,
            spec.locked_strips,
        )
        names = [str(table) for table in (*tables, spec.contacts) if isinstance(table, str | os.PathLike)]
        names += [area.file_name for area in spec.areas or []]
        names += [entry.file for entry in spec.orders or [] if entry.file]
        names += [spec.keep_out] if spec.keep_out else []
        names += [report.file for report in spec.access_reports or []]
        names += [satellite.file for satellite in spec.satellites or [] if satellite.file]
        return {path.resolve() for path in (Path(self.label), *map(self.path, names))}

    def shift_to(self, start: datetime | None) -> float:
        """What to add to the scenario's plain hours to count them from `start`."""
        return (self.spec.start - start) / timedelta(hours=1) if self.spec.start and start else 0.0

    def hour_of(self, when: times.When | None, start: datetime | None, where: str) -> float | None:
        """A `from` or an `until`, in plain hours or as a timestamp, as hours from `start`."""
        if when is None:
            return None
        when = self._dated(when, start, where)
        if isinstance(when, date) and start is None:
            raise InputError(f"{where}: `from` or `until` is a timestamp, so the scenario needs a `start`")
        return times.hours_from(start, when, self.shift_to(start))

    def stretch_of(
        self, opens: times.When | None, closes: times.When | None, start: datetime | None, where: str
    ) -> tuple[float, float]:
        """A `from` and an `until`, as a table's are read. An end that is left out is infinite."""
        begins, ends = (self.hour_of(when, start, where) for when in (opens, closes))
        begins, ends = -math.inf if begins is None else begins, math.inf if ends is None else ends
        if closes is not None and times.is_day(self._dated(closes, start, where)):
            ends = times.end_of_stretch(begins, ends, 24)
        if begins > ends:
            raise InputError(f"{where}: `from` is after `until`")
        if begins == ends:
            log.warning("%s: %s", where, times.NO_LENGTH)
        return begins, ends

    def _dated(self, when: times.When, start: datetime | None, where: str) -> times.When:
        try:
            return when if isinstance(when, date) or self.is_stored else times.unless_a_date(when, start)
        except ValueError as cause:
            raise InputError(f"{where}: `from` or `until` of {when:.15g} {cause}") from None

    def table(self, layout: Layout, faults: Faults) -> Table:
        given = getattr(self.spec, layout.name)
        if isinstance(given, list | tuple):
            return inline_table(self.where(layout.name), given, layout, faults)
        return read_table(self.path(given), layout, faults, self.is_stored)

    @property
    def night_hours(self) -> float:
        """How far a nightly run plans."""
        return self.spec.hours or 2 * self.spec.nightly.commit_hours

    @property
    def curves(self) -> dict[str, Curve]:
        return {
            name: Curve.for_target(each.revisit_hours)
            if each.revisit_hours and not each.hours
            else Curve(tuple(each.hours), tuple(each.values), each.revisit_hours)
            for name, each in self.spec.penalties.items()
        }

    @property
    def charge(self) -> Literal["swaths", "hours"]:
        has_targets = any(each.revisit_hours for each in self.spec.penalties.values())
        return self.spec.charge or (
            "hours" if has_targets or self.spec.orders or self.spec.aircraft else "swaths"
        )

    @property
    def sensors(self) -> dict[str, Sensor]:
        return {
            name: self._sensor(spec, name in self.spec.airborne) for name, spec in self.spec.sensors.items()
        }

    def _sensor(self, spec: SensorSpec, airborne: bool) -> Sensor:
        if spec.strip and spec.off_nadir_deg:
            rule = spec.strip.rule(spec.off_nadir_deg, spec.side)
            return Sensor(dict.fromkeys(rule.fov_deg, 0.0), {}, spec.off_nadir_deg, rule)
        dwells, cost = spec.dwell_s, spec.cost
        if spec.budgets:
            budgets = {level: (budget.area_km2, budget.looks) for level, budget in spec.budgets.items()}
            cost = dict(Sensor.from_budgets(budgets, self.spec.cell_km2).cost)
        if dwells is None or not (self.spec.has_timelines or airborne):
            return Sensor(cost or {})
        if cost is None:
            cost = dict.fromkeys(dwells if isinstance(dwells, dict) else [1], 0.0)
        dwell_s = {level: dwells[level] if isinstance(dwells, dict) else dwells for level in cost}
        return Sensor(cost, dwell_s, spec.off_nadir_deg)

    def _check_form(self, faults: Faults) -> None:
        spec = self.spec
        if spec.cells is None and not spec.areas and not spec.orders:
            faults.add(self.where("cells"), "is required, unless `areas` or `orders` give the cells")
        if not spec.penalties and (spec.cells is not None or spec.areas or not spec.orders):
            faults.add(self.where("penalties"), "is required")
        forms = [key for key in ("satellites", "access_reports") if getattr(spec, key) is not None]
        for key in ("swaths", "access", *forms[1:]):
            if forms and getattr(spec, key) is not None:
                faults.add(self.where(key), f"cannot stand beside `{forms[0]}`; give one or the other")
            alone = spec.aircraft is not None and spec.swaths is None and spec.access is None
            if not forms and getattr(spec, key) is None and not alone:
                cause = "is required, unless `satellites` gives the orbits or `access_reports` the passes"
                faults.add(self.where(key), cause)
        if spec.satellites is not None and spec.hours is None:
            faults.add(self.where("hours"), "is required with `satellites`")
        if spec.timelines and forms:
            cause = f"cannot stand beside `{forms[0]}`; give each orbit and its `slew` under `satellites`"
            faults.add(self.where("timelines"), cause)
        elif spec.timelines and not (spec.start and spec.hours):
            faults.add(self.where("hours" if spec.start else "start"), "is required with `timelines`")

    def note_unused_keys(self) -> None:
        spec = self.spec
        if spec.keep_out and not spec.aircraft:
            note_unused(self.where("keep_out"), "is ignored, since there are no `aircraft`", True, "keep_out")
        for name, sensor in spec.sensors.items():
            if sensor.range_km and name not in spec.airborne:
                cause = "`range_km` is ignored, since no aircraft carries it"
                note_unused(self.where(f"sensors.{name}"), cause, matters=True, name="range_km")
        for name, sensor in spec.sensors.items() if spec.satellites is None else ():
            for key in _POINTING[2 if sensor.strip else bool(spec.timelines) :]:
                if key in sensor.model_fields_set and not (key == "min_sun_deg" and name in spec.airborne):
                    cause = f"without `satellites` the access is taken as given, whatever the `{key}`"
                    note_unused(self.where(f"sensors.{name}"), cause, matters=True, name=key)

    def _check_aircraft(self, faults: Faults) -> None:
        spec = self.spec
        if spec.aircraft and spec.charge == "swaths":
            faults.add(self.where("charge"), "must be `hours` with `aircraft`, whose looks come at any time")
        if spec.aircraft and spec.hours is None:
            faults.add(self.where("hours"), "is required with `aircraft`")
        for index, aircraft in enumerate(spec.aircraft or []):
            for name in aircraft.sensors:
                where = self.where(f"aircraft.{index}.sensors")
                if name not in spec.sensors:
                    faults.add(where, f"unknown sensor {quoted(name)}{suggestion(name, spec.sensors)}")
                elif spec.sensors[name].dwell_s is None:
                    faults.add(where, f"sensor {quoted(name)} needs a `dwell_s`, which may be 0")

    def _check_limits(self, faults: Faults) -> None:
        first: dict[str, int] = {}
        for index, limit in enumerate(self.spec.limits or []):
            if limit.name and first.setdefault(limit.name, index) != index:
                cause = f"{quoted(limit.name)} is also the name of limits.{first[limit.name]}"
                faults.add(self.where(f"limits.{index}.name"), cause)
            for name in limit.sensors or []:
                if name not in self.spec.sensors:
                    cause = f"unknown sensor {quoted(name)}{suggestion(name, self.spec.sensors)}"
                    faults.add(self.where(f"limits.{index}.sensors"), cause)

    def _check_names(self, faults: Faults) -> None:
        spec = self.spec
        for index, satellite in enumerate(spec.satellites or []):
            for name in satellite.sensors:
                where = self.where(f"satellites.{index}.sensors")
                if name not in spec.sensors:
                    faults.add(where, f"unknown sensor {quoted(name)}{suggestion(name, spec.sensors)}")
                elif not (spec.sensors[name].width_km or spec.sensors[name].off_nadir_deg):
                    faults.add(where, f"sensor {quoted(name)} needs a width_km, or off_nadir_deg")
        for index, report in enumerate(spec.access_reports or []):
            for name in report.sensors or []:
                if name not in spec.sensors:
                    cause = f"unknown sensor {quoted(name)}{suggestion(name, spec.sensors)}"
                    faults.add(self.where(f"access_reports.{index}.sensors"), cause)
        for index, area in enumerate(spec.areas or []):
            if area.penalty is not None and area.penalty not in spec.penalties:
                cause = f"unknown penalty {quoted(area.penalty)}{suggestion(area.penalty, spec.penalties)}"
                faults.add(self.where(f"areas.{index}.penalty"), cause)


def _is_named_by_a_result(path: Path) -> bool:
    """A run keeps its scenario in a folder beside its result.json, and a night keeps it beside that file."""
    path = path.absolute()
    for folder in path.parents[:2] if path.name == "scenario.yaml" else ():
        entry = f'"scenario": "{path.relative_to(folder).as_posix()}"'
        with suppress(OSError):
            if (result := folder / "result.json").is_file() and entry.encode() in result.read_bytes():
                return True
    return False

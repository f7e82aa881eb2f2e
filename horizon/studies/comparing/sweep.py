"""Expands the lists of a comparison into its runs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from horizon.controller.solve import as_scenario, check_locks
from horizon.controller.strategy import Strategy
from horizon.io.load import PathLike, assemble
from horizon.io.scenario.sections import Hours, MaxLow, Resolution, Section, Text
from horizon.io.scenario.source import Source
from horizon.io.scenario.validation import validated
from horizon.io.text.faults import Faults, suggestion
from horizon.model.clock import EDGE_HOURS
from horizon.model.errors import InputError, quoted
from horizon.model.scenario import Scenario
from horizon.nights.splicing import with_access, with_quotas_of, with_swaths

ALL_CLASSES = "*"
_UNUSED_OPTIONS = {"full": ("window", "overlap"), "greedy": ("window", "overlap"), "cascade": ("overlap",)}


class Sweep(Section):
    """The values to try. An empty list leaves that setting as the scenario has it."""

    windows: list[Annotated[int, Field(ge=1)]] = Field(default_factory=list)
    overlaps: list[Annotated[int, Field(ge=0)]] = Field(default_factory=list)
    hours: list[Hours] = Field(default_factory=list)
    swaths: list[Annotated[int, Field(ge=1)]] = Field(default_factory=list)
    maxlow: list[MaxLow] = Field(default_factory=list)
    rmin: dict[Text, list[Resolution]] = Field(default_factory=dict)

    @classmethod
    def of(cls, rmin: Any = None, **lists: Any) -> "Sweep":
        by_class = rmin if isinstance(rmin, Mapping) else {} if rmin is None else {ALL_CLASSES: rmin}
        data = {name: _as_list(values) for name, values in lists.items() if values is not None}
        data["rmin"] = {name: _as_list(values) for name, values in by_class.items()}
        return validated(cls, data, lambda key: f"option {key.split('.')[0]}", Faults())


@dataclass(frozen=True)
class Variant:
    """A scenario with some settings changed. Bounds are shared only within one."""

    scenario: Scenario
    settings: dict[str, float] = field(default_factory=dict)


def variants(source: Scenario | PathLike, sweep: Sweep) -> list[Variant]:
    axes: dict[str, Sequence[Any]] = {"swaths": sweep.swaths, "maxlow": sweep.maxlow}
    for name in sorted(sweep.rmin, key=lambda name: name != ALL_CLASSES):
        axes["rmin" if name == ALL_CLASSES else f"rmin_{name}"] = sweep.rmin[name]
    axes = {name: list(dict.fromkeys(values)) for name, values in axes.items() if values}
    found = []
    for hours in dict.fromkeys(sweep.hours or [0]):
        scenario = over_hours(source, hours) if hours else as_scenario(source)
        for name in sweep.rmin.keys() - {ALL_CLASSES} - scenario.penalties.keys():
            raise InputError(
                f"option rmin: unknown penalty {quoted(name)}{suggestion(name, scenario.penalties)}"
            )
        for values in product(*axes.values()):
            settings = dict(zip(axes, values, strict=True))
            found.append(
                Variant(_changed(scenario, settings), ({"hours": hours} if hours else {}) | settings)
            )
            check_locks(found[-1].scenario, ", ".join(f"option {k} {v}" for k, v in settings.items()))
    return found


def window_options(strategy: str | Strategy, sweep: Sweep) -> Iterator[dict[str, int]]:
    """List the distinct windows and overlaps that a strategy uses, less pairs with overlap >= window."""
    unset: list[Any] = [None]
    pairs = [
        {"window": window, "overlap": overlap}
        for window, overlap in product(sweep.windows or unset, sweep.overlaps or unset)
        if window is None or overlap is None or overlap < window
    ]
    if not pairs:
        raise InputError("option overlaps: some overlap must be less than some window")
    unused = _UNUSED_OPTIONS.get(strategy, ()) if isinstance(strategy, str) else ()
    kept = (tuple((k, v) for k, v in pair.items() if v is not None and k not in unused) for pair in pairs)
    return map(dict, dict.fromkeys(kept))


def _as_list(values: Any) -> Any:
    if isinstance(values, str):
        return values.split(",")
    return np.atleast_1d(values).tolist()


def over_hours(given: Scenario | PathLike, hours: float) -> Scenario:
    """End a scenario at this hour. A file's orbits are flown that long, and tables are shortened."""
    if not isinstance(given, Scenario):
        source = Source.from_file(Path(given))
        if source.spec.satellites is not None:
            return assemble(source, hours=hours)
        given = assemble(source)
    swaths, access = given.swaths, given.access
    stop = int(np.searchsorted(swaths.time, hours, side="right"))
    if not given.by_hour or not (early := (access.swath >= stop) & (given.access_times() <= hours)).any():
        return replace(given.only_swaths(0, stop), hours=hours)
    # Looks count at their own times, so a pass that is under way at the end keeps those that come before it.
    within = np.arange(len(swaths)) < stop
    part = with_access(given, within[access.swath] | early)
    part = with_swaths(part, within | (np.bincount(access.swath[early], minlength=len(swaths)) > 0))
    last = swaths.time[:stop].max(initial=hours - 2 * EDGE_HOURS)
    part = replace(part, swaths=replace(part.swaths, time=np.minimum(part.swaths.time, last)), hours=hours)
    return with_quotas_of(part, given.quotas)


def _changed(scenario: Scenario, settings: dict[str, Any]) -> Scenario:
    for name, value in settings.items():
        cells = scenario.cells
        if name == "swaths":
            if value > len(scenario.swaths):
                raise InputError(f"option swaths: {value} is more than the scenario's {len(scenario.swaths)}")
            scenario = scenario.only_swaths(0, value)
            # Any later hours would count as waits, with nothing flying.
            scenario = replace(scenario, hours=float(scenario.swaths.time[-1]) or None)
        elif name in ("maxlow", "rmin"):
            scenario = scenario.with_cells(**{name: np.full(len(cells), value)})
        else:
            chosen = cells.penalty == list(scenario.penalties).index(name.removeprefix("rmin_"))
            scenario = scenario.with_cells(rmin=np.where(chosen, value, cells.rmin))
    return scenario

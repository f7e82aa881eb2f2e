"""The time from look to delivery, in all and by order, region and station."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from horizon.io.text.writing import csv_text
from horizon.model.arrays import Floats, Ints, Mask, offsets, stable_order
from horizon.model.clock import hours_in
from horizon.model.deliveries import Deliveries, deliveries, has_downlinks, transfers
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.stations import Station
from horizon.orbits.views import above_masks
from horizon.results.phrases import counted, hours_text, listed

DELIVERY = "delivery.csv"
_MOST_STATIONS_SHOWN = 6


class Latency(NamedTuple):
    """Of some looks. The hours run from a look's end, and are those of the looks that are delivered."""

    by: str
    """One of all, order, region and station. A look belongs to the station that receives its last bit."""
    name: str
    looks: int
    on_board: int
    """Those that are not wholly sent by the end."""
    gbit: float
    """What the looks hold or, for a station, what it receives."""
    mean_hours: float | None
    p95_hours: float | None
    worst_hours: float | None

    @property
    def hours_words(self) -> str:
        if self.mean_hours is None:
            return "none is delivered"
        mean, most, worst = (hours_text(hours or 0) for hours in self[-3:])
        return f"mean {mean}, 95% within {most}, worst {worst}"


class StationUse(NamedTuple):
    station: str
    contacts: int
    gbit: float
    capacity_gbit: float
    idle: str
    """Why it has no contact, or ""."""


@dataclass(frozen=True)
class DeliveryAccount:
    rows: list[Latency]
    """The first is for all looks."""
    stations: list[StationUse]
    with_deadline: int
    """How many looks have a delivery time to keep."""

    @classmethod
    def of(cls, scenario: Scenario, plan: Plan) -> "DeliveryAccount | None":
        if not has_downlinks(scenario):
            return None
        sent, cells, uses = deliveries(scenario, plan), scenario.cells, list(_station_uses(scenario, plan))
        recorded = ~np.isnan(sent.second)
        rows = [_latency("all", "", sent, np.flatnonzero(recorded))]
        for index, use in enumerate(uses):
            row = _latency("station", use.station, sent, np.flatnonzero(sent.station == index))
            rows.append(row._replace(gbit=use.gbit))
        for by, names in (("region", cells.region), ("order", cells.order)):
            rows += (_latency(by, name, sent, looks) for name, looks in _groups(names[plan.cell], recorded))
        return cls(rows, uses, int((cells.within_s[plan.cell] < np.inf).sum()))

    def by(self, kind: str) -> list[Latency]:
        """List the rows of one kind, the slowest first."""
        rows = (row for row in self.rows if row.by == kind)
        return sorted(rows, key=lambda row: (-(row.worst_hours or 0), -row.on_board))

    @property
    def gbit(self) -> float:
        return sum(use.gbit for use in self.stations)

    def facts(self) -> list[tuple[str, str]]:
        every = self.rows[0]
        sent = f"{every.looks - every.on_board:,} of {counted(every.looks, 'look')}"
        rest = f"; {every.on_board:,} still on board at the end" * bool(every.on_board)
        lines = [("Delivered", f"{sent}, {gbit_text(self.gbit)}{rest}")]
        if every.mean_hours is not None:
            kept = f"; all {self.with_deadline:,} with a delivery time keep it" * bool(self.with_deadline)
            lines.append(("Time to delivery", every.hours_words + kept))
        for kind in ("region", "order"):
            if (rows := self.by(kind))[1:] and rows[0].mean_hours is not None:
                lines.append((f"  slowest {kind}", f"{rows[0].name}: {rows[0].hours_words}"))
        busy = [pair for pair in zip(self.stations, self.rows[1:], strict=False) if not pair[0].idle]
        for use, row in sorted(busy, key=lambda pair: -pair[0].gbit)[:_MOST_STATIONS_SHOWN]:
            volume = f"{gbit_text(use.gbit)} of {gbit_text(use.capacity_gbit)}"
            volume += f" in {counted(use.contacts, 'contact')}"
            lines.append((f"  {use.station}", volume + f"; {row.hours_words}" * bool(row.looks)))
        return lines + [("Idle stations", text) for text in self.idle_words()]

    def idle_words(self) -> list[str]:
        causes = dict.fromkeys(use.idle for use in self.stations if use.idle)
        return [
            cause.format(listed([u.station for u in self.stations if u.idle == cause])) for cause in causes
        ]

    def as_csv(self) -> str:
        return csv_text(Latency._fields, self.rows)

    def to_json(self) -> list[dict[str, object]]:
        return [row._asdict() for row in self.rows if row.by != "order"]


def gbit_text(gbit: float) -> str:
    return f"{gbit:,.{0 if gbit >= 100 else 1}f}".removesuffix(".0") + " Gbit"


def _groups(names: np.ndarray, among: Mask) -> Iterator[tuple[str, Ints]]:
    looks = np.flatnonzero(among & (names != ""))
    distinct, which = np.unique(names[looks].astype(str), return_inverse=True)
    groups = np.split(looks[stable_order(which)], offsets(np.bincount(which))[1:-1])
    return zip(distinct.tolist(), groups, strict=False)


def _latency(by: str, name: str, sent: Deliveries, looks: Ints) -> Latency:
    waits: Floats = hours_in(np.sort(sent.wait_s[looks]))
    hours = waits[waits < np.inf].tolist()
    # The 95% figure is a wait that some look really has.
    figures = [sum(hours) / len(hours), hours[-(-95 * len(hours) // 100) - 1], hours[-1]] if hours else []
    mean, most, worst = [round(each, 4) for each in figures] or [None] * 3
    gbit = round(float(sent.gbit[looks].sum()), 4)
    return Latency(by, name, len(looks), len(looks) - len(hours), gbit, mean, most, worst)


def _station_uses(scenario: Scenario, plan: Plan) -> Iterator[StationUse]:
    every = transfers(scenario, plan)
    for station in scenario.stations:
        own = [each for each in every if each.station == station.name]
        gbit, most = (
            round(sum(each.gbit for each in own), 4),
            round(sum(each.capacity_gbit for each in own), 4),
        )
        yield StationUse(station.name, len(own), gbit, most, "" if own else _why_idle(scenario, station))


def _why_idle(scenario: Scenario, station: Station) -> str:
    lines = (line for line in scenario.timelines.values() if line.recorder)
    if not any(len(next(above_masks(line.ephemeris, [station], line.span))) for line in lines):
        return "the fleet never sees {}"
    if not (station.antennas and station.downlink_mbit_s):
        return "{} cannot receive"
    return "no contact goes to {}, though the fleet passes over"

"""The waits of a state folder's cells, from the first night to the end of the latest one's day."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from horizon.explain.waits import Revisit, Revisits, Waits, targets, watched
from horizon.io.text.writing import csv_text
from horizon.model.arrays import Floats, Ints, Mask, offsets
from horizon.model.choices import usable_accesses
from horizon.model.clock import utc_at_hour
from horizon.model.scenario import Scenario
from horizon.nights.duties import first_waits
from horizon.nights.state.ledger import Ledger
from horizon.nights.state.wait_history import WaitHistory, extended, open_waits

REVISIT = "revisit.csv"
_PLACES = 6


def passes_so_far(ledger: Ledger, night: Scenario, now: float) -> dict[str, WaitHistory]:
    """Add a night's day to each cell's history as it would be if every allowed look were taken."""
    access, cells = night.access, night.cells
    time = night.swaths.time[access.swath]
    rows = np.flatnonzero(usable_accesses(night) & (time >= 0) & (time < night.commit_hours))
    looks = zip(
        (cells.ids[c] for c in access.cell[rows]), (now + night.access_times()[rows]).tolist(), strict=True
    )
    follows = ledger.night == str(ledger.origin + timedelta(hours=now - 24))
    histories = {}
    firsts = (now + cells.last_look).tolist(), first_waits(night, now).tolist()
    for cell, hour, opens in zip(cells.ids, *firsts, strict=True):
        # What passed over a cell in hours that no night planned is not known.
        history = ledger.passes.get(cell) or WaitHistory([now if cell in ledger.last_look else hour])
        history = history if follows or cell not in ledger.passes else history._replace(times=[now])
        histories[cell] = history.since(opens)
    return extended(histories, looks, now + 24, most=2)


@dataclass(frozen=True, eq=False)
class FolderWaits:
    """Only committed looks end a wait, and of those only the ones that are not reported as failed."""

    ledger: Ledger
    """With the latest night's looks, and with the reports applied."""
    scenario: Scenario
    """That night's, for its cells."""

    @cached_property
    def end(self) -> float:
        return self.ledger.hour_of(datetime.fromisoformat(self.ledger.night).date()) + 24

    @cached_property
    def watched(self) -> Mask:
        """The cells whose waits matter, since they have a target or a penalty."""
        return watched(self.scenario)

    @cached_property
    def _ends(self) -> Floats:
        """The hour to which each cell's waits count."""
        return np.minimum(self.end, self.end - 24 + self.scenario.cells.closes)

    @cached_property
    def _counted(self) -> tuple[Waits, Ints]:
        ledger, now = self.ledger, self.end - 24
        opens = zip(self.scenario.cells.ids, first_waits(self.scenario, now).tolist(), strict=True)
        histories = {cell: ledger.history_of(cell, now, hour) for cell, hour in opens}
        looks = ((look.cell, look.seen_hour) for look in ledger.looks if look.flown and look.hour < self.end)
        return _with_summed(open_waits(histories, looks, self._ends), list(histories.values()))

    @cached_property
    def revisits(self) -> Revisits:
        """Its means and percentiles are not to be used, since an old wait may stand for several."""
        scenario, waits, passes = self.scenario, self._counted[0], self.ledger.passes
        histories = {cell: passes.get(cell) or WaitHistory([self.end]) for cell in scenario.cells.ids}
        reachable = _with_summed(open_waits(histories, (), self._ends), list(histories.values()))[0].worst
        # A look that was flown was allowed, whatever the rules have become since.
        reachable = np.where(
            [cell in passes for cell in histories], np.minimum(reachable, waits.worst), np.nan
        )
        classes = np.array(list(scenario.penalties), dtype=object)[scenario.cells.penalty]
        return Revisits(waits, scenario.cells.region, classes, targets(scenario), reachable)

    @cached_property
    def rows(self) -> list[Revisit]:
        """A row for each region, and then for each class."""
        return [self.over(by, name, cells) for (by, name), cells in self.revisits.groups.items()]

    def over(self, by: str, name: str, cells: Ints) -> Revisit:
        waits, counts = self._counted
        rows = waits.of_cells(cells)
        mean, p95 = (
            round(float(each[0]), _PLACES) for each in _spread(0 * rows, waits.hours[rows], counts[rows])
        )
        return self.revisits.over(by, name, cells)._replace(mean_hours=mean, p95_hours=p95)

    def of_latest_day(self) -> dict[str, Any]:
        """Judge only the waits that reach into the latest night's day."""
        waits, target = self.revisits.waits, self.revisits.target
        worst = np.maximum.reduceat(waits.hours * (waits.ends > self.end - 24), waits.starts[:-1])
        with_target = int(np.isfinite(target).sum())
        return {
            "worst_hours": float(worst[self.watched].max()) if self.watched.any() else None,
            "on_target": int((worst <= target).sum()) if with_target else None,
            "with_target": with_target,
        }

    def moment(self, hour: float) -> datetime:
        return utc_at_hour(datetime.combine(self.ledger.origin, time(), UTC), hour)

    def as_csv(self) -> str:
        revisits, (waits, counts) = self.revisits, self._counted
        figures = (
            revisits.target,
            *_spread(waits.cell, waits.hours, counts),
            waits.worst,
            revisits.reachable_worst,
        )
        columns = {
            "cell": self.scenario.cells.ids,
            "region": revisits.region,
            "penalty": revisits.penalty,
            "looks": (np.bincount(waits.cell, counts) - 1).astype(int).tolist(),
        }
        names = "revisit_hours", "mean_hours", "p95_hours", "worst_hours", "reachable_worst_hours"
        columns |= {name: values.round(_PLACES).tolist() for name, values in zip(names, figures, strict=True)}
        columns["on_target"] = np.where(np.isnan(revisits.target), np.array(None), 1 * revisits.met).tolist()
        for name, hours in (("worst_from", waits.begins), ("worst_until", waits.ends)):
            columns[name] = [
                f"{self.moment(hour):%Y-%m-%dT%H:%M:%SZ}" for hour in hours[waits.longest].tolist()
            ]
        return csv_text(list(columns), zip(*columns.values(), strict=True))


def _with_summed(waits: Waits, histories: list[WaitHistory]) -> tuple[Waits, Ints]:
    """Put each cell's summed-up waits before its others, with how many each stands for."""

    def summed() -> Iterator[tuple[float, ...]]:
        for cell, history in enumerate(histories):
            yield from ((cell, history.longest_from, *length) for length in reversed(history.lengths))

    cell, begins, hours, counts = np.array(list(summed()), dtype=float).reshape(-1, 4).T
    order = np.argsort(cell := np.append(cell.astype(np.int64), waits.cell), kind="stable")
    begins, ends = np.append(begins, waits.begins), np.append(begins + hours, waits.ends)
    counts = np.append(counts, np.ones(len(waits.cell))).astype(np.int64)
    return replace(waits, cell=cell[order], begins=begins[order], ends=ends[order]), counts[order]


def _spread(group: Ints, hours: Floats, counts: Ints) -> tuple[Floats, Floats]:
    """Find each group's mean and 95th percentile, as if each length were there as often as it counts."""
    order, sizes = np.lexsort((hours, group)), np.bincount(group, counts)
    place, passed = offsets(sizes)[:-1] + 0.95 * (sizes - 1), np.cumsum(counts[order])
    below, above = (hours[order][passed.searchsorted(way(place), "right")] for way in (np.floor, np.ceil))
    return np.bincount(group, hours * counts) / sizes, below + place % 1 * (above - below)

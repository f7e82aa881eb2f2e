"""Quotes new orders against a plan: their opportunities, and what the best would displace and cost."""

import logging
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from horizon.explain.causes import misses
from horizon.explain.displacing import Insertion, cell_costs, dropping_costs, insertions, losses, without
from horizon.io.load import PathLike
from horizon.io.orders.joining import flown_anew, joined
from horizon.io.scenario.source import Source
from horizon.io.scenario.spec import OrdersSpec
from horizon.io.scenario.validation import key_in, validated
from horizon.io.stored.looks import as_texts, instants, look_hours
from horizon.io.text.faults import Faults
from horizon.model.clock import seconds_in
from horizon.model.errors import InputError
from horizon.model.expectation import chances
from horizon.model.kinds import unpatterned
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.orbits.look_angles import look_angles
from horizon.results.folder import latest_run
from horizon.results.loading import load_result
from horizon.results.orders import OUTBID, OrderStatus, order_statuses, share_text, worth_text
from horizon.results.phrases import counted, listed
from horizon.results.result import Result
from horizon.results.summary import as_text

log = logging.getLogger(__name__)

_MOST_SHOWN = 12
_NO_WAY = "locked looks or a limit leave no room for it"


class Opportunity(NamedTuple):
    """One more look, with the plan's other looks as they are."""

    cell: str
    satellite: str
    sensor: str
    resolution: int
    utc: str
    off_nadir_deg: float
    incidence_deg: float
    sun_deg: float
    clear: float
    displaces: tuple[str, ...]
    """The cells of the looks that must go."""
    cost: float
    """How much the objective of the plan's own cells rises without those."""
    gain: float
    """How much the look saves its own order."""


class Quote(NamedTuple):
    order: str
    worth: float
    opportunities: list[Opportunity]
    """In time order, each tried alone."""
    best: list[Opportunity]
    """One look, or for a shape a look at each cell where it gains more than it costs. They fit together."""
    share: float
    displaces: tuple[str, ...]
    cost: float
    gain: float
    cause: str
    """Why there is no opportunity, if there is none."""

    @property
    def verdict(self) -> str:
        if not self.best:
            return f"no opportunity; {self.cause}"
        first = self.best[0]
        looks = f"the best is {first.satellite} at {first.utc}"
        if len(self.best) > 1 or self.share < 1:
            looks = f"{counted(len(self.best), 'look')} from {first.utc}"
            looks = f"the best serves {share_text(self.share)} of it, with {looks}"
        effect = "displaces nothing"
        if self.displaces:
            effect = f"displaces {listed(self.displaces)} at a cost of {worth_text(self.cost)}"
        return f"{looks}. It gains {worth_text(self.gain)} and {effect}" + ", so it does not pay" * (
            self.cost > self.gain
        )


@dataclass(frozen=True, repr=False)
class Quotation:
    """A quote for each new order. Each is made alone, so two may count on the same gap in the plan."""

    quotes: list[Quote]

    def to_dict(self) -> dict[str, Any]:
        def plain(quote: Quote) -> dict[str, Any]:
            lists = {"opportunities": quote.opportunities, "best": quote.best}
            return quote._asdict() | {key: [each._asdict() for each in own] for key, own in lists.items()}

        return {"quotes": list(map(plain, self.quotes))}

    def summary(self) -> str:
        return "\n\n".join(map(_worded, self.quotes))

    def __repr__(self) -> str:
        return self.summary()


def quote(
    run: Result | PathLike, orders: Any, scenario: PathLike | Mapping[str, Any] | None = None
) -> Quotation:
    """Say how new orders would fit a result, or a run's or a night's folder. Nothing is changed.

    `orders` is a file, a list of rows, a DataFrame, or an entry such as a scenario's `orders` has.
    `scenario` gives the sensors and the forecast, if the file that was solved has moved or there was none.
    """
    result = run if isinstance(run, Result) else load_result(latest_run(Path(run)))
    solved = result.scenario
    for kind in unpatterned(solved):
        if kind.times_looks:
            raise InputError(
                f"{solved.name}: has {kind.name}, for which no quote can be made; add the orders and replan"
            )
    fresh = flown_anew(solved, _source(solved, scenario), [_entry(orders)])
    known = {*solved.cells.order, *solved.cells.ids}
    is_new = np.array([name not in known for name in fresh.cells.order.tolist()])
    if not is_new.any():
        raise InputError(
            f"{solved.name}: the run has all of these orders already; its order_status.csv tells of them"
        )
    if not is_new.all():
        log.warning(
            "%s that the run has already are not quoted",
            counted(len(set(fresh.cells.order[~is_new])), "order"),
        )
    both = joined(solved, fresh.only_cells(np.flatnonzero(is_new), 0, len(fresh.swaths)))
    return Quotation(_Quoter(both, result.plan.on(both), len(solved.cells)).quotes())


def _source(solved: Scenario, given: PathLike | Mapping[str, Any] | None) -> Source:
    if isinstance(given, Mapping):
        return Source.from_data(given, Path())
    if given is None and not (solved.origin and Path(solved.origin).is_file()):
        lost = (
            f"its scenario {solved.origin} is no longer there"
            if solved.origin
            else "its scenario's file is not known"
        )
        raise InputError(
            f"{solved.name}: {lost}, and a quote needs the sensors and the forecast; give --scenario"
        )
    return Source.from_file(Path(given or solved.origin))


def _entry(orders: Any) -> OrdersSpec:
    if not isinstance(orders, Mapping):
        orders = {"file" if isinstance(orders, str | os.PathLike) else "rows": orders}
    entry = validated(OrdersSpec, orders, key_in("orders"), Faults())
    return entry.model_copy(update={"file": entry.file and os.path.abspath(entry.file)})


class _Quoter:
    """The new orders' cells are those from `first` on."""

    def __init__(self, scenario: Scenario, plan: Plan, first: int) -> None:
        self._scenario, self._plan, self._new = scenario, plan, np.arange(first, len(scenario.cells))
        self._loss = losses(scenario, plan)

    def quotes(self) -> list[Quote]:
        scenario, by_order = self._scenario, defaultdict(list)
        tried = list(insertions(scenario, self._plan, self._loss, self._new))
        for insertion, found in zip(tried, self._opportunities(self._plan, tried), strict=True):
            by_order[scenario.cells.order[insertion.look[1]]].append(found)
        alone = scenario.only_cells(self._new, 0, len(scenario.swaths))
        empty, sizes = Plan.of(alone), Counter(alone.cells.order)
        statuses = order_statuses(alone, empty, misses(alone, empty))[: len(sizes)]
        return [self._quote(each, by_order[each.order], sizes[each.order]) for each in statuses]

    def _quote(self, unserved: OrderStatus, every: list[Opportunity], cells: int) -> Quote:
        ranked = sorted(every, key=_rank)
        paying = list(dict.fromkeys(each.cell for each in ranked if each.gain > each.cost))
        best = self._together(paying) if len(paying) > 1 else ranked[:1]
        return Quote(
            order=unserved.order,
            worth=unserved.worth or 0,
            opportunities=sorted(every, key=attrgetter("utc")),
            best=sorted(best, key=attrgetter("utc")),
            share=len(best) / cells,
            displaces=tuple(dict.fromkeys(name for each in best for name in each.displaces)),
            cost=round(sum(each.cost for each in best), 6),
            gain=round(sum(each.gain for each in best), 6),
            cause="" if every else _NO_WAY if unserved.status == OUTBID else unserved.cause,
        )

    def _together(self, cells: list[str]) -> list[Opportunity]:
        """Give each cell of a shape its best look in turn, if that pays. None displaces another of them."""
        scenario, plan, loss, best = self._scenario, self._plan, self._loss, []
        for cell in cells:
            tried = list(insertions(scenario, plan, loss, np.array([scenario.cells.position[cell]])))
            pairs = zip(self._opportunities(plan, tried), tried, strict=True)
            if paying := [pair for pair in pairs if pair[0].gain * pair[1].serves > pair[0].cost]:
                found, (look, displaced, _) = min(
                    paying, key=lambda pair: _rank(pair[0]._replace(gain=pair[0].gain * pair[1].serves))
                )
                plan, loss = without(plan, displaced), np.delete(loss, displaced)
                place = np.searchsorted(plan.swath << 32 | plan.cell, look[0] << 32 | look[1])
                plan, loss = plan + plan.with_columns(look[:, None]), np.insert(loss, place, np.inf)
                best.append(found)
        return best

    def _opportunities(self, plan: Plan, tried: list[Insertion]) -> list[Opportunity]:
        scenario, swaths = self._scenario, self._scenario.swaths
        if not tried or scenario.start is None:
            return []
        swath, cell, resolution, *how = np.array([each.look for each in tried]).T
        # Each is scored on a copy of its own cell.
        copies = scenario.only_cells(cell, 0, len(swaths))
        looks = Plan.of(copies, swath, np.arange(len(cell)), resolution, *how)
        gain, back = cell_costs(copies, Plan.of(copies)) - cell_costs(copies, looks), np.argsort(looks.cell)
        hour, clear = look_hours(copies, looks)[back], chances(copies, looks)[back]
        angles, sensors = look_angles(scenario, cell, swath, seconds_in(hour)), list(scenario.sensors)
        gone = [each.displaced for each in tried]
        group = np.repeat(np.arange(len(tried)), list(map(len, gone)))
        columns: tuple[Iterable[Any], ...] = (
            (scenario.cells.ids[each] for each in cell.tolist()),
            (swaths.satellite[each] for each in swath.tolist()),
            (sensors[each] for each in swaths.sensor[swath].tolist()),
            resolution.tolist(),
            as_texts(instants(scenario.start, hour)),
            *(
                each.round(2).tolist()
                for each in (angles.off_nadir_deg, angles.incidence_deg, angles.sun_deg, clear)
            ),
            (tuple(plan.cell_ids[each] for each in plan.cell[one.displaced].tolist()) for one in tried),
            dropping_costs(scenario, plan, group, np.concatenate(gone), len(tried)).round(6).tolist(),
            gain.round(6).tolist(),
        )
        return list(map(Opportunity, *columns))


def _rank(each: Opportunity) -> tuple[float, int, str]:
    return round(each.cost - each.gain, 6), len(each.displaces), each.utc


def _worded(quote: Quote) -> str:
    lines = [as_text([[f"{quote.order}, worth {worth_text(quote.worth)}: {quote.verdict}."]])]
    shown = sorted(sorted(quote.opportunities, key=_rank)[:_MOST_SHOWN], key=lambda each: each.utc)
    rows = [
        [
            "*" * (each in quote.best),
            *[each.cell] * (each.cell != quote.order),
            each.utc,
            each.satellite,
            f"{each.off_nadir_deg:.1f}",
            f"{each.sun_deg:.0f}",
            f"{each.clear:.0%}",
            worth_text(each.gain),
            worth_text(each.cost),
            listed(each.displaces) or "-",
        ]
        for each in shown
    ]
    if rows:
        header = "utc", "satellite", "off nadir", "sun", "clear", "gain", "cost", "displaces"
        lines.append(as_text([[" ", *["cell"] * (shown[0].cell != quote.order), *header], *rows]))
    if more := len(quote.opportunities) - len(shown):
        lines.append(f"   and {more:,} more, which --json lists")
    return "\n".join(lines)

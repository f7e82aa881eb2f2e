"""What a plan does for each order: the rows of order_status.csv, and the lines that a summary opens with."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from horizon.explain.causes import Late, Miss
from horizon.explain.obstacles import NEVER_OVERFLOWN
from horizon.io.stored.looks import LookTable, as_texts
from horizon.io.text.writing import csv_text
from horizon.model.choices import reachable
from horizon.model.expectation import chance_seen
from horizon.model.orders import OrderGroups
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.results.phrases import counted, listed, number

ORDER_STATUS = "order_status.csv"
SCHEDULED, PARTLY_DONE, OUTBID, UNREACHABLE, EXPIRED = (
    "scheduled",
    "partly done",
    "outbid",
    "unreachable",
    "expired",
)
_MOST_RULES = 2
_GLOSSES = {NEVER_OVERFLOWN.words: "no pass has it within a sensor's reach and light"}


class OrderStatus(NamedTuple):
    order: str
    status: str
    share: float = 0.0
    """Of its cells that have a look."""
    first_utc: str = ""
    delivered_utc: str = ""
    """When every cell that has a look has one on the ground."""
    cause: str = ""
    worth: float | None = None
    """None for an order that its own status leaves out."""
    chance: float | None = None
    """Under cloud, the share of its cells that are seen on average."""

    @property
    def unserved(self) -> float:
        return (self.worth or 0) * (1 - self.share)


def order_statuses(
    scenario: Scenario, plan: Plan, missed: Iterable[Miss] = (), late: Mapping[int, Late] | None = None
) -> list[OrderStatus]:
    """List the orders in their files' order, and then those that are left out."""
    left_out = [
        OrderStatus(name, status, cause=f"its own status is {status}")
        for name, status in scenario.withdrawn.items()
    ]
    groups, cells = OrderGroups.of(scenario), scenario.cells
    if not groups.ids:
        return left_out
    share = groups.shares(np.bincount(plan.cell, minlength=len(cells)) > 0)
    is_over, is_ahead = groups.sums(cells.closes <= 0) > 0, groups.sums(cells.opens >= scenario.end_hour) > 0
    status = np.select(
        [share == 1, share > 0, groups.sums(reachable(scenario)) > 0, is_over],
        [SCHEDULED, PARTLY_DONE, OUTBID, EXPIRED],
        UNREACHABLE,
    )
    causes = _causes(scenario, missed, late or {})
    for row in np.flatnonzero((share == 0) & (is_over | is_ahead)).tolist():
        causes[groups.ids[row]] = (
            f"its window {'closed before' if is_over[row] else 'opens after'} the plan's hours"
        )
    chance = (
        groups.shares(chance_seen(scenario, plan)).round(6).tolist()
        if scenario.cloudy
        else [None] * len(share)
    )
    columns = (
        status.tolist(),
        share.round(6).tolist(),
        *_times(scenario, plan, groups),
        [causes.get(name, "") for name in groups.ids],
        [float(f"{worth:.12g}") for worth in groups.sums(cells.never).tolist()],
        chance,
    )
    return [*map(OrderStatus, groups.ids, *columns), *left_out]


def _times(scenario: Scenario, plan: Plan, groups: OrderGroups) -> list[list[str]]:
    """Word when each order's first look begins, and when the last of its cells is first delivered."""
    looks, position, found = LookTable(scenario, pointing=False).columns(plan), scenario.cells.position, []
    cell = np.array([position[name] for name in looks["cell"].tolist()], dtype=np.int64)
    for name, way in (("utc", 1), ("delivered_utc", -1)):
        texts = np.full(len(groups.ids) + 1, "", dtype=object)
        if name in looks and len(cell):
            order = np.argsort(looks[name], kind="stable")  # a blank sorts last
            first = np.sort(np.unique(cell[order], return_index=True)[1])[::way]
            owner, at = np.unique(groups.of_cell[cell[order[first]]], return_index=True)
            texts[owner] = as_texts(looks[name][order[first[at]]])
        found.append(texts[:-1].tolist())
    return found


def _causes(scenario: Scenario, missed: Iterable[Miss], late: Mapping[int, Late]) -> dict[str, str]:
    """Word the commonest cause among each order's missed cells, or else among its late ones."""
    cells, misses, lates = scenario.cells, defaultdict(list), defaultdict[str, Counter[str]](Counter)
    for miss in missed:
        misses[cells.order[cells.position[miss.cell]]].append(miss)
    for cell, each in late.items():
        lates[cells.order[cell]][each.cause.words] += 1
    found = {name: f"misses its every_hours: {own.most_common(1)[0][0]}" for name, own in lates.items()}
    for name, own in misses.items():
        cause = Counter(miss.cause for miss in own).most_common(1)[0][0]
        miss = next(miss for miss in own if miss.cause == cause)
        found[name] = ": ".join(
            filter(None, (cause, "; ".join(miss.rules[:_MOST_RULES]) or _GLOSSES.get(cause)))
        )
    return found


def status_csv(rows: Iterable[OrderStatus]) -> str:
    return csv_text(OrderStatus._fields, rows)


def dearest_unserved(rows: Iterable[OrderStatus], count: int) -> list[OrderStatus]:
    """Among equals, those that a plan could serve come first."""
    wanting = (row for row in rows if row.unserved > 0)
    return sorted(wanting, key=lambda row: (-row.unserved, row.status in (UNREACHABLE, EXPIRED)))[:count]


def worth_of(rows: Sequence[OrderStatus]) -> tuple[float, float, float | None]:
    """Add up the worth of all orders, the part that has a look, and the part that cloud leaves of that."""
    total = sum(row.worth or 0 for row in rows)
    expected = sum((row.worth or 0) * (row.share if row.chance is None else row.chance) for row in rows)
    cloudy = any(row.chance is not None for row in rows)
    return total, total - sum(row.unserved for row in rows), expected if cloudy else None


def order_lines(rows: Sequence[OrderStatus], most: int = 3) -> list[tuple[str, str]]:
    """Say in labelled lines how much is served, and which of the dearest orders are not."""
    if not rows:
        return []
    live, gone = (Counter(row.status for row in rows if (row.worth is None) == out) for out in (False, True))
    counts = [
        listed([f"{count:,} {status}" for status, count in own.most_common()], 9) for own in (live, gone)
    ]
    text = (
        f"{counted(live.total(), 'order')}{': ' * bool(live)}{counts[0]}"
        + f"; left out: {counts[1]}" * bool(gone)
    )
    lines, (total, served, expected) = [("Orders", text)], worth_of(rows)
    if total:
        text = f"{worth_text(served)} of {worth_text(total)} ({share_text(served / total)}) is served"
        if expected is not None:
            text += f"; under cloud, expect {worth_text(expected)} ({share_text(expected / total)})"
        lines.append(("Worth", text))
    for rank, row in enumerate(dearest_unserved(rows, most)):
        status = row.status + f" ({share_text(row.share)})" * (row.share > 0)
        text = f"{row.order}, worth {worth_text(row.worth or 0)}, is {status}" + f": {row.cause}" * bool(
            row.cause
        )
        lines.append(("" if rank else "Not served", text))
    return lines


def worth_text(worth: float) -> str:
    return number(round(worth) if worth >= 1000 else float(f"{worth:.4g}"))


def share_text(share: float) -> str:
    """Round down, so that a near miss never shows as 100%."""
    return f"{int(1000 * share + 1e-6) / 10:g}%"

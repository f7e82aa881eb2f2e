"""What has become of each order, over all nights."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime, time

import numpy as np

from horizon.model.clock import rounded, utc_at_hour
from horizon.model.orders import OrderGroups
from horizon.model.scenario import Scenario
from horizon.nights.state.looks import Booking, LookIndex
from horizon.nights.state.record import Record
from horizon.results.orders import EXPIRED, OUTBID, PARTLY_DONE, SCHEDULED, UNREACHABLE, OrderStatus
from horizon.results.phrases import counted

COLLECTED, PLANNED_AGAIN = "collected", "failed and planned again"


def across_nights(
    tonight: Sequence[OrderStatus], record: Record, written: Scenario, now: float, replan_from: float
) -> list[OrderStatus]:
    """Restate the rows of the longest plan that a night made. `written` has the orders' own worth."""
    groups, cells, ledger = OrderGroups.of(written), written.cells, record.as_flown()
    told, reached = LookIndex(record.reports.verdicts), dict(sorted(record.reports.reaches))
    done, ahead, failed = (defaultdict[int, list[Booking]](list) for _ in range(3))
    opens = rounded(now + cells.opens)
    to_come = [look for look in ledger.tail + ledger.later if look.night == ledger.night]
    for is_committed, looks in ((True, ledger.served + ledger.looks), (False, to_come)):
        for look in looks:
            cell = cells.position.get(look.cell)
            if cell is None or groups.of_cell[cell] < 0 or look.own_hour < opens[cell]:
                continue
            is_past = look.stands(now, replan_from)
            # A list that ends before a look has yet to say that it was taken.
            is_known = is_past and (told.holds(look) or look.own_hour < reached.get(look.night, math.inf))
            if is_committed or not is_past:
                among = failed if is_committed and not look.flown else done if is_known else ahead
                among[groups.of_cell[cell]].append(look)
    seen = {look.cell for looks in done.values() for look in looks}
    sizes, worth = groups.sums(0 * cells.never + 1).tolist(), groups.sums(cells.never).tolist()
    is_over = (groups.sums(now + cells.closes <= max(now, replan_from)) > 0).tolist()
    had_pass = groups.sums(np.array([ledger.was_passed(c) and c not in seen for c in cells.ids])) > 0
    once, origin = groups.sums(written.requests) > 0, datetime.combine(ledger.origin, time(), UTC)

    def utc(hour: float) -> str:
        return f"{utc_at_hour(origin, hour):%Y-%m-%dT%H:%M:%SZ}" if hour < math.inf else ""

    def restated(order: int, row: OrderStatus) -> OrderStatus:
        had, looks = {look.cell for look in done[order]}, done[order] + ahead[order]
        delivered, unseen = defaultdict[str, float](lambda: math.inf), defaultdict[str, float](lambda: 1)
        for look in looks:
            delivered[look.cell] = min(delivered[look.cell], look.sent_hour)
            unseen[look.cell] *= 0 if look.cell in had else 1 - look.clear
        lost = [look for look in failed[order] if look.cell not in had]
        share, causes = len(delivered) / sizes[order], [f"{counted(len(lost), 'look')} failed"] * bool(lost)
        if len(had) == sizes[order] and (once[order] or not ahead[order]):
            status = COLLECTED
        elif share == 1:
            status = PLANNED_AGAIN if lost else SCHEDULED
        else:
            left = OUTBID if row.status in (SCHEDULED, PARTLY_DONE) else row.status
            status = PARTLY_DONE if share else EXPIRED if is_over[order] else left
            status = UNREACHABLE if status == EXPIRED and not is_over[order] else status
        if share < 1 and is_over[order]:
            why = "it was outbid on its passes" if had_pass[order] else "no night had a pass for it"
            causes = ["its window has closed", *(causes or [why])]
        elif (share < 1 or not once[order]) and row.cause and not is_over[order]:
            causes = [row.cause, *(cause for cause in causes if "failed" not in row.cause)]
        return row._replace(
            status=status,
            share=round(share, 6),
            first_utc=utc(min((look.own_hour for look in looks), default=math.inf)),
            delivered_utc=utc(max(delivered.values(), default=math.inf)),
            cause="; ".join(causes),
            worth=float(f"{worth[order]:.12g}"),
            chance=round(sum(1 - each for each in unseen.values()) / sizes[order], 6)
            if written.cloudy
            else None,
        )

    position = {name: order for order, name in enumerate(groups.ids)}
    return [row if row.worth is None else restated(position[row.order], row) for row in tonight]

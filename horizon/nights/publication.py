"""The published plan that a night follows. A scenario's hour 0 is the hour `now` of the ledger."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date

from horizon.controller.undoing import Published
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.trimming import feasible_part, still_possible
from horizon.nights.state.bookings import accesses_of, plan_on
from horizon.nights.state.ledger import Ledger
from horizon.nights.state.looks import Booking
from horizon.results.changes import Changes, Entry


@dataclass(frozen=True)
class Publication:
    name: str
    looks: tuple[Booking, ...]
    """Those that the night may still change."""
    later: tuple[Booking, ...]
    """Its outlook's looks, which were never published."""
    until: float
    """The end of its hours, on the night's clock."""
    now: float

    @classmethod
    def of(cls, ledger: Ledger, night: date, replan_from: float) -> "Publication":
        """Take the latest plan in a ledger. `replan_from` is an hour of the ledger's own."""
        now = ledger.hour_of(night)
        looks = tuple(look for look in ledger.up_to(now, replan_from).tail if look.hour >= now)
        name = "the night's last plan" if ledger.night == str(night) else f"the tail of {ledger.night}"
        return cls(name, looks, ledger.later, ledger.planned_until - now, now)

    def on(self, scenario: Scenario) -> Published:
        return Published(plan_on(scenario, self.looks + self.later, self.now), self.until)

    def overdraws(self, scenario: Scenario) -> bool:
        """Say whether its looks that are still possible no longer fit together."""
        plan = plan_on(scenario, self.looks, self.now)
        plan = plan.where(still_possible(scenario, plan))
        return not set(plan) <= set(feasible_part(scenario, plan))

    def compared_with(self, scenario: Scenario, plan: Plan, failed: tuple[Entry, ...]) -> Changes:
        """List the changes in the hours that both plans cover."""
        looks = [look for look in self.looks if look.hour - self.now < (scenario.hours or 0)]
        rows = accesses_of(scenario, looks, self.now).tolist()
        plan = plan.where(scenario.swaths.time[plan.swath] < self.until)
        changes = Changes.between(self.name, as_entries(looks, self.now), rows, scenario, plan)
        times = (min(each.look.time, (each.was or each.look).time) for each in changes.rows)
        return replace(changes, failed=failed, committed=sum(time < scenario.commit_hours for time in times))


def as_entries(looks: Iterable[Booking], now: float) -> tuple[Entry, ...]:
    def entry(look: Booking) -> Entry:
        alone = Entry(*look[1:4], look.hour - now, look.satellite, look.sensor, look.own_hour - now)
        return (
            alone._replace(hour=look.seen_hour - now, way=look.way, shared_hour=alone.hour)
            if look.way
            else alone
        )

    return tuple(map(entry, looks))

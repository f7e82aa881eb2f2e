"""What a kind of resource hands from night to night. A scenario's hour 0 is the hour `now` of the ledger."""

from collections.abc import Sequence
from typing import ClassVar

from horizon.io.scenario.source import Source
from horizon.io.text.writing import Content
from horizon.model.arrays import Floats, Mask
from horizon.model.kinds import kinds_of
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.nights.state.ledger import Ledger, Onboard
from horizon.nights.state.looks import Aim, Booking, LookIndex


class Carrier:
    """That of a kind which needs nothing but the looks themselves. Other kinds derive theirs from it."""

    has_state: ClassVar[bool] = False
    """Whether a night's plan can be judged only from the state in which the night began."""

    # The state.

    def stored(self, night: Scenario, booked: Ledger, now: float) -> Ledger:
        """Add the state in which a night begins to what it books."""
        return booked

    def published(self, night: Scenario, plan: Plan, booked: Ledger, now: float) -> Ledger:
        """Add what else of a night's plan, besides its looks, a later night starts from."""
        return booked

    def begun(self, night: Scenario, ledger: Ledger, now: float) -> Scenario:
        """Start a night that has just been read from the state that a ledger stores."""
        return night

    def resumed(self, scenario: Scenario, ledger: Ledger, now: float, hour: float) -> Scenario:
        """Go through the ledger's looks that it has not yet met, and start after them and this hour."""
        return scenario

    def capacities(self, night: Scenario) -> dict[str, Onboard]:
        """Give the greatest levels of each vehicle whose levels can be measured."""
        return {}

    def unflyable(self, night: Scenario, ledger: Ledger, now: float, certain: LookIndex) -> list[Booking]:
        """List the fewest of the ledger's looks without which its measured levels last. `night` has begun."""
        return []

    def check(self, night: Scenario, source: Source) -> None:
        """Refuse a night that has no plan at all from its state."""

    def with_locks(self, scenario: Scenario) -> Scenario:
        """Find a way to take the locked looks, now that the state is known."""
        return scenario

    def reserved(self, scenario: Scenario) -> Scenario:
        """Keep a reserve at the end of the hours. Where there is none to keep, give the same object."""
        return scenario

    def as_in(self, scenario: Scenario, other: Scenario) -> Scenario:
        """Give a scenario this kind's resources as another of the same swaths has them."""
        return scenario

    # The clock.

    def until(self, scenario: Scenario, hour: float) -> Scenario:
        """End the resources at this hour."""
        return scenario

    def later_by(self, scenario: Scenario, hours: float) -> Scenario:
        """Put the resources on a clock whose hour 0 is this hour."""
        return scenario

    # Looks.

    def aims(self, scenario: Scenario, plan: Plan) -> dict[int, Aim]:
        """By their rows, say when and how the looks that have a beginning are taken."""
        return {}

    def as_booked(self, scenario: Scenario, plan: Plan, looks: Sequence[Booking], now: float) -> Plan:
        """Take a plan's looks as nearly as can be in the way in which they were booked, row by row."""
        return plan

    def files(
        self, night: Scenario, plan: Plan, committed: Sequence[Booking], now: float
    ) -> dict[str, Content]:
        """Make those of a run's files that a night writes differently."""
        return {}

    # A night that is under way.

    def lasting(self, night: Scenario) -> Mask | bool:
        """Mark the swaths whose looks are spread over time, whatever their own times."""
        return False

    def last_chances(self, night: Scenario, hour: Floats) -> Floats:
        """Correct the hour at which each access is over."""
        return hour

    def from_dawn(
        self, whole: Scenario, dawn: Scenario, rest: Scenario, flown: Plan, ahead: Plan
    ) -> tuple[Scenario, Plan]:
        """Start the `whole` night as at `dawn`, and keep the flown looks that fit with those ahead.

        `whole` is the `rest` of the night with the passed swaths added.
        """
        return whole, flown


def carriers(scenario: Scenario) -> list[Carrier]:
    """Make each kind's. One that another is derived from leaves its work to that."""
    classes = [kind.part("carrier") for kind in kinds_of(scenario)]
    return [own() for own in classes if not any(own in other.__mro__[1:] for other in classes)]

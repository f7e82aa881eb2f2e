"""What the operator has said was flown. Reports are kept apart from plans, so that they outlive a replan."""

import math
from dataclasses import dataclass, replace
from typing import Any

from horizon.nights.state.columns import from_columns, to_columns
from horizon.nights.state.ledger import Ledger
from horizon.nights.state.looks import Booking, LookIndex


@dataclass(frozen=True)
class Reports:
    verdicts: tuple[Booking, ...] = ()
    """Looks whose `flown` is a fact."""
    reaches: tuple[tuple[str, float], ...] = ()
    """A night and an hour, for each list that told all that the night collected before that hour."""

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Reports":
        return cls(from_columns(Booking, content["verdicts"]), tuple(map(tuple, content["reaches"])))

    def to_json(self) -> dict[str, Any]:
        return {"verdicts": to_columns(Booking, self.verdicts), "reaches": self.reaches}

    def __or__(self, newer: "Reports") -> "Reports":
        """Both. Where they speak of the same look, the newer stands."""
        index = LookIndex(newer.verdicts)
        standing = (look for look in self.verdicts if not index.holds(look))
        return Reports((*standing, *newer.verdicts), tuple(sorted({*self.reaches, *newer.reaches})))

    def since(self, oldest: float) -> "Reports":
        return Reports(
            tuple(look for look in self.verdicts if look.hour >= oldest),
            tuple((night, hour) for night, hour in self.reaches if hour > oldest),
        )

    def shifted(self, hours: float) -> "Reports":
        """For a ledger whose first night is this much earlier."""
        return Reports(
            tuple(look._replace(hour=look.hour + hours) for look in self.verdicts),
            tuple((night, hour + hours) for night, hour in self.reaches),
        )

    def applied_to(self, ledger: Ledger, now: float, replan_from: float = -math.inf) -> Ledger:
        """The ledger's looks that stand, as they really went.

        After a replan, a reported look counts although no plan holds it, and a look that was planned only
        after a list had told all about its hour was never flown.
        """
        ledger, index, reach = (
            ledger.up_to(now, replan_from),
            LookIndex(self.verdicts),
            dict(sorted(self.reaches)),
        )
        looks, unflown = [look for look in self.verdicts if look.stands(now, replan_from)], []
        for look in ledger.looks:
            if index.holds(look):
                continue
            if look.night in reach and look.own_hour < reach[look.night]:
                unflown.append(look._replace(flown=False))
            else:
                looks.append(look)
        return replace(ledger, looks=tuple(looks), tail=ledger.tail + tuple(unflown))

"""What the operator has said was flown. Reports are kept apart from plans, so that they outlive a replan."""

import math
from dataclasses import dataclass, replace
from typing import Any

from horizon.nights.state.columns import from_columns, to_columns
from horizon.nights.state.ledger import Ledger, Measurement
from horizon.nights.state.looks import Booking, LookIndex


@dataclass(frozen=True)
class Reports:
    verdicts: tuple[Booking, ...] = ()
    """Looks whose `flown` is a fact."""
    reaches: tuple[tuple[str, float], ...] = ()
    """A night and an hour, for each list that told all that the night collected before that hour."""
    measured: tuple[Measurement, ...] = ()
    dropped: tuple[Booking, ...] = ()
    """Committed looks that a measured level left no room for. They were never tried."""

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Reports":
        verdicts, dropped = (from_columns(Booking, content[key]) for key in ("verdicts", "dropped"))
        measured = tuple(Measurement(*row) for row in content["measured"])
        return cls(verdicts, tuple(map(tuple, content["reaches"])), measured, dropped)

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {key: to_columns(Booking, getattr(self, key)) for key in ("verdicts", "dropped")}

    def __or__(self, newer: "Reports") -> "Reports":
        """Both. Where they speak of the same look or reading, the newer stands.

        A new reading gives back the looks that were dropped after its time, to be judged again.
        """
        index, fresh = LookIndex(newer.verdicts), set(newer.measured) - set(self.measured)
        standing = (look for look in self.verdicts if not index.holds(look))
        dropped = (
            look
            for look in self.dropped
            if not any(each.satellite == look.satellite and each.hour <= look.own_hour for each in fresh)
        )
        return Reports(
            (*standing, *newer.verdicts),
            tuple(sorted({*self.reaches, *newer.reaches})),
            tuple({each[:3]: each for each in self.measured + newer.measured}.values()),
            tuple(dict.fromkeys((*dropped, *newer.dropped))),
        )

    def since(self, oldest: float) -> "Reports":
        return Reports(
            tuple(look for look in self.verdicts if look.hour >= oldest),
            tuple((night, hour) for night, hour in self.reaches if hour > oldest),
            tuple(each for each in self.measured if each.hour >= oldest),
            tuple(look for look in self.dropped if look.hour >= oldest),
        )

    def shifted(self, hours: float) -> "Reports":
        """For a ledger whose first night is this much earlier."""
        return Reports(
            tuple(look._replace(hour=look.hour + hours) for look in self.verdicts),
            tuple((night, hour + hours) for night, hour in self.reaches),
            tuple(each._replace(hour=each.hour + hours) for each in self.measured),
            tuple(look._replace(hour=look.hour + hours) for look in self.dropped),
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
        dropped = set(self.dropped)
        for look in ledger.looks:
            if index.holds(look):
                continue
            if look in dropped or (look.night in reach and look.own_hour < reach[look.night]):
                unflown.append(look._replace(flown=False))
            else:
                looks.append(look)
        return replace(ledger, looks=tuple(looks), tail=ledger.tail + tuple(unflown), measured=self.measured)

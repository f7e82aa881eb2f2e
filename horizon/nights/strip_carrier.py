"""What strips hand from night to night."""

from horizon.model.errors import InputError
from horizon.model.scenario import Scenario
from horizon.nights.state.ledger import Ledger
from horizon.nights.timeline_carrier import TimelineCarrier


class StripCarrier(TimelineCarrier):
    def begun(self, night: Scenario, ledger: Ledger, now: float) -> Scenario:
        raise InputError(f"{night.name}: nights cannot carry strips; use `horizon solve`")

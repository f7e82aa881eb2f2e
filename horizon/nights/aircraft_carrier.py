"""What aircraft hand from night to night."""

from horizon.io.scenario.source import Source
from horizon.model.errors import InputError
from horizon.model.scenario import Scenario
from horizon.nights.carrier import Carrier


class AircraftCarrier(Carrier):
    def check(self, night: Scenario, source: Source) -> None:
        raise InputError(f"{source.where('aircraft')}: cannot be planned night by night; use `horizon solve`")

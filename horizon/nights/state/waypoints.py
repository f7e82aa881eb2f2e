"""The aircraft's published routes, as a ledger keeps them. Times are seconds from the ledger's origin."""

from typing import NamedTuple


class Waypoint(NamedTuple):
    """A point of a sortie. An aircraft that is not yet ready has one alone, for its last landing."""

    aircraft: str
    takeoff: float
    lat: float
    lon: float
    arrive: float
    leave: float
    held: float
    """Until when it cannot be sent elsewhere: the end of its look, if it has one."""
    via: bool
    """Whether it was told to be there, as by a replan, and so stays on the route."""
    committed: float
    """The end of what its night committed."""

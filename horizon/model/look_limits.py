"""What a cell or an order demands of its own looks."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LookLimits:
    """None is no limit. Loading leaves out the accesses that break one, and narrows the others' reach."""

    min_off_nadir_deg: float | None = None
    max_off_nadir_deg: float | None = None
    min_incidence_deg: float | None = None
    max_incidence_deg: float | None = None
    min_sun_deg: float | None = None
    side: str | None = None
    passes: str | None = None
    satellites: tuple[str, ...] | None = None
    max_cloud: float | None = None
    """In per cent."""
    deliver_within_hours: float | None = None

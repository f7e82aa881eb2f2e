"""Makes the orbits of `kepler` and `walker` keys."""

from datetime import datetime

from horizon.io.scenario.fleet_spec import KeplerSpec, WalkerSpec
from horizon.model import earth
from horizon.model.errors import InputError
from horizon.orbits.design import designed, from_j2000
from horizon.orbits.fleet import Kepler

LOWEST_KM = 100
"""Below this, no satellite completes an orbit."""


def orbit_of(spec: KeplerSpec | WalkerSpec, start: datetime | None, where: str, is_stored: bool) -> Kepler:
    """Make a `kepler` orbit, or a constellation's first."""
    keys = {"eccentricity": 0.0, "perigee_deg": 0.0, "anomaly_deg": 0.0}
    keys |= {key: value for key, value in spec.model_dump().items() if key in Kepler.__dataclass_fields__}
    blank = {"altitude_km": 600.0, "inclination_deg": 90.0, "epoch": start}
    orbit = Kepler(**keys | {key: value for key, value in blank.items() if keys[key] is None})  # type: ignore[arg-type]
    if orbit.epoch is None:
        raise InputError(f"{where}: needs an epoch, since the scenario has no `start`")
    try:
        orbit = designed(
            orbit, spec.ltan_hours, (spec.repeat.days, spec.repeat.orbits) if spec.repeat else None
        )
    except ValueError as cause:
        raise InputError(f"{where}: has `ltan_hours`, but {cause}") from None
    perigee = (earth.EQUATORIAL_KM + orbit.altitude_km) * (1 - orbit.eccentricity) - earth.EQUATORIAL_KM
    if perigee < (0 if is_stored else LOWEST_KM):
        place = "below the ground" if perigee <= 0 else f"at {perigee:.3g} km, inside the atmosphere"
        advice = "give its `repeat` fewer orbits" if spec.repeat else f"it must be at least {LOWEST_KM} km up"
        raise InputError(f"{where}: its perigee is {place}; {advice}")
    return from_j2000(orbit) if isinstance(spec, KeplerSpec) and spec.frame == "j2000" else orbit

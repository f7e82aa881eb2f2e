"""The positions that an ephemeris file lists, in our frame and time."""

from datetime import datetime
from typing import NamedTuple

import numpy as np

from horizon.io.text.faults import suggestion
from horizon.model import earth
from horizon.model.arrays import Floats, Ints
from horizon.model.errors import InputError, quoted
from horizon.orbits import frames
from horizon.orbits.predicted import microseconds

_J2000_MICROSECOND = 946_728_000 * 10**6
_SYSTEMS = ("UTC", "UT1", *frames.AHEAD_OF_TAI)
_FRAMES = {
    **dict.fromkeys(("EME2000", "J2000", "GCRF", "ICRF", "ICRF3", "INERTIAL"), frames.J2000),
    **dict.fromkeys(("MOD", "MEANOFDATE", "MEANOFEPOCH"), frames.MEAN_OF_DATE),
    **dict.fromkeys(("TOD", "TRUEOFDATE", "TRUEOFEPOCH"), frames.TRUE_OF_DATE),
    **dict.fromkeys(("TEME", "TEMEOFDATE", "TEMEOFEPOCH"), frames.TEME),
    **dict.fromkeys(("ITRF", "FIXED", "ECEF", "GRC", "TDR", "GTOD", "EFG", "WGS84"), frames.FIXED),
}


class Arc(NamedTuple):
    name: str
    number: str
    microsecond: Ints
    position: Floats
    where: str


class Conventions(NamedTuple):
    """As the file words them."""

    centre: str
    frame: str
    time_system: str
    frame_epoch: datetime | None = None

    def utc(self, microsecond: Ints, where: str) -> Ints:
        if (system := self.time_system.upper()) not in _SYSTEMS:
            raise InputError(
                f"{where}: its time system {quoted(system)} is not read{suggestion(system, _SYSTEMS)}"
            )
        return microsecond - np.rint(1e6 * frames.ahead_of_utc(system, _days(microsecond))).astype(np.int64)

    def arc(self, name: str, number: str, microsecond: Ints, km: Floats, where: str) -> Arc:
        key = self.frame.upper().replace(" ", "").replace("_", "")
        if self.centre.upper() != "EARTH":
            raise InputError(f"{where}: is about {quoted(self.centre)}, and not the Earth")
        if (frame := _FRAMES.get("ITRF" if key.startswith("ITRF") else key)) is None:
            known = "J2000, GCRF, ITRF, TEME, or true or mean of date"
            raise InputError(f"{where}: its frame {quoted(self.frame)} is not read; export it in {known}")
        if not np.isfinite(km).all():
            raise InputError(f"{where}: has a position that is not a finite number")
        if (np.diff(microsecond) < 0).any():
            raise InputError(
                f"{where}: its times go back at position {(np.diff(microsecond) < 0).argmax() + 2:,}"
            )
        utc = self.utc(microsecond, where)
        frozen = float(_days(np.array([microseconds(self.frame_epoch)]))[0]) if self.frame_epoch else None
        return Arc(name, number, utc, frames.from_frame(km, frame, _days(utc), frozen), where)


def _days(microsecond: Ints) -> Floats:
    return (microsecond - _J2000_MICROSECOND) / 86400e6


def heights_km(position: Floats) -> Floats:
    return np.linalg.norm(position, axis=1) - earth.EQUATORIAL_KM

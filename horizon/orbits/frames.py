"""Other tools' frames and time systems, through ERFA. Ours are UTC and the inertial frame of SGP4 (TEME).

UT1 is taken to be UTC, and the pole to stand still, as for SGP4. That is right to half a kilometre.
"""

import erfa
import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats

J2000, MEAN_OF_DATE, TRUE_OF_DATE, TEME, FIXED = "J2000", "MOD", "TOD", "TEME", "fixed"
AHEAD_OF_TAI = {"TAI": 0.0, "TT": 32.184, "TDT": 32.184, "TDB": 32.184, "GPS": -19.0}
"""In seconds."""


def from_frame(vectors: Floats, frame: str, days: Floats, frozen: float | None = None) -> Floats:
    """Turn vectors into our frame, each at its day since J2000. A frame of date may be `frozen`."""
    if frame == FIXED:
        return earth.inertial(vectors, days)
    if frame == TEME and frozen is None:
        return vectors
    theirs = _from_j2000(frame, days if frozen is None else np.array([frozen]))
    return erfa.rxp(_from_j2000(TEME, days), erfa.trxp(theirs, vectors))


def _from_j2000(frame: str, days: Floats) -> Floats:
    if frame == J2000:
        return np.eye(3)
    if frame == MEAN_OF_DATE:
        return erfa.pmat76(erfa.DJ00, days)
    true = erfa.pnm80(erfa.DJ00, days)
    return true if frame == TRUE_OF_DATE else erfa.rz(erfa.eqeq94(erfa.DJ00, days), true)


def ahead_of_utc(system: str, days: Floats) -> Floats:
    """Find the seconds by which a time system's clock leads UTC."""
    if system not in AHEAD_OF_TAI:
        return 0 * days
    year, month, day, fraction = erfa.jd2cal(erfa.DJ00, days)
    return erfa.ufunc.dat(year, month, day, fraction)[0] + AHEAD_OF_TAI[system]

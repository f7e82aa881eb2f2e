"""Element sets of ephemeris type 2 give Brouwer's mean motion, where SGP4 takes Kozai's."""

from dataclasses import replace

from horizon.orbits.fleet import ElementSet

_SGP4_DAY_ZERO = 2433281.5


def with_kozai_motion(found: ElementSet) -> ElementSet:
    """The set from which SGP4 derives the Brouwer mean motion that `found` states."""
    given = found.elements
    days, wanted = given.jdsatepoch - _SGP4_DAY_ZERO + given.jdsatepochF, given.no_kozai
    others = days, given.bstar, 0, 0, given.ecco, given.argpo, given.inclo, given.mo
    for _ in range(5 if wanted > 0 else 0):  # each round gains three digits
        flown = found.elements
        motion = flown.no_kozai * wanted / (flown.xke / flown.a**1.5)
        found = replace(found, given=(*others, motion, given.nodeo))
    return found

"""What every reader of orbit files gives."""

from collections.abc import Callable
from typing import NamedTuple

from horizon.orbits.fleet import Sgp4Input
from horizon.problem.errors import InputError, quoted

_OTHER_THEORIES = {"4": "SGP4-XP", "5": "SDP8", "6": "special perturbations"}


class Entry(NamedTuple):
    """One element set in a file. It is read only if it is picked, so that others' faults do no harm."""

    name: str
    number: str
    read: Callable[[], Sgp4Input]
    """Raises InputError."""


def unreadable(where: str, name: str, cause: object) -> InputError:
    return InputError(f"{where}: satellite {quoted(name)}: {cause}")


def other_theory(ephemeris_type: str) -> str | None:
    """Why elements of this ephemeris type cannot be flown, if they cannot."""
    code = ephemeris_type.strip().removesuffix(".0")
    theory = _OTHER_THEORIES.get(code)
    return theory and not_sgp4(f"its elements are for {theory} (ephemeris type {code})")


def not_sgp4(finding: str) -> str:
    return f"{finding}, and SGP4 would misplace it; get plain SGP4 elements, or pick others with `only`"

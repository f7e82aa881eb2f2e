"""One element set of an orbit file, and how a scenario picks it."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from horizon.model.errors import InputError, quoted
from horizon.orbits.fleet import Sgp4Input

_OTHER_THEORIES = {"4": "SGP4-XP", "5": "SDP8", "6": "special perturbations"}


class ElementRecord(NamedTuple):
    """One element set in a file. It is read only if it is picked, so that others' faults do no harm."""

    name: str
    number: str
    read: Callable[[], Sgp4Input]
    """Raises InputError."""
    ephemeris_type: str


def unreadable(where: str, name: str, cause: object) -> InputError:
    return InputError(f"{where}: satellite {quoted(name)}: {cause}")


def type_code(ephemeris_type: str) -> str:
    return ephemeris_type.strip().removesuffix(".0") or "0"


def other_theory(ephemeris_type: str) -> str | None:
    """Say why elements of this ephemeris type cannot be flown, if they cannot."""
    code = type_code(ephemeris_type)
    theory = _OTHER_THEORIES.get(code)
    return theory and not_sgp4(f"its elements are for {theory} (ephemeris type {code})")


def not_sgp4(finding: str) -> str:
    return f"{finding}, and SGP4 would misplace it; get plain SGP4 elements, or pick others with `only`"


def catalogue_number(text: str) -> str:
    """Give the digits of a catalogue number, with Alpha-5 (A0001 is 100001) decoded."""
    text, letters = text.strip(), "ABCDEFGHJKLMNPQRSTUVWXYZ"
    if len(text) == 5 and text[0].upper() in letters and text[1:].isdigit():
        return f"{letters.index(text[0].upper()) + 10}{text[1:]}"
    return (text.lstrip("0") or "0") if text.isdigit() else text


def picks(only: Iterable[str] | None, name: str, number: str) -> bool:
    """Say whether an `only` list takes a satellite, by name or by number."""
    return only is None or any(
        wanted.casefold() == name.casefold() or catalogue_number(wanted) == number for wanted in only
    )

"""How a scenario picks among published element sets."""

from collections.abc import Iterable


def catalogue_number(text: str) -> str:
    """The digits of a catalogue number, with Alpha-5 (A0001 is 100001) decoded."""
    text, letters = text.strip(), "ABCDEFGHJKLMNPQRSTUVWXYZ"
    if len(text) == 5 and text[0].upper() in letters and text[1:].isdigit():
        return f"{letters.index(text[0].upper()) + 10}{text[1:]}"
    return (text.lstrip("0") or "0") if text.isdigit() else text


def picks(only: Iterable[str] | None, name: str, number: str) -> bool:
    """Whether an `only` list takes a satellite, by name or by number."""
    return only is None or any(
        wanted.casefold() == name.casefold() or catalogue_number(wanted) == number for wanted in only
    )

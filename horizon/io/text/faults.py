"""Collects what is wrong with the input, so that one run reports it all."""

from collections.abc import Iterable
from difflib import get_close_matches

from horizon.model.errors import InputError, quoted

MOST_FAULTS = 20


class Faults:
    """Gathers faults and raises them as one InputError, a line each."""

    def __init__(self) -> None:
        self._lines: list[str] = []

    def add(self, where: str, cause: str) -> None:
        self.include(InputError(f"{where}: {cause}"))

    def include(self, error: InputError) -> None:
        """Take over the faults of an error, so that reading can go on with the next file."""
        self._lines = list(dict.fromkeys([*self._lines, *str(error).splitlines()]))
        if len(self._lines) > MOST_FAULTS:
            shown = self._lines[:MOST_FAULTS]
            raise InputError("\n".join([*shown, f"(only the first {MOST_FAULTS} faults are listed)"]))

    def raise_any(self) -> None:
        if self._lines:
            raise InputError("\n".join(self._lines))


def listing(items: Iterable[str], most: int) -> str:
    """The first few items, and how many more there are."""
    every = list(items)
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if len(every) > most else "")


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest valid one, or else a few of them."""
    names = list(choices)
    if near := get_close_matches(word.lower()[:100], names, n=1):
        return f"; did you mean {quoted(near[0])}?"
    shown = ", ".join(name if name.isprintable() else quoted(name) for name in names[:16])
    return f"; choose from {shown}" if names else ""

"""A table's columns as text, names and references. Each fault is recorded with its row."""

import logging
import re
from array import array
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from horizon.io.text.faults import Faults, listing, suggestion
from horizon.io.text.missing import (
    UNCOMPUTED,
    UNCOMPUTED_CAUSE,
)
from horizon.io.text.names import looks_the_same, meant_names, respellings
from horizon.io.text.spreadsheet_text import unguard
from horizon.model.arrays import Ints, Mask
from horizon.model.errors import quoted

log = logging.getLogger(__name__)

_SPREADSHEET_ERROR = re.compile(r"#(?:REF!|N/A|VALUE!|NAME\?|DIV/0!)")


@dataclass
class TextColumns:
    """Text columns by name. A name that is not known reads as -1 until the faults are raised."""

    source: str
    faults: Faults
    delimiter: str = ""
    row_numbers: "array[int]" = field(default_factory=lambda: array("i"))
    columns: dict[str, list[str]] = field(default_factory=dict)
    headings: dict[str, str] = field(default_factory=dict)
    is_stored: bool = False
    """Whether a run wrote it. Its plan rests on the values as they are, so none is read another way."""

    def __len__(self) -> int:
        return len(self.row_numbers)

    def where(self, row: int) -> str:
        return f"{self.source}, row {self.row_numbers[row]}"

    def refuse(self, bad: Mask, name: str, cause: str) -> None:
        """Record a fault for each marked row."""
        for row in np.flatnonzero(bad).tolist():
            self._fault(row, name, cause)

    def refuse_uncomputed(self) -> None:
        """Raise the faults so far, if a column holds a formula with no stored value."""
        for name in (names := [name for name, column in self.columns.items() if UNCOMPUTED in column]):
            self.refuse(np.array([text == UNCOMPUTED for text in self.columns[name]]), name, "")
        if names:
            self.faults.raise_any()

    def texts(self, name: str) -> tuple[str, ...]:
        column = self._column(name)
        return tuple(map(unguard, column) if "'" in "".join(column) else column)

    def names(self, name: str, known: Collection[str], merging: bool = True) -> tuple[str, ...]:
        """Read a column of names that repeat. Each takes its known spelling or, if `merging`, its first."""
        texts = self.texts(name)
        distinct = dict.fromkeys(texts)
        if self.is_stored:
            return texts
        for text in filter(_SPREADSHEET_ERROR.fullmatch, distinct):
            self._fault(texts.index(text), name, "is a spreadsheet's error, not a name")
        spelt = (respellings(distinct) if merging else {}) | meant_names(distinct, known)
        spelt = {text: meant for text, meant in spelt.items() if text != meant and text not in known}
        self._note_respelt(name, spelt)
        return tuple(spelt.get(text, text) for text in texts) if spelt else texts

    def ids(self, name: str) -> tuple[str, ...]:
        """Read a column of distinct, non-empty names."""
        ids = self.texts(name)
        first: dict[str, int] = {}
        for row, text in enumerate(ids):
            if not text:
                self._fault(row, name, "")
            elif first.setdefault(text, row) != row:
                self._fault(row, name, f"is a duplicate of row {self.row_numbers[first[text]]}")
        if not self.is_stored and (alike := respellings(ids)):
            text, earlier = next(iter(alike.items()))
            cause = f"is read as another {name} than {quoted(earlier)}; if they are one, keep one row"
            log.warning("%s: %s %s %s", self.where(first[text]), name, quoted(text), cause)
        return ids

    def lookup(self, name: str, known: Mapping[str, int]) -> Ints:
        """Find each value's position among the known ids, or -1. A name may be spelt another way."""
        column = self._column(name)
        position = {text: known.get(unguard(text), -1) for text in set(column)}
        if strangers := {unguard(text): text for text, found in position.items() if found < 0}:
            spelt = meant_names(sorted(strangers), known)
            position |= {strangers[text]: known[meant] for text, meant in spelt.items()}
            self._note_respelt(name, spelt)
        return np.fromiter(map(position.__getitem__, column), np.int64, len(column))

    def references(self, name: str, known: Mapping[str, int], among: str) -> Ints:
        """Look values up as `lookup` does, with each unknown one a fault."""
        found, column = self.lookup(name, known), self._column(name)
        for row in np.flatnonzero(found < 0).tolist():
            self._fault(row, name, f"is not among the {among}{_likely_meant(column[row], known)}")
        return found

    def _column(self, name: str) -> list[str]:
        return self.columns.get(name) or [""] * len(self)

    def _note_respelt(self, name: str, spelt: Mapping[str, str]) -> None:
        visible = {text: meant for text, meant in spelt.items() if not looks_the_same(text, meant)}
        if pairs := [f"{quoted(text)} as {quoted(meant)}" for text, meant in visible.items()]:
            log.warning("%s: reads %s %s", self.source, name, listing(pairs, 3))

    def _fault(self, row: int, name: str, cause: str) -> None:
        text = self._column(name)[row]
        said = UNCOMPUTED_CAUSE if text == UNCOMPUTED else f"{quoted(text)} {cause}" if text else "is empty"
        self.faults.add(self.where(row), f"{name} {said}")


def _likely_meant(text: str, known: Mapping[str, int]) -> str:
    if len(known) <= 16:
        return suggestion(text, known)
    padded = next((name for name in known if name.lstrip("0") == text.lstrip("0")), None)
    return f"; did a spreadsheet drop the zeros of {quoted(padded)}?" if padded else ""

"""Finds which satellite, sensor and cell each row of an access report is about."""

import logging
import re
from collections.abc import Collection, Mapping
from functools import cached_property, lru_cache
from typing import NamedTuple

from horizon.io.reports.report_tables import ReportTable
from horizon.io.reports.sections import ReportPart
from horizon.io.reports.titles import Party, Top, party_in, split_title
from horizon.io.scenario.fleet_spec import ReportSpec
from horizon.io.text.faults import listing
from horizon.io.text.names import name_key
from horizon.io.unused import note_unused
from horizon.model.errors import InputError, quoted

log = logging.getLogger(__name__)

_COLUMNS = ("satellite", "target", "name", "strand", "instrument")
_A_SENSORS_NAME = re.compile(
    r"(?:sensor|camera|imager|instrument|payload|radar|antenna|telescope|fov|sar|eo|ir)[ \d]*"
)


class Named(NamedTuple):
    satellite: str
    target: str
    instrument: str


class Parties:
    """Each side comes from a column, or else from the section's title, or else from the top line."""

    def __init__(self, entry: ReportSpec, cells: Mapping[str, int], sensors: Collection[str]) -> None:
        self._entry, self._cells, self._sensors = entry, cells, set(map(name_key, sensors))
        self._cell = lru_cache(maxsize=None)(self._find_cell)
        self._seen: tuple[dict[str, None], dict[str, None]] = {}, {}
        self._doubted: dict[str, None] = {}

    def fill(self, found: ReportTable) -> None:
        """Give the table the columns `satellite`, `target` and `instrument`."""
        table, entry = found.table, self._entry
        keys = list(zip(*map(table.texts, _COLUMNS), found.sections, strict=True))
        named: dict[tuple[object, ...], Named] = {}
        side = self._side_of_name(found)
        has_column = [side == name or any(table.columns.get(name, ())) for name in ("satellite", "target")]
        for row, key in enumerate(keys):
            if key not in named:
                satellite, target, name, strand, instrument, section = key
                given = satellite or name * (side == "satellite"), target or name * (side == "target")
                own = self._named(given, strand, section, table.where(row))
                # Nothing above a table fills a gap in one of its columns.
                if any(given) and not all(given) and all(has_column):
                    own = own._replace(satellite="") if given[1] else own._replace(target="")
                for seen, each in zip(self._seen, own, strict=False):
                    seen |= dict.fromkeys(filter(None, [each]))
                named[key] = Named(
                    entry.satellite or own.satellite, entry.target or own.target, instrument or own.instrument
                )
        for at, column in enumerate(Named._fields):
            table.columns[column] = [named[key][at] for key in keys]
        for column in ("satellite", "target"):
            if keys and not any(table.columns[column]):
                raise _unnamed(found, column)

    def warn(self, source: str) -> None:
        """Say where several satellites or places may have become one."""
        for side, seen in zip(("satellite", "target"), self._seen, strict=True):
            if (given := getattr(self._entry, side)) and len(set(map(name_key, seen))) > 1:
                names = listing(map(quoted, seen), 5)
                what = f"its {side}s {names} all count as {quoted(given)}, its entry's `{side}`"
                note_unused(source, f"{what}; remove that if they are not one", matters=True)
        if not self._entry.satellite:
            for name in self._doubted:
                advice = (
                    "if it is a sensor, keep STK's top line, or give each satellite a file and a `satellite`"
                )
                log.warning("%s: %s in its titles is taken for a satellite; %s", source, quoted(name), advice)
            for name in [name for name in self._seen[0] if ", " in name][:1]:
                advice = "if it is several, as TAT-C's aggregated rows are, give each its own row"
                log.warning("%s: %s is taken for one satellite; %s", source, quoted(name), advice)

    def _side_of_name(self, found: ReportTable) -> str:
        """A column headed Name gives the side that nothing else does."""
        if not (names := set(found.table.columns.get("name", ()))):
            return ""
        first, entry = found.sections[0], self._entry
        columns = {name for name, column in found.table.columns.items() if any(column)}
        titled = split_title(first.title, lambda text: self._is_cell(text, first.top))
        has_both = "strand" in columns or any(self._is_cell(text, first.top) for text in titled)
        has_satellite = has_both or "satellite" in columns or first.top.satellites
        has_target = has_both or "target" in columns or first.top.places
        if has_satellite and has_target:
            in_doubt = len(names) > 1 and bool(first.title) and not _is_stks(first.title)
            what = f"column {quoted(found.table.headings['name'])} is ignored"
            advice = f", since {quoted(first.title)} is taken for a title; head it `satellite` or `target`"
            note_unused(found.table.source, what + advice * in_doubt, in_doubt)
            return ""
        if has_satellite or has_target:
            return "target" if has_satellite else "satellite"
        if any(map(self._cell, names)) or (entry.satellite and not entry.target):
            return "target"
        return "satellite"

    def _named(self, given: tuple[str, str], strand: str, section: ReportPart, where: str) -> Named:
        if section.is_untitled and not (all(given) or strand):
            cause = "begins another table, but nothing says of which satellite and target"
            advice = "give it a title like Sat1-To-Lisbon, as STK's reports have when saved as text"
            raise InputError(f"{where}: {cause}; {advice}")
        top = section.top
        satellite, place = self._in_order(*(self._party(text, top, where, False) for text in given))
        if not all(given):
            parts = split_title(strand or section.title, lambda text: self._is_cell(text, top))
            titled = self._in_order(*(self._party(text, top, where, True) for text in parts))
            if any(given) and not (strand or _is_stks(section.title)):  # it may be prose: "Passes to Lisbon"
                titled = Party(), titled[1] if self._cell(titled[1].name) else Party()
            if not satellite.name and self._may_be_a_sensor(titled[0], parts, top):
                self._doubted[titled[0].name] = None
            only = (each[0] if len(set(each)) == 1 else Party() for each in (top.satellites, top.places))
            above = self._in_order(next(only), next(only))
            satellite, place = (
                next((each for each in sides if each.name), Party())
                for sides in zip((satellite, place), titled, above, strict=True)
            )
        if top.either and not (satellite.name and place.name):
            either = Party(top.either)
            is_place = satellite.name or (not place.name and self._cell(top.either))
            satellite, place = self._in_order(*((satellite, either) if is_place else (either, place)))
        return Named(satellite.name, self._cell(place.name) or place.name, satellite.sensor)

    def _party(self, text: str, top: Top, where: str, is_title_part: bool) -> Party:
        if len(owners := top.owners(text)) > 1:
            names = listing(sorted(quoted(each.name) for each in owners), 5)
            advice = "give the sensors distinct names, or export a report for each"
            raise InputError(
                f"{where}: {quoted(text)} is on {names}, and nothing says which is meant; {advice}"
            )
        return (
            owners.pop() if owners else Party(text) if text in self._cells else party_in(text, is_title_part)
        )

    def _is_cell(self, text: str, top: Top) -> bool:
        parties = Party(text), party_in(text, is_title_part=True), *top.owners(text)
        return any(self._cell(each.name) for each in parties)

    def _in_order(self, one: Party, other: Party) -> tuple[Party, Party]:
        """The satellite, and then the place."""
        return (other, one) if self._cell(one.name) and not self._cell(other.name) else (one, other)

    def _may_be_a_sensor(self, party: Party, parts: tuple[str, str], top: Top) -> bool:
        key = name_key(party.name)
        is_bare = party.name in parts and party not in top.satellites
        return is_bare and bool(key in self._sensors or _A_SENSORS_NAME.fullmatch(key))

    def _find_cell(self, name: str) -> str:
        """The cell that a name stands for, or "". STK allows no spaces in one."""
        exact = next((each for each in (name, name.replace("_", " ")) if each in self._cells), "")
        return exact or name * (name_key(name) in self._cell_keys)

    @cached_property
    def _cell_keys(self) -> set[str]:
        return set(map(name_key, self._cells))


def _is_stks(title: str) -> bool:
    return "-To-" in title or "/" in title


def _unnamed(found: ReportTable, side: str) -> InputError:
    cause = f"has no {side} column with names in it, and no titles like Sat1-To-Lisbon"
    headings = listing(map(quoted, filter(None, found.header)), 40)
    advice = f"Head the column that names them `{side}`"
    if "chain" in found.sections[0].top.style.lower():
        advice = "Export the chain's Individual Strand Access"
    return InputError(
        f"{found.table.source}: {cause}; found {headings}. {advice} or, only if every row is of the same "
        f"{side}, add `{side}` to its entry in `access_reports`"
    )

"""What the lines above a report's tables say of the satellites and places in them.

STK's top line gives each object with its class, and a section's title only the last part of each:

    Satellite-Dawn-Sensor-Camera-To-Place-Lisbon, Place-Porto:  Access Summary Report
    Camera-To-Lisbon

GMAT has a line for each object: `Target: Dawn`, and then `Observer: Lisbon`.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

_PLACES = "Target|Place|Facility|AreaTarget|LineTarget"
_CLASS = f"(?:Satellite|{_PLACES}|Chain|Constellation|CoverageDefinition|Aircraft|Ship|GroundVehicle)"
_MOUNTED = "(?:Sensor|Transmitter|Receiver|Antenna|Radar)"
_PATH = re.compile(rf"(?:.*/)?({_CLASS})/([^/]+)(?:/[^/]+/([^/]+))?(?:/.*)?")
_DASHED = re.compile(rf"({_CLASS})-(.+?)(?:-{_MOUNTED}-(.+?))?(?:-{_MOUNTED}-.+)?")
_SHORT_PATH = re.compile(r"([\w-]+)/([\w-]+)(?:/[\w/-]+)?")
_BETWEEN_OBJECTS = re.compile(rf"(?:-To-|, ?| [Tt]o )(?={_CLASS}[-/])")
_JOINTS = re.compile("-To-"), re.compile(" [Tt]o ")
_LABELLED = re.compile(r"(?i)(satellite|spacecraft|target|observer|site|facility|place|station) ?: *([^,:]+)")


class Party(NamedTuple):
    """A satellite or a place, and the sensor on it."""

    name: str = ""
    sensor: str = ""


class Top(NamedTuple):
    """The parties that a top line names. GMAT's target is `either`, since it may be of both kinds."""

    satellites: tuple[Party, ...] = ()
    places: tuple[Party, ...] = ()
    either: str = ""
    style: str = ""
    """The kind of report."""

    def owners(self, name: str) -> set[Party]:
        """The parties that a title may mean by this name."""
        return {each for each in self.satellites + self.places if name == (each.sensor or each.name)}


def top_line(line: str, before: Top) -> Top | None:
    """What holds from this line on, if it is a top line."""
    if match := _LABELLED.fullmatch(line):
        label, party = match[1].lower(), Party(match[2])
        if label == "target":
            return before._replace(either=party.name)
        if label in ("satellite", "spacecraft"):
            return before._replace(satellites=(party,))
        return before._replace(places=(party,))
    objects, colon, style = line.partition(": ")
    paths = [_PATH.fullmatch(each) or _DASHED.fullmatch(each) for each in _BETWEEN_OBJECTS.split(objects)]
    if not all(paths) or (not colon and (is_title(line) or len(paths) > 1)):
        return None
    found = [(path[1], Party(path[2], path[3] or "")) for path in paths if path]
    satellites = tuple(party for kind, party in found if kind == "Satellite")
    places = tuple(party for kind, party in found if re.fullmatch(_PLACES, kind))
    return Top(satellites, places, style=style.strip())


def is_title(line: str) -> bool:
    return any(joint.search(line[1:-1]) for joint in _JOINTS)


def party_in(text: str, is_title_part: bool = False) -> Party:
    """The party in one of STK's paths, or else the text itself. A title may leave the classes out."""
    if path := _PATH.fullmatch(text):
        return Party(path[2], path[3] or "")
    if (path := _DASHED.fullmatch(text)) and (path[3] or re.fullmatch(_PLACES, path[1])):
        return Party(path[2], path[3] or "")
    if is_title_part and (path := _SHORT_PATH.fullmatch(text)):
        return Party(path[1], path[2])
    return Party(text)


def split_title(title: str, is_cell: Callable[[str], bool]) -> tuple[str, str]:
    """Split a title into its two objects. A name may hold the joint, so a split that gives a cell wins."""
    title = re.split(r":\s\s|: (?=Access)", title)[0]
    # In a chain's strand of more than two, the satellite that sees a cell stands next to it.
    if len(strand := _JOINTS[1].split(title)) > 2 and not _JOINTS[0].search(title):
        ends = [pair for pair in (strand[:2], strand[:-3:-1]) if is_cell(pair[0])]
        if len(ends) == 1:
            return ends[0][1], ends[0][0]
        if ends:
            return "", ""
    splits = [
        (text[: joint.start()], text[joint.end() :])
        for text in (title, title.rpartition(" - ")[0])
        for pattern in _JOINTS
        for joint in pattern.finditer(text)
    ]
    return max(splits, key=lambda pair: any(map(is_cell, pair)), default=("", ""))

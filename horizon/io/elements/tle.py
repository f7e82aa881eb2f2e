"""Two-line element sets, as bulletins really publish them."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from sgp4.io import compute_checksum

from horizon.io.elements.entry import ElementRecord, catalogue_number, other_theory, type_code, unreadable
from horizon.io.elements.notices import COMPLAINT, note_other_text

_OPENING = re.compile(r"([12]) +([A-Z]?\d{1,5})[A-Z ].*\d\.\d{4}.*\d\d\d")
_NAME = re.compile(r"(?!(?i:end|eof|nnnn)\b)\w.{,24}[\w)\]]")
_MARKUP = re.compile(r"^<.*>")
_ANGLE = r"[ \d]{3}\.\d{4}"
_EXPONENTIAL = r"[ +-][ \d]{5}[ +-]\d"
_COLUMNS = {
    "1": re.compile(
        rf"1 [ A-Z\d][ \d]{{4}}[A-Z ] [ -~]{{8}} \d\d[ 0-3][ \d]\d\.\d{{8}} [ +0-]\.\d{{8}} "
        rf"(?:{_EXPONENTIAL}| {{8}}) (?:{_EXPONENTIAL}| {{8}}) [ \d] [ \d]{{4}}\d?",
        re.ASCII,
    ),
    "2": re.compile(
        rf"2 [ A-Z\d][ \d]{{4}} {_ANGLE} {_ANGLE} [ \d]{{7}} {_ANGLE} {_ANGLE} [ \d]\d\.\d{{8}}[ \d]{{5}}\d?",
        re.ASCII,
    ),
}


def tle_entries(text: str, path: Path) -> Iterator[ElementRecord]:
    """The element sets. Other text in the file is passed over."""
    numbered = enumerate(text.replace("\xa0", " ").splitlines(), 1)
    lines = [(number, line.strip()) for number, line in numbered if line.strip()]
    openings = [_OPENING.match(line[:200]) for _, line in lines]
    kinds = [opening[1] if opening else "" for opening in openings]
    titles = _titles([line for _, line in lines], kinds)
    if any(kinds):
        _note_the_rest(path, lines, kinds, titles)
    for index, opening in enumerate(openings):
        if not opening or (kinds[index] == "2" and index and kinds[index - 1] == "1"):
            continue
        number = catalogue_number(opening[2])
        name = titles.get(index, number)
        read = partial(_read, path, name, lines[index : index + 2], kinds[index : index + 2])
        yield ElementRecord(name, number, read, type_code(lines[index][1][62:63]))


def _note_the_rest(
    path: Path, lines: list[tuple[int, str]], kinds: list[str], titles: dict[int, str]
) -> None:
    others = [index for index, kind in enumerate(kinds) if not kind and index + 1 not in titles]
    # Where every set has a name, a lone short line after one is the name of a set that was lost.
    names = [
        lines[index]
        for index in (others if len(titles) == kinds.count("1") else ())
        if index and kinds[index - 1] == "2" and (index + 2 in titles or index + 1 == len(lines))
        if _NAME.fullmatch(lines[index][1])
    ]
    note_other_text(path, [lines[index] for index in others], names)


def _read(path: Path, name: str, pair: list[tuple[int, str]], kinds: list[str]) -> tuple[str, str]:
    if fault := _fault(pair, kinds):
        raise unreadable(f"{path}, line {fault[0]}", name, fault[1])
    first, second = (line[:68] for _, line in pair)
    drag_terms = (first[at : at + 8] if first[at : at + 8].strip() else " 00000-0" for at in (44, 53))
    return first[:44] + " ".join(drag_terms) + first[61:], second


def _titles(lines: list[str], kinds: list[str]) -> dict[int, str]:
    """The name above each line 1. In a two-line file, text above the first set is a bulletin's."""
    firsts = [index for index, kind in enumerate(kinds) if kind == "1"]
    titles = {
        index: title
        for index in firsts
        if index and not kinds[index - 1]
        if len(title := _MARKUP.sub("", lines[index - 1]).removeprefix("0 ").strip()) <= 40
        if any(map(str.isalnum, title)) and not title.startswith("#") and not title.endswith(":")
        if not COMPLAINT.search(title)
    }
    return {} if len(firsts) > 2 and list(titles) == firsts[:1] else titles


def _fault(pair: list[tuple[int, str]], kinds: list[str]) -> tuple[int, str] | None:
    if kinds != ["1", "2"]:
        return pair[0][0], f"its line {'2' if kinds[0] == '1' else '1'} is missing or damaged"
    for kind, (number, line) in zip(kinds, pair, strict=True):
        line = line[:69].rstrip() if line[69:70] == " " else line
        if len(line) == 69 and line[68] != str(checksum := compute_checksum(line) if line.isascii() else "?"):
            return number, f"wrong checksum: the line ends in {line[68]} but sums to {checksum}"
        if not _COLUMNS[kind].fullmatch(line):
            return number, f"its line {kind} does not have the columns of a TLE"
    if catalogue_number(pair[0][1][2:7]) != catalogue_number(pair[1][1][2:7]):
        return pair[1][0], "its two lines have different catalogue numbers"
    theory = other_theory(pair[0][1][62])
    return (pair[0][0], theory) if theory else None

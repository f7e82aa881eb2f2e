"""Text in an orbit file that is no element set. Where downloads were joined, it may stand for a lost one."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from horizon.io.text.markup import plain_text
from horizon.io.unused import note_unused
from horizon.model.errors import quoted

# Servers send these in place of data, often with no line end, so the next download may follow at once.
_KNOWN = re.compile(
    r"No (?:(?:Sup)?GP data|TLEs?|SATCAT records) found\.?"
    r"|(?:Sup)?GP data has not updated since your last(?: successful)?"
    r"(?:\s+download(?: of \S+)?(?: at [-\d: ]+UTC)?\.?)?(?:\s+Data is updated once every \d+ hours?\.?)?"
    r'|Invalid query: "[^"\n]{,200}"(?: \([^)\n]{,200}\))?'
    r'|"?NO RESULTS RETURNED"?'
    r'|^\[?\{\s*"error"\s*:\s*"[^"\n]{,500}"\s*\}\]?(?!,)'
    r"|(?is:(?:<!doctype html[^>]{,200}>\s*)?<html\b.{,20000}?</html>)",
    re.MULTILINE,
)
COMPLAINT = re.compile(
    r"\b(?:errors?|denied|forbidden|unauthori[sz]ed|unavailable|invalid|failed|exceeded|blocked|timed? ?out"
    r"|not found|no (?:\w+ ){,2}(?:data|results?|records?|elements)|too many|rate limit"
    r"|bad (?:gateway|request)|log(?:ged)? ?in|try again|maintenance)\b",
    re.IGNORECASE,
)
_ELEMENTS = re.compile(r"\d{5}[.,]\d{8}|(?:\d[.,]\d{4}\D.{,12}){3}.{,30}\d[.,]\d{8}|(?i:mean_motion)")
_MOST_NOTICES = 10
_MISSING = "a satellite may be missing"


class Notice(NamedTuple):
    where: str
    what: str


def without_notices(text: str, path: Path) -> tuple[str, list[Notice]]:
    """The text less the servers' known notices, and the first few of those."""
    found: list[Notice] = []

    def remove(notice: re.Match[str]) -> str:
        if _ELEMENTS.search(notice[0]):  # a saved page that shows them
            return notice[0]
        begin, end = notice.span()
        if len(found) < _MOST_NOTICES:
            line, words = text.count("\n", 0, begin) + 1, plain_text(notice[0])[:200]
            what = f"holds a server's notice in place of elements, {words!r}; {_MISSING}"
            found.append(Notice(f"{path}, line {line}", what))
        is_between = text[begin - 1 : begin].strip() and text[end : end + 1].strip()
        return "\n" * (notice[0].count("\n") or bool(is_between))

    return _KNOWN.sub(remove, text), found


def note_other_text(
    path: Path, lines: Sequence[tuple[int, str]], names: Sequence[tuple[int, str]] = ()
) -> None:
    """Account for numbered lines that were passed over. `names` are those that stand where a name would."""
    plain = [(number, line[:300]) for number, line in lines if not line.startswith("#")]
    doubts = {
        "looks like a server's notice": [each for each in plain if COMPLAINT.search(each[1])],
        "looks like elements, but cannot be read as the others are": [
            each for each in plain if _ELEMENTS.search(each[1])
        ],
        "looks like a name, but no elements follow it": [
            each for each in names if not COMPLAINT.search(each[1])
        ],
    }
    for cause, found in doubts.items():
        if found:
            note_unused(f"{path}, line {found[0][0]}", f"{quoted(found[0][1])} {cause}; {_MISSING}", True)
    if lines:
        number, first = lines[0]
        note_unused(
            f"{path}, line {number}", f"{len(lines):,} line(s) of other text, from {quoted(first)} on"
        )

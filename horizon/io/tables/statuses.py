"""Words in a column that is not read which say that a row should not count."""

import re
from collections.abc import Callable
from typing import NamedTuple

from horizon.io.text.missing import says_missing

_WITHDRAWN = re.compile(
    r"cancell?ed|deleted|removed|withdrawn|rejected|denied|void|superseded|obsolete|postponed|rescheduled"
    r"|duplicate|excluded?|ignored?|skip(?:ped)?|do not use"
)
_FAILED = re.compile(
    r"fail(?:ed|ure)?|aborted|missed|lost|error|unusable|invalid|infeasible|unsuccessful|not \w+ed|not taken"
    r"|inactive|disabled|closed|offline|unavailable|decommissioned|retired|expired|suspended|on hold"
)
_SUCCEEDED = re.compile(
    r"ok(?:ay)?|success(?:ful)?|succeeded|collected|acquired|imaged|taken|flown|executed|captured|done|good"
    r"|complete[d]?|delivered|downlinked|processed|archived|accepted|nominal|valid|clear|usable|pass(?:ed)?"
)
_NO, _YES = re.compile(r"no?|f(?:alse)?|0(?:\.0)?|off"), re.compile(r"y(?:es)?|t(?:rue)?|1(?:\.0)?|x|on")
_STATUS = re.compile(r".*(?:status|outcome)|result|state|verdict|disposition")
_IN_FORCE = re.compile(r"active|enabled|included?|use|approved|confirmed|valid|available|operational")


class Status(NamedTuple):
    contradicts: Callable[[str, str], bool]
    """Whether a heading and a value, both in lower case, say that a row is not what its table lists."""
    consequence: str = "every row counts"
    advice: str = "delete any row that should not"


def _says(words: re.Pattern[str], heading: str, value: str) -> bool:
    """Whether the value is such a word, perhaps with a reason after it, or affirms a heading that is."""
    word = re.split(r"\s*[:;,(]| - ", value)[0]
    return bool(
        words.fullmatch(word) or (words.fullmatch(heading.removeprefix("is ")) and _YES.fullmatch(value))
    )


def _denies(words: re.Pattern[str], heading: str, value: str) -> bool:
    return bool(words.fullmatch(heading.removeprefix("is ")) and _NO.fullmatch(value))


def _is_withdrawn(heading: str, value: str) -> bool:
    return _says(_WITHDRAWN, heading, value) or _denies(_IN_FORCE, heading, value)


def _is_out_of_use(heading: str, value: str) -> bool:
    denied = _denies(_SUCCEEDED, heading, value) or _denies(_STATUS, heading, value)
    return denied or _is_withdrawn(heading, value) or _says(_FAILED, heading, value)


def _is_success(heading: str, value: str) -> bool:
    return _says(_SUCCEEDED, heading, value) or _denies(_FAILED, heading, value)


def _is_no_success(heading: str, value: str) -> bool:
    unknown = _STATUS.fullmatch(heading) and not (_is_success(heading, value) or _YES.fullmatch(value))
    return _is_out_of_use(heading, value) or bool(unknown and not says_missing(value))


IN_USE = Status(_is_out_of_use)
IN_FORCE = Status(_is_withdrawn)
"""For outages, where a word like "failed" is the reason for a row."""
COLLECTED = Status(_is_no_success, "every row counts as collected", "move failed looks to a --failed list")
FAILED = Status(_is_success, "every row counts as failed", "list only the looks that failed")

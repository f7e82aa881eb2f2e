"""Latitudes and longitudes as people type them: 50°30'15"N, N 50 30.25, 50:30:15, 503015N, 50.5 N."""

import re

_HEMISPHERES = {"lat": "NS", "lon": "EW"}
_DIGITS = {"lat": 2, "lon": 3}
_WORDS = re.compile(r"(?i)(n)orth|(s)outh|(e)ast|(w)est")
_MARKS = str.maketrans(
    dict.fromkeys("\u00ba\u02da", "°")
    | dict.fromkeys("\u2032\u2019\u2018\u00b4`", "'")
    | dict.fromkeys("\u2033\u201d\u201c", '"')
    | {"\u2212": "-", ",": "."}
)
_NUMBER = r"\d+(?:\.\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEWnsew]?) ?(?P<sign>[+-]?) ?(?P<degrees>{_NUMBER}) ?(?:°|deg|[dD])?"
    rf"(?:(?<![\d.])[ :-]?|[ :-]|(?!\d))(?:(?P<minutes>{_NUMBER}) ?(?:'|min|m)?"
    rf"(?:(?<![\d.])[ :-]?|[ :-]|(?!\d))(?:(?P<seconds>{_NUMBER}) ?(?:\"|''|sec)?)?)?"
    r" ?(?P<after>[NSEWnsew]?)",
    re.ASCII,
)
_SECONDS_MARK = re.compile(r"(m ?[\d.]+ ?)s(?!ec)")


def parse_angle(text: str, axis: str) -> float:
    """Signed degrees, for the axis `lat` or `lon`; a ValueError gives the cause."""
    tidy = _WORDS.sub(lambda word: word[0][0].upper(), " ".join(text[:100].translate(_MARKS).split()))
    match = _ANGLE.fullmatch(_SECONDS_MARK.sub(r'\1"', tidy))
    if not match or (match["before"] and match["after"]) or tidy.endswith("-"):
        raise ValueError("is not a finite number of degrees; write it like -33.75 or 33°45'00\"S")
    letter = (match["before"] or match["after"]).upper()
    if letter and letter not in _HEMISPHERES[axis]:
        raise ValueError(f"is marked {letter}; are latitude and longitude swapped?")
    if letter and match["sign"] == "-":
        raise ValueError("is ambiguous: it has both a minus sign and a hemisphere letter")
    parts = [part for part in match.group("degrees", "minutes", "seconds") if part]
    if letter and len(parts) == 1:
        parts = _unpacked(parts[0], axis)
    if len(parts[0].partition(".")[0]) > _DIGITS[axis]:
        raise ValueError(f"is ambiguous: packed minutes need {_DIGITS[axis]} digits of degrees before them")
    if not letter and re.fullmatch(r"[+-]?\d+[ -]+[\d.]+", tidy):
        raise ValueError("is ambiguous: it could be two numbers; add a hemisphere letter, or ° and '")
    if any("." in part for part in parts[:-1]):
        raise ValueError("has a fraction before its last part")
    if any(float(part) >= 60 for part in parts[1:]):
        raise ValueError("has 60 or more minutes or seconds")
    degrees = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -degrees if match["sign"] == "-" or letter in ("S", "W") else degrees


def _unpacked(number: str, axis: str) -> list[str]:
    """The parts of DDMM or DDMMSS, where a longitude has three digits of degrees."""
    packed = re.fullmatch(rf"(\d{{{_DIGITS[axis]}}})(\d\d)?(\d\d(?:\.\d+)?)", number)
    return [part for part in packed.groups() if part] if packed else [number]

"""Names, and when two spellings are one name."""

import re
from collections.abc import Iterable
from unicodedata import normalize

_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_SPACES = re.compile(r"\s{2,}|[^\S ]")
_JOINTS = re.compile("[\u2010-\u2015\u2212]")


def name_key(name: str) -> str:
    """What is left of a name without its case, its encoding of accents, and its kind of space or dash."""
    if not name.isascii():
        name = _JOINTS.sub(" ", _INVISIBLE.sub("", normalize("NFKC", name)))
    if "  " in name or not name.replace("\0", "").isprintable():
        name = _SPACES.sub(" ", name)
    return name.casefold().replace("_", " ").replace("-", " ")


def respellings(names: Iterable[str]) -> dict[str, str]:
    """Map each name that an earlier one spells differently to that earlier one."""
    distinct = list(dict.fromkeys(names))
    keys = name_key("\0".join(distinct)).split("\0")  # one call, since there may be millions
    if len(keys) != len(distinct):
        keys = list(map(name_key, distinct))
    if len(set(keys)) == len(keys):
        return {}
    first: dict[str, str] = {}
    return {
        name: first[key]
        for name, key in zip(distinct, keys, strict=True)
        if first.setdefault(key, name) != name
    }


def meant_names(names: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Map each name to the known one that it spells, if it spells just one."""
    spelt: dict[str, list[str]] = {}
    for name in known:
        spelt.setdefault(name_key(name), []).append(name)
    meant = {}
    for name in names:
        found = spelt.get(name_key(name), [])
        found = [each for each in found if looks_the_same(each, name)][-1:] or found
        if len(found) == 1:
            meant[name] = found[0]
    return meant


def looks_the_same(name: str, other: str) -> bool:
    """Whether two names differ at most in how their accents are encoded."""
    return normalize("NFC", name) == normalize("NFC", other)

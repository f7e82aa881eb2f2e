"""Turns a night's state.json of formats 1 to 4 into format 5.

They held tables as rows without names, and each added columns at the end and keys of its own.
"""

import logging
from contextlib import suppress
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from horizon.io.migrations.results import stored_scenario
from horizon.io.stored.plans import read_times
from horizon.io.text.documents import read_json
from horizon.io.text.faults import listing
from horizon.model.errors import InputError

log = logging.getLogger(__name__)

Json = dict[str, Any]

_REPORTABLE_HOURS = 14 * 24
_LOOK: Json = dict.fromkeys(("night", "swath", "cell", "resolution", "low", "hour", "satellite", "sensor"))
_LOOK |= {"flown": True, "cost": None, "clear": 1.0, "offset_s": None, "aim": None}
_ONBOARD: Json = dict.fromkeys(("satellite", "second", "sight", "battery_wh", "recorder_gbit")) | {
    "aboard": []
}
_LOOKS = "looks", "tail", "later", "served"
_TABLES: dict[str, Json] = dict.fromkeys(_LOOKS, _LOOK) | {
    "edge": dict.fromkeys(("swath", "hour", "satellite", "sensor")),
    "approaches": dict.fromkeys(("swath", "cell", "hour", "offered")),
    "cycles": dict.fromkeys(("start", "end", "duties")) | {"announced": 0},
    "spent": dict.fromkeys(("hour", "satellite", "sensor", "resolution", "cost", "looks")),
    "onboard": _ONBOARD,
    "given": _ONBOARD,
    "contacts": dict.fromkeys(("satellite", "station", "begin", "end")),
    "measured": dict.fromkeys(("satellite", "hour", "name", "level")),
    "routes": dict.fromkeys(
        ("aircraft", "takeoff", "lat", "lon", "arrive", "leave", "held", "via", "committed")
    ),
    "fleet": dict.fromkeys(("satellite", "number", "hour", "position")) | {"former": []},
}
"""Each table's columns, with the value for a row that ends before it."""
_COUNTS = (
    *("committed_covered", "cycle_covered", "cycle_cells", "cycle_owed", "cycle_last_day", "cycle_closes"),
    *("shortfalls", "outlook", "changes", "worst_hours", "on_target", "with_target"),
)


def summary_of(content: Json) -> Json:
    """Take a night's row of the history. What its release did not count is None."""
    row: Json = content["summary"]
    return row | {key: row.get(key) for key in _COUNTS}


def marker_of(content: Json) -> Json:
    """Complete the note of the latest night, or of one that is being published."""
    return {"previous": "", "first": ""} | content


def as_todays(content: Json, folder: Path) -> Json:
    """Convert the state in a night's folder. What it lacks is taken from the files beside it."""
    if "fleet" in content.get("booked", ()):
        return content
    if "ledger" in content:
        inherited, booked, verdicts = _from_format_1(content, folder)
        reaches, retention = [], [0.0, [], []]
    else:
        inherited, booked = _named(content["inherited"]), _named(content["booked"])
        verdicts, reaches = _rows(_LOOK, content["reports"]["verdicts"]), content["reports"]["reaches"]
        retention = content["retention"]
    if "waits" not in content.get("inherited", ()):
        _count_from_first_look(inherited)
    looks = [look for ledger in (inherited, booked) for key in _LOOKS for look in ledger[key]]
    _add_own_times(looks + verdicts, folder.parent)
    booked["fleet"], booked["approaches"] = _fleet(folder), _approaches(folder, booked)
    return {
        "summary": summary_of(content),
        "inherited": _by_columns(inherited),
        "booked": _by_columns(booked),
        "reports": {
            "verdicts": _columns(_LOOK, verdicts),
            "reaches": reaches,
            "measured": [],
            "dropped": _columns(_LOOK, []),
        },
        "retention": dict(zip(("oldest", "periods", "requests"), retention, strict=True))
        | {"opens": {}, "orders": []},
    }


def _rows(columns: Json, rows: Any) -> list[Json]:
    return [columns | dict(zip(columns, row, strict=False)) for row in rows]


def _columns(columns: Json, rows: list[Json]) -> Json:
    return {name: [row[name] for row in rows] for name in columns}


def _named(ledger: Json) -> Json:
    tables = {key: _rows(columns, ledger.get(key, ())) for key, columns in _TABLES.items()}
    return {"night": "", "waits": {}, "passes": {}, "counted_from": 0.0} | ledger | tables


def _by_columns(ledger: Json) -> Json:
    last = max((look["hour"] + 1e-6 for look in ledger["looks"] + ledger["tail"]), default=0.0)
    tables = {key: _columns(columns, ledger[key]) for key, columns in _TABLES.items()}
    return ledger | tables | {"planned_until": ledger.get("planned_until") or last}


def _hour_of(ledger: Json, night: str) -> float:
    return 24.0 * (date.fromisoformat(night) - date.fromisoformat(ledger["origin"])).days


def _count_from_first_look(ledger: Json) -> None:
    """Formats 1 to 3 kept only each cell's last look of those that were too old to report."""
    seen = max(ledger["last_look"].values(), default=0) > 0
    if seen and _hour_of(ledger, ledger["night"]) >= _REPORTABLE_HOURS:
        first = min((look["night"] for look in ledger["looks"]), default=ledger["night"])
        ledger["counted_from"] = _hour_of(ledger, first)


def _from_format_1(content: Json, folder: Path) -> tuple[Json, Json, list[Json]]:
    """Format 1 holds only the ledger after the night, with every report already marked on its looks."""
    night, after = content["summary"]["date"], _named(content["ledger"])
    now, earlier = _hour_of(after, night), [look for look in after["looks"] if look["night"] != night]
    inherited = _named({"origin": after["origin"], "last_look": {}})
    if now:
        previous = max((look["night"] for look in earlier), default=after["origin"])
        inherited |= {"last_look": after["last_look"], "looks": earlier, "night": previous}
    booked = after | {"looks": [look for look in after["looks"] if look["night"] == night], "night": night}
    with suppress(InputError):  # it stored no cycle, but its scenario's min_looks is what was still owed
        scenario = stored_scenario(folder)
        hours, cells = 24 * scenario.cycle_days, scenario.cells
        duties = dict(zip(cells.ids, cells.min_looks.tolist(), strict=True))
        booked["cycles"] = _rows(_TABLES["cycles"], [(now, now - now % hours + hours, duties)])
    given = [_rows(_LOOK, [look])[0] | {"flown": flown} for look, flown in content["verdicts"]]
    told = [look for look in earlier if not look["flown"]] + [look for look in given if look["hour"] < now]
    return inherited, booked, list({(b["night"], b["swath"], b["cell"]): b for b in told}.values())


def _add_own_times(looks: list[Json], root: Path) -> None:
    """Formats 1 and 2 knew only the swaths' times, but each night's plan.csv has the looks' own."""

    @cache
    def offsets(night: str) -> dict[tuple[str, str], float]:
        times = read_times(root / night / "plan.csv")
        return times[1] if times else {}

    untimed = [look for look in looks if look["offset_s"] is None]
    for look in untimed:
        look["offset_s"] = offsets(look["night"]).get((look["swath"], look["cell"]), 0.0)
    if nights := sorted({look["night"] for look in untimed if look["offset_s"]}):
        log.warning(
            "%s: an earlier release planned %s, and judged looks by their swaths' times; they stand, but "
            "`horizon check` tells if any is in an outage or outside its window",
            root,
            listing(nights, 3),
        )


def _fleet(folder: Path) -> list[Json]:
    """Take the satellites' catalogue numbers from the night's result."""
    with suppress(InputError):
        orbits = read_json(folder / "result.json").get("orbits", {})
        return _rows(_TABLES["fleet"], ((name, orbit.get("number"), 0.0) for name, orbit in orbits.items()))
    return []


def _approaches(folder: Path, booked: Json) -> list[Json]:
    """Take the accesses about the night's end from its scenario, since passes are now cut elsewhere."""
    try:
        scenario = stored_scenario(folder)
    except InputError:
        return []
    access, swaths, own = scenario.access, scenario.swaths, scenario.access_times()
    now = _hour_of(booked, booked["night"])
    rows = (
        (swaths.ids[swath], scenario.cells.ids[cell], now + float(hour), bool(swaths.time[swath] < 24))
        for swath, cell, hour in zip(access.swath, access.cell, own, strict=True)
        if abs(hour - 24) < 1.5
    )
    return _rows(_TABLES["approaches"], rows)

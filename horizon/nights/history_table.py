"""The nights of a state folder as a table that fits 80 columns."""

import math
from typing import Any

from horizon.results.phrases import counted
from horizon.results.summary import as_text


def history_text(nights: list[dict[str, Any]]) -> str:
    """Give a row for each night, and then a line for each cycle that closed with looks owed."""
    has_targets = any(night["with_target"] for night in nights)
    share = ("on_target", "with_target") if has_targets else ("cycle_covered", "cycle_cells")
    header = "date", "status", "looks", "changed", "worst h", "on target" if has_targets else "covered"
    rows = [
        (
            night["date"],
            night["status"],
            _count(night["committed"]),
            _count(night["changes"] and sum(night["changes"].values())),
            "-" if (worst := night["worst_hours"]) is None else f"{worst:.{int(worst < 1e4)}f}",
            _share(*(night[key] for key in share)),
            _count(night["cycle_owed"]),
            _gap(night),
        )
        for night in nights
    ]
    owing = {each["last_day"]: each["owed"] for night in nights for each in night["shortfalls"] or ()}
    closed = (
        f"The cycle to {day} closed with {counted(sum(owed.values()), 'look')} owed."
        for day, owed in owing.items()
    )
    return "\n".join((as_text([(*header, "owed", "gap"), *rows]), *closed))


def _count(count: int | None) -> str:
    return "-" if count is None else f"{count:,}" if count < 100_000 else f"{count / 1000:.0f}k"


def _share(part: int | None, whole: int | None) -> str:
    """Round down, so that 100% means all."""
    return "-" if part is None or not whole else f"{math.floor(1000 * part / whole) / 10:g}%"


def _gap(night: dict[str, Any]) -> str:
    figures = night["outlook"] or night
    gaps = [figures.get("gap"), figures.get("penalty_gap")]
    if "coverage_gap" in night:
        gaps = [night["coverage_gap"]]
    known = [gap for gap in gaps if gap is not None]
    return f"{max(known):.2%}" if known else "-"

"""A state folder's waits in words, for a night's summary and the folder's report."""

from collections.abc import Iterator

import numpy as np

from horizon.explain.waits import Revisit
from horizon.nights.folder_waits import FolderWaits
from horizon.results.phrases import counted, hours_text, listed

_MOST_GROUPS = 8


def facts(waits: FolderWaits) -> list[tuple[str, str]]:
    """Describe the waits in labelled lines. There are none if no cell's waits matter."""
    if not waits.watched.any():
        return []
    lines = [("All nights", f"{span(waits)}, by committed looks that are not reported as failed")]
    lines += [("  targets", text) for text in targets(waits)]
    wait, *reasons = worst_wait(waits)
    lines += [("  worst wait", wait), *(("", reason) for reason in reasons)]
    for by, label in (("region", "  region"), ("penalty", "  class")):
        rows = ranked(waits, by)
        lines += [(label, f"{row.name}: {_of_group(row)}") for row in rows[:_MOST_GROUPS]]
        if rest := len(rows[_MOST_GROUPS:]):
            lines.append(("", f"and {rest:,} more, with shorter waits or fewer late cells"))
    return lines


def span(waits: FolderWaits) -> str:
    first, last = waits.moment(waits.ledger.counted_from), waits.moment(waits.end - 24)
    return f"on {last:%Y-%m-%d}" if first >= last else f"from {first:%Y-%m-%d} to {last:%Y-%m-%d}"


def ranked(waits: FolderWaits, by: str) -> list[Revisit]:
    """List the regions or classes whose waits matter, by their late cells and then by their worst waits."""
    groups = waits.revisits.groups
    rows = [row for row in waits.rows if row.by == by and waits.watched[groups[by, row.name]].any()]
    return sorted(rows, key=lambda row: (-late_cells(row), -row.worst_hours))


def late_cells(row: Revisit) -> int:
    return row.with_target - (row.on_target or 0)


def targets(waits: FolderWaits) -> Iterator[str]:
    """Say where the targets are met, in words that follow "Targets", and how many no plan could meet."""
    revisits = waits.revisits
    if revisits.on_target is None:
        return
    regions = [row for row in ranked(waits, "region") if row.with_target]
    places = [
        f"{word} in {listed(names)}"
        for word in ("met", "missed")
        if (names := [row.name for row in regions if bool(late_cells(row)) == (word == "missed")])
    ]
    late = int(revisits.late.sum())
    cells = f"{revisits.on_target:,} of {counted(revisits.on_target + late, 'cell')} never waited too long"
    yield "; ".join([*(places or ["missed" if late else "all met"]), cells])
    if ruled_out := int((revisits.reachable_worst > revisits.target).sum()):
        yield f"late cells that had too few usable passes for any plan: {ruled_out:,} of {late:,}"


def worst_wait(waits: FolderWaits) -> Iterator[str]:
    """Say where and when the worst wait is, and then what is known of its cause."""
    revisits, cells = waits.revisits, np.flatnonzero(waits.watched)
    cell = cells[np.lexsort((~revisits.late[cells], -revisits.waits.worst[cells]))[0]]
    row, name, region = revisits.waits.longest[cell], waits.scenario.cells.ids[cell], revisits.region[cell]
    begins, ends, target = revisits.waits.begins[row], revisits.waits.ends[row], revisits.target[cell]
    since, until = (f"{(at := waits.moment(hour)).day} {at:%b %H:%M}" for hour in (begins, ends))
    place = f"in {region}, at {name}" if region and region != name else f"at {name}"
    period = f"from {since} UTC, and not yet over" if ends >= waits.end else f"from {since} to {until} UTC"
    yield f"{hours_text(ends - begins, target)} {place}, {period}"
    looks = (look for look in waits.ledger.looks if look.cell == name and not look.flown)
    if revisits.met[cell]:
        yield f"that is within its target of {target:g} h"
    elif failed := len([look for look in looks if begins < look.seen_hour < ends]):
        yield f"{counted(failed, 'look')} in that time failed"
    elif np.isfinite(least := revisits.reachable_worst[cell]):
        yield f"with every look that the nights allowed, it would wait at most {hours_text(least, target)}"


def _of_group(row: Revisit) -> str:
    met = f"{row.on_target:,} of {row.with_target:,} on target; " if row.with_target else ""
    return f"{met}worst {hours_text(row.worst_hours)}, mean {hours_text(row.mean_hours)}"

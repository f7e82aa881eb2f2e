"""Counts the looks that each kind of replan changes: python -m benchmarks.replans SCENARIO."""

import argparse
import shutil
import tempfile
import time
from collections import Counter
from datetime import timedelta
from pathlib import Path
from typing import Any

import yaml

import horizon


def _looks(result: horizon.Result, begins: float, ends: float) -> set[horizon.Look]:
    hours = result.scenario.swaths.time[result.plan.swath]
    return set(result.plan.where((begins <= hours) & (hours < ends)))


def measure(path: Path, options: dict[str, Any]) -> None:
    """Plan the first night, and then replan a fresh copy of it in each way."""
    start, data = horizon.load(path).start, yaml.safe_load(path.read_text(encoding="utf-8"))
    assert start, "the scenario needs a start"
    first = horizon.nightly(path, path.parent / "first", day := start.date(), **options)
    hours, noon = first.scenario.hours or 0, start.replace(hour=12, minute=0, second=0)
    busiest = Counter(first.scenario.swaths.satellite[swath] for swath in first.plan.swath).most_common(1)[0][
        0
    ]
    outage = {"satellite": busiest, "from": noon, "until": noon + timedelta(hours=24)}
    down = data | {"outages": [*data.get("outages", []), outage]}
    replans: dict[str, tuple[dict[str, Any], int, dict[str, Any]]] = {
        "the same night again": (data, 0, {"seed": 1}),
        "an outage, with --from": (down, 0, {"replan_from": noon}),
        "the next night": (data, 1, {}),
    }
    for number, (name, (edited, days, flags)) in enumerate(replans.items()):
        path.write_text(yaml.safe_dump(edited), encoding="utf-8")
        state, began = (
            shutil.copytree(path.parent / "first", path.parent / f"state-{number}"),
            time.monotonic(),
        )
        again = horizon.nightly(path, state, day + timedelta(days), **options, **flags)
        old, new = _looks(first, 24 * days, hours), _looks(again, 0, hours - 24 * days)
        counts = f"{len(old - new):,} of {len(old):,} looks gone, {len(new - old):,} new"
        print(
            f"{name}: {counts}; objective {again.objective:,.1f}; {time.monotonic() - began:.0f} s",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", type=Path, help="Its whole folder is copied.")
    parser.add_argument("--limit", type=float, default=60, help="Seconds for each night.")
    parser.add_argument("--gap", type=float, default=0.001)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(given.scenario.parent, Path(scratch, "input"))
        measure(folder / given.scenario.name, {"jobs": 1, "time_limit": given.limit, "gap": given.gap})

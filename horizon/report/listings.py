"""The report's tables."""

from collections import Counter
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from horizon.explain.causes import Miss
from horizon.explain.obstacles import MISS_CAUSES
from horizon.report.advice import levers
from horizon.report.charts.style import by_number
from horizon.results import summary, wait_summary
from horizon.results.orders import OrderStatus, dearest_unserved, share_text, worth_text
from horizon.results.phrases import hours_text
from horizon.results.result import Result
from horizon.results.revisit import WaitAccount
from horizon.results.summary import level, number, rough, saving

_MOST_RANKED = 10
_MOST_ORDERS = 20
_MOST_MISSES = 100
_MOST_CLASSES = 50
_MOST_GROUPS = 500


class Listing(NamedTuple):
    """A first column headed "cell" or "region" links to each on the map."""

    title: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    links: Mapping[str, str] = MappingProxyType({})
    """The address of another page, for some texts of the first column."""

    @classmethod
    def of(cls, title: str, caption: str, rows: Sequence[Mapping[str, str]]) -> "Listing":
        """Make one from rows by column, without the columns that are empty in every row."""
        header = [key for key in (rows[0] if rows else ()) if any(row[key] for row in rows)]
        return cls(title, caption, header, [[row[key] or "-" for key in header] for row in rows])


def orders(statuses: Sequence[OrderStatus]) -> list[Listing]:
    rows = [
        {
            "order": row.order,
            "worth": worth_text(row.worth or 0),
            "status": row.status,
            "served": share_text(row.share) * (row.share > 0),
            "why": row.cause,
        }
        for row in dearest_unserved(statuses, _MOST_ORDERS)
    ]
    caption = "order_status.csv has every order."
    return [Listing.of("The dearest orders that are not served", caption, rows)] * bool(rows)


def waits(result: Result) -> list[Listing]:
    """Tabulate the waits by region and by class, the worst first, without the columns that are empty."""
    account, found = result.wait_account, []
    for by, noun in (("region", "region"), ("penalty", "class")):
        ranked = wait_summary.ranked(account, by)
        rows = [{noun: row["name"]} | _waits_of(account, row) for row in ranked[:_MOST_GROUPS]]
        if rows:
            cut = f"These are the worst of {len(ranked):,}; result.json has all." * (len(rows) < len(ranked))
            found.append(Listing.of(f"By {noun}", cut, rows))
    if found:
        caption = (
            "A wait runs from one look at a cell to the next, or to the end of its window or of the horizon. "
            "The reachable worst is the worst wait if every allowed look were taken. "
            + "Only the expected figures allow for cloud. " * result.scenario.cloudy
            + "revisit.csv, in the run's folder, has each cell. "
        )
        found[-1] = found[-1]._replace(caption=caption + found[-1].caption)
    return found


def _waits_of(account: WaitAccount, row: wait_summary.Row) -> dict[str, str]:
    target = wait_summary.shared_target(account, account.revisits.groups[row["by"], row["name"]])
    expected, expected_mean = row["expected_on_target"], row["expected_mean_hours"]
    return {
        "cells": number(row["cells"]),
        "target": f"{target:g} h" if target else "mixed" * bool(row["with_target"]),
        "on target": number(row["on_target"]) * bool(row["with_target"]),
        "expected on target": "" if expected is None else f"{expected:,.1f}",
        "worst": hours_text(row["worst_hours"], target),
        "reachable worst": hours_text(row["reachable_worst_hours"], target),
        "95% within": hours_text(row["p95_hours"]),
        "mean": hours_text(row["mean_hours"]),
        "expected mean": "" if expected_mean is None else hours_text(expected_mean),
        "late cells": wait_summary.causes_text(account, row),
    }


def bottlenecks(result: Result) -> list[Listing]:
    swaths, crowding = result.scenario.swaths, summary.bottlenecks(result)
    dearest = summary.dearest_swaths(result, _MOST_RANKED)
    ranked = [swath for swath, _ in dearest or crowding.most_common(_MOST_RANKED)]
    rules = summary.rules_in_the_way(result.missed)
    found = (
        _upgrades(result),
        Listing(
            "What 1% more would save",
            "In penalty, at the margin. Where cells are missed, prices include a value for covering them.",
            ["of", "saves"],
            [[name, rough(saved)] for name, saved in levers(result)[:_MOST_RANKED]],
        ),
        Listing(
            "Dearest limits",
            "The price is the penalty that one more look, or unit of cost, would save.",
            ["where", "used", "of", "price"],
            [
                [text, number(use.used), number(use.most), rough(use.price or 0)]
                for text, use in summary.dearest_limits(result, _MOST_RANKED)
            ],
        ),
        Listing(
            "Dearest swaths" if dearest else "Swaths in the way of most missed cells",
            "The price is the penalty that one more whole budget would save. " * bool(dearest)
            + "A full swath crowds out the missed cells that it passes." * bool(crowding),
            ["swath", "hour", *["crowds out"] * bool(crowding), "price"],
            [
                [
                    swath,
                    f"{swaths.time[swaths.position[swath]]:.2f}",
                    *[number(crowding[swath])] * bool(crowding),
                    rough(result.prices[swath]) if result.prices else "-",
                ]
                for swath in ranked
            ],
        ),
        Listing(
            "Rules in the way of most missed cells",
            "",
            ["rule", "missed cells"],
            [[rule, number(count)] for rule, count in rules.most_common(_MOST_RANKED)],
        ),
    )
    return [listing for listing in found if listing.rows]


def _upgrades(result: Result) -> Listing:
    ranked = summary.upgrades(result)
    dearest = sorted(result.timeline_prices.items(), key=lambda item: -max(item[1].values(), default=0))
    rows = [
        [name, *(saving(own[part]) if part in own else "-" for part, *_ in ranked)] for name, own in dearest
    ]
    if len(rows) > 1:
        rows.insert(0, ["all timelines", *(saving(total) for _, total, _ in ranked)])
    caption = (
        "Each is an estimate, from the prices, of how far the objective would fall. A faster slew has more "
        "rate and more acceleration. More battery is more charge, both at the start and when full. "
        "Solve again to confirm."
    )
    header = ["on", *(part for part, *_ in ranked)]
    return Listing("What 10% more would save", caption, header, rows[: _MOST_RANKED + 1])


def workloads(result: Result) -> Listing:
    """Tabulate each timeline, leaving out the battery or the recorder if no satellite has one."""
    rows = [
        {
            "satellite": load.satellite,
            "looks": number(load.looks),
            "looking": f"{load.look_s / 60:,.1f} min",
            "turning": f"{load.turn_s / 60:,.1f} min",
            "busy": f"{load.busy:.1%}",
            "lowest battery": level(load.lowest_wh, load.capacity_wh, "Wh"),
            "fullest recorder": level(load.fullest_gbit, load.capacity_gbit, "Gbit"),
        }
        for load in sorted(result.timelines, key=lambda load: by_number(load.satellite))
    ]
    return Listing.of("How busy each is", "Busy is the share of the horizon spent looking or turning.", rows)


def misses(result: Result) -> list[Listing]:
    """A listing for each cause."""
    found = []
    for cause in MISS_CAUSES:
        if own := [miss for miss in result.missed if miss.cause == cause]:
            caption = "missed.csv, in the run's folder, lists them all." if own[_MOST_MISSES:] else ""
            rows = [[miss.cell, _in_the_way(miss)] for miss in own[:_MOST_MISSES]]
            found.append(Listing(f"{len(own):,} {cause}", caption, ["cell", "in its way"], rows))
    return found


def about_cells(result: Result) -> list[Listing]:
    found = [_classes(result)]
    if chances := result.chance_seen:
        looks = Counter(result.plan.cell_ids[cell] for cell in result.plan.cell.tolist())
        doubtful = sorted(looks, key=lambda cell: chances[cell])[:_MOST_RANKED]
        rows = [[cell, number(looks[cell]), f"{chances[cell]:.1%}"] for cell in doubtful]
        caption = "Of the cells with a look. The map and the search give every cell's chance."
        found.append(Listing("Least likely to be seen", caption, ["cell", "looks", "chance"], rows))
    return found


def _classes(result: Result) -> Listing:
    scenario, plan, rows = result.scenario, result.plan, []
    for name, coverage in list(result.coverage.items())[:_MOST_CLASSES]:
        own = scenario.cells.penalty[plan.cell] == list(scenario.penalties).index(name)
        levels = zip(*np.unique(plan.resolution[own], return_counts=True), strict=True)
        rows.append(
            [name, *map(number, coverage), "; ".join(f"{count:,} at {level}" for level, count in levels)]
        )
    return Listing("Classes", "", ["class", "cells", "covered", "looks", "by resolution"], rows)


def _in_the_way(miss: Miss) -> str:
    obstacles = [*miss.rules[:3], *(f"full swath {swath}" for swath in miss.swaths[:3])][:3]
    rest = len(miss.rules) + len(miss.swaths) - len(obstacles)
    return "; ".join(obstacles) + (f" and {rest:,} more" if rest else "") or "-"

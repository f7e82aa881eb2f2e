"""A result in a few lines, for terminals, notebooks and the report."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from html import escape
from itertools import chain

import numpy as np

from horizon.explain.causes import Miss
from horizon.explain.explain import LimitUse, cells_counted, idle_requests, least_seconds
from horizon.model.choices import reachable
from horizon.model.tolerances import SLACK
from horizon.results import area_summary, change_summary, wait_summary
from horizon.results.orders import order_lines
from horizon.results.phrases import counted as counted
from horizon.results.phrases import number as number
from horizon.results.solution import Solution
from horizon.results.sortie_summary import fleet_facts, gap_facts

_NOISE = 0.001
"""A price below this share of the dearest is not worth listing."""

UPGRADES = {
    "slew": "a faster slew",
    "battery": "more charge in the battery, both at the start and when full",
    "recorder": "more room in the recorder",
    "downlink": "more downlink",
}

BY_THE_SWATH = "every swath adds to this penalty, so it cannot compare fleets; charge: hours can"

_STATUSES = {
    "optimal": "proven optimal",
    "gap_met": "the gap is met",
    "finished": "finished",
    "time_limit": "stopped at the time limit",
    "interrupted": "interrupted",
}


def rough(value: float) -> str:
    """Show a price to three figures."""
    return number(float(f"{value:.3g}"))


def level(value: float | None, capacity: float | None, unit: str) -> str:
    """Show a charge or a recorder's content to a tenth, or to a hundredth if it is small."""
    if value is None:
        return ""
    return f"{number(round(value, 1 if value >= 10 else 2))} of {number(capacity)} {unit}"


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.3%}"


def bottlenecks(result: Solution) -> Counter[str]:
    """Count, for each full swath, the crowded-out cells that it could have looked at."""
    return Counter(swath for miss in result.missed for swath in miss.swaths)


def rules_in_the_way(misses: Iterable[Miss]) -> Counter[str]:
    """Count the missed cells that each rule stands in the way of."""
    return Counter(chain.from_iterable(miss.shared for miss in misses))


def upgrades(result: Solution) -> list[tuple[str, float, str]]:
    """Rank the timelines' parts by what 10% more would save over the fleet, each with where it saves most."""
    found, prices = [], result.timeline_prices
    for part in UPGRADES:
        if savings := {satellite: own[part] for satellite, own in prices.items() if part in own}:
            found.append((part, sum(savings.values()), max(savings, key=savings.__getitem__)))
    return sorted(found, key=lambda row: -row[1])


def saving(value: float) -> str:
    return rough(value) if value > 1e-9 else "0"


def least_price(result: Solution) -> float:
    """Find the price below which there is only what the search left over: a sliver of a swath's penalty."""
    return max(1e-4 * result.score.penalty / max(len(result.scenario.swaths), 1), 1e-9)


def dearest_swaths(result: Solution, count: int) -> list[tuple[str, float]]:
    position = result.scenario.swaths.position
    prices = (item for item in (result.prices or {}).items() if result.budgeted[position[item[0]]])
    ranked = sorted(prices, key=lambda item: -item[1])
    least = least_price(result)
    return [(swath, price) for swath, price in ranked[:count] if price > max(_NOISE * ranked[0][1], least)]


def dearest_limits(result: Solution, count: int) -> list[tuple[str, LimitUse]]:
    """List the quotas with the highest prices, each with its description.

    Limits count different things, so each gets an equal share of the list.
    """
    quotas, found = result.scenario.quotas, []
    rows = zip(result.scenario.resources.quotas.tolist(), result.limits, strict=True)
    listed, dearest = Counter[int](), dict[int, float]()
    for row, use in sorted(rows, key=lambda pair: -(pair[1].price or 0)):
        limit, price = quotas.limit[row], use.price or 0
        listed[limit] += 1
        worth_listing = price > max(_NOISE * dearest.setdefault(limit, price), 1e-9)
        if worth_listing and listed[limit] <= max(count // len(quotas.limits), 1):
            found.append((quotas.describe(row), use))
    return found


def used_up(result: Solution, uses: list[LimitUse]) -> list[bool]:
    """Say whether each quota has too little left for even the cheapest look."""
    cheapest = min(
        (cost for sensor in result.scenario.sensors.values() for cost in sensor.cost.values() if cost),
        default=1,
    )
    least = {"cost": cheapest, "seconds": min(filter(None, least_seconds(result.scenario)), default=1)}
    return [use.most - use.used + SLACK < least.get(use.unit, 1) for use in uses]


def uses_by_limit(result: Solution) -> dict[int, list[LimitUse]]:
    """Group the quotas' uses by their limit's position, and not by name, since two limits may share one."""
    scenario, found = result.scenario, defaultdict(list)
    for limit, use in zip(
        scenario.quotas.limit[scenario.resources.quotas].tolist(), result.limits, strict=True
    ):
        found[limit].append(use)
    return found


def one_more(use: LimitUse) -> str:
    return f"one more {'unit of cost' if use.unit == 'cost' else use.unit.removesuffix('s')}"


def facts(result: Solution) -> list[tuple[str, str]]:
    """Describe a result in labelled lines."""
    scenario, score, bounds = result.scenario, result.score, result.bounds
    looks = np.bincount(result.plan.cell, minlength=score.cells)
    unseen = np.flatnonzero((looks == 0) & ~idle_requests(scenario, result.plan))
    unreachable = int((~reachable(scenario.only_cells(unseen, 0, len(scenario.swaths)))).sum())

    def cost(value: float, bound: float | None, gap: float | None = None) -> str:
        if not value:
            return "0, the least possible"
        if bound is None and bounds.bound is not None and scenario.cloudy:
            return number(value)
        proven = "no bound" if bound is None else f"bound {number(bound)}"
        return f"{number(value)}  ({proven}{'' if gap is None else f', gap {percent(gap)}'})"

    lines = [
        ("Scenario", f"{scenario.name}: {score.cells:,} cells, {len(scenario.swaths):,} swaths"),
        *order_lines(result.orders),
        *change_summary.facts(result.changes, scenario),
        *wait_summary.facts(result.wait_account),
        (
            "Covered",
            f"{score.covered:,} of {cells_counted(result.coverage):,} cells at least once, "
            f"with {score.looks:,} looks",
        ),
        *(
            (f"  {name}", f"{c.covered:,} of {c.cells:,} ({c.covered / c.cells:.1%})")
            for name, c in result.coverage.items()
            if score.covered < cells_counted(result.coverage) or not result.wait_account.watched.any()
        ),
        *area_summary.facts(result),
        *_cloud_facts(result),
        ("Unreachable", f"{counted(unreachable, 'cell')} that no swath can reach"),
    ]
    for cause, cells in result.missed_by_cause.items():
        if cells:
            lines.append(("Missed", f"{len(cells):,} {cause}: {_some(cells)}"))
    if rules := rules_in_the_way(result.missed):
        lines.append(("In the way", _some([rule for rule, _ in rules.most_common()])))
    lines += _limit_facts(result) + _timeline_facts(result) + fleet_facts(scenario, result.aircraft)
    lines += result.delivery.facts() if result.delivery else []
    if full := bottlenecks(result):
        lines.append(("Bottleneck", "swaths " + _some([swath for swath, _ in full.most_common()])))
    if dearest := dearest_swaths(result, 3):
        lines.append(("Dearest swaths", ", ".join(f"{swath} ({rough(price)})" for swath, price in dearest)))
    if lost := Counter(w.status for w in result.windows if w.status not in ("done", "stopped")):
        lines.append(("Lost work", ", ".join(f"{count} {status}" for status, count in lost.items())))
    expected = "expected " if scenario.cloudy else ""
    terms = [
        ("Penalty", expected + cost(score.penalty, bounds.penalty_bound, bounds.penalty_gap)),
        *[("", BY_THE_SWATH)] * (not scenario.by_hour),
        ("Never cost", expected + cost(score.never_cost, bounds.never_bound)),
    ]
    return [
        *lines,
        ("Strategy", f"{result.strategy}, {_STATUSES.get(result.status, result.status)}"),
        *([("Penalty", "none; only missed cells count")] if result.only_misses_count else terms),
        ("Objective", expected + cost(score.objective, bounds.bound, bounds.gap)),
        *_avoidable_gap(result),
        *gap_facts(result.aircraft, bounds, result.status),
        ("Time", f"{result.seconds:.1f} s"),
        ("Peak memory", f"{result.peak_memory_mb:,.0f} MB"),
    ]


def _cloud_facts(result: Solution) -> list[tuple[str, str]]:
    if (seen := result.expected_covered) is None:
        return []
    return [("Under cloud", f"expect to see {seen:,.1f} cells ({seen / result.score.cells:.1%})")]


def _avoidable_gap(result: Solution) -> list[tuple[str, str]]:
    if not (result.scenario.cloudy or result.proof.at_stake) or (gap := result.bounds.widest_gap) is None:
        return []
    if result.proof.at_stake:
        return [("Gap", f"{percent(gap)} of the most that a plan may cover; --gap tests this")]
    return [("Gap", f"{percent(gap)} of the part of the objective that a plan can avoid; --gap tests this")]


def _limit_facts(result: Solution) -> list[tuple[str, str]]:
    lines = []
    for limit, uses in uses_by_limit(result).items():
        used, most = sum(use.used for use in uses), sum(use.most for use in uses)
        unit = "in cost" if uses[0].unit == "cost" else uses[0].unit
        text = f"{uses[0].name}: {number(used)} of {number(most)} {unit}"
        if len(uses) > 1:
            text += f", used up in {sum(used_up(result, uses)):,} of {len(uses):,} allowances"
        price = max(use.price or 0 for use in uses)
        if (sure := result.limit_savings.get(limit, 0)) >= max(price, 1e-9):
            text += f"; {one_more(uses[0])} saves at least {number(sure)}"
        elif price > 1e-9:
            text += f"; {one_more(uses[0])} is priced at up to {rough(price)}"
        lines.append(("Limit", text))
    return lines


def _timeline_facts(result: Solution) -> list[tuple[str, str]]:
    if not (loads := result.timelines):
        return []
    busiest = max(loads, key=lambda load: load.busy)
    busy = f"looking or turning {np.mean([load.busy for load in loads]):.1%} of the time"
    most = f"; the busiest is {busiest.satellite}, at {busiest.busy:.1%}" * (len(loads) > 1)
    lines, charges, contents = [("Timelines", f"{counted(len(loads), 'satellite')}, {busy}{most}")], [], []
    for name, *_, lowest, fullest, least, capacity_wh, capacity_gbit in loads:
        if lowest is not None and least is not None and capacity_wh:
            text = f"{level(lowest, capacity_wh, 'Wh')} on {name}, where {number(least)} is the least allowed"
            charges.append(((lowest - least) / capacity_wh, text))
        if fullest is not None and capacity_gbit:
            contents.append((-fullest / capacity_gbit, f"{level(fullest, capacity_gbit, 'Gbit')} on {name}"))
    lines += [
        (label, min(own)[1])
        for label, own in (("Lowest battery", charges), ("Fullest recorder", contents))
        if own
    ]
    if ranked := upgrades(result):
        savings = ", ".join(f"{part} {saving(total)}" for part, total, _ in ranked)
        lines.append(("10% more saves", f"{savings} (estimates, for the whole fleet)"))
    return lines


def as_text(rows: Sequence[Sequence[str]]) -> str:
    """Align rows in columns. Control characters in users' names cannot reach the terminal."""
    safe = [["".join(c if c.isprintable() else repr(c)[1:-1] for c in text) for text in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*safe, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in safe)


def as_html(rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> str:
    def line(row: Sequence[str], tag: str) -> str:
        return (
            "<tr>"
            + "".join(f'<{tag} style="text-align:left">{escape(text)}</{tag}>' for text in row)
            + "</tr>"
        )

    return f"<table>{line(header, 'th') if header else ''}{''.join(line(row, 'td') for row in rows)}</table>"


def _some(names: list[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")

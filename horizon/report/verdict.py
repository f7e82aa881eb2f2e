"""The sentences that a report opens with."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from horizon.explain.explain import cells_counted
from horizon.explain.waits import Revisits
from horizon.model.arrays import Mask
from horizon.model.proof import Bounds
from horizon.results import wait_summary
from horizon.results.orders import OrderStatus, order_lines, share_text, worth_of
from horizon.results.phrases import hours_text
from horizon.results.result import Result
from horizon.results.sortie_summary import gap_facts
from horizon.results.summary import counted, number, percent

ENDED_EARLY = ("time_limit", "interrupted")


def scope(result: Result) -> str:
    scenario = result.scenario
    sizes = [counted(len(scenario.cells), "cell"), counted(len(scenario.swaths), "swath")]
    aircraft = {each.aircraft for each in result.aircraft}
    if satellites := set(scenario.swaths.satellite) - {"", *aircraft}:
        sizes.append(counted(len(satellites), "satellite"))
    if aircraft:
        sizes.append(f"{len(aircraft):,} aircraft")
    if scenario.hours:
        sizes.append(f"{number(scenario.hours)} hours")
    start = f" from {scenario.start:%Y-%m-%d %H:%M} UTC" if scenario.start else ""
    return f"{', '.join(sizes)}{start}. Planned by {result.strategy} in {result.seconds:.1f} s."


def tiles(result: Result) -> list[tuple[str, str]]:
    """List the main figures, each with its meaning."""
    score, bounds, seen = result.score, result.bounds, result.expected_covered
    gap, of = (
        (bounds.widest_gap, "gap on what is avoidable")
        if result.scenario.cloudy
        else (bounds.widest_gap, "gap on coverage")
        if result.proof.at_stake
        else (bounds.gap, "gap")
        if result.only_misses_count
        else (bounds.penalty_gap, "penalty gap")
    )
    cells = cells_counted(result.coverage) or 1
    proof = ("-", "no gap is proven") if gap is None else (percent(gap), f"proven {of}")
    missed, looks = (f"{len(result.missed):,}", "missed"), (f"{score.looks:,}", "looks")
    if result.orders:
        return [*order_tiles(result.orders), looks, proof]
    if result.wait_account.watched.any():
        return [*_wait_tiles(result), missed if result.missed else looks, proof]
    # Rounding must not turn a near miss into 100%.
    covered = f"{1000 * score.covered // cells / 10:g}%", "of cells get a look"
    return [
        covered,
        *([] if seen is None else [(f"{seen / cells:.1%}", "expected to be seen")]),
        missed,
        looks,
        proof,
    ]


def order_tiles(rows: Sequence[OrderStatus]) -> list[tuple[str, str]]:
    (total, served, expected), live = worth_of(rows), [row for row in rows if row.worth is not None]
    found = [(f"{sum(row.share == 1 for row in live):,}", f"of {counted(len(live), 'order')} served")]
    if total:
        found.append((share_text(served / total), "of their worth served"))
    if total and expected is not None:
        found.append((share_text(expected / total), "expected under cloud"))
    return found


def of_orders(rows: Sequence[OrderStatus]) -> list[tuple[str, list[str]]]:
    found: list[tuple[str, list[str]]] = []
    for heading, text in order_lines(rows):
        found += [(heading, [])] * bool(heading)
        found[-1][1].append(f"{text}.")
    return found


def _wait_tiles(result: Result) -> list[tuple[str, str]]:
    account, cloudy = result.wait_account, result.scenario.cloudy
    row, (met, missed) = wait_summary.overall(account), wait_summary.regions_by_outcome(account)
    if_clear, found = ", if all is clear" * cloudy, []
    if met or missed:
        found.append((f"{len(met):,} of {len(met + missed):,}", f"regions on target{if_clear}"))
    if row["with_target"]:
        count = round(row["expected_on_target"]) if cloudy else row["on_target"]
        found.append((f"{count:,}", f"of {row['with_target']:,} cells {'expected ' * cloudy}on target"))
    hours, meaning = worst_wait_tile(account.revisits, account.watched)
    mean = row["expected_mean_hours" if cloudy else "mean_hours"]
    return [
        *found,
        (hours, meaning + if_clear),
        (hours_text(mean), f"{'expected ' * cloudy}mean wait"),
    ]


def worst_wait_tile(revisits: Revisits, watched: Mask) -> tuple[str, str]:
    """Give the longest late wait. A longer one that is on target would hide it."""
    cells = np.flatnonzero(revisits.late if revisits.late.any() else watched)
    cell = cells[revisits.waits.worst[cells].argmax()]
    target, meaning = revisits.target[cell], "worst wait"
    if revisits.late[cell]:
        meaning = f"worst late wait, against {target:g} h"
    return hours_text(revisits.waits.worst[cell], target), meaning + ", on target" * bool(revisits.met[cell])


def of_waits(result: Result) -> list[tuple[str, list[str]]]:
    """Say in hours and places how the plan does, in paragraphs with headings."""
    account = result.wait_account
    if not account.watched.any():
        return []
    found = [(label, [wait, why]) for label, wait, why in wait_summary.worst_waits(account)]
    found[-1][1].extend(f"outages {text}" for text in wait_summary.outages(account))
    if account.revisits.on_target is not None:
        late = "; ".join(wait_summary.losses(account))
        found.insert(0, ("Targets", [wait_summary.targets(account), late and f"late: {late}"]))
    found.append(("Cloud", list(wait_summary.cloud(account))))
    found = [(label, [f"{text[0].upper()}{text[1:]}." for text in texts if text]) for label, texts in found]
    if regions := "; ".join(wait_summary.late_regions(account)):
        found.insert(1, ("Late regions", [f"{regions}."]))
    return found


def of_run(result: Result) -> list[str]:
    score, cells = result.score, cells_counted(result.coverage)
    sentences = [f"The plan covers {score.covered:,} of {cells:,} cells at least once, with {_cost(result)}."]
    if (seen := result.expected_covered) is not None:
        sentences.append(f"Under cloud, expect to see {seen:,.1f} cells.")
    if result.outlook_gap is not None:
        sentences.append(
            f"It is part of a plan for other hours too, which is proven within {percent(result.outlook_gap)} "
            "of the best. What it saves for those hours widens its own gap."
        )
    whose = [f"{text.capitalize()}." for _, text in gap_facts(result.aircraft, result.bounds, result.status)]
    if result.status not in ENDED_EARLY:
        return [*sentences, _proof(result, result.bounds), *whose]
    ending = f"The run ended early ({result.status.replace('_', ' ')})"
    if result.bounds.gap is None:
        return [*sentences, f"{ending} before it proved a bound."]
    return [*sentences, _proof(result, result.bounds), f"{ending}.", *whose]


def of_charge(result: Result) -> list[str]:
    if result.scenario.by_hour or result.only_misses_count:
        return []
    return ["Every swath adds to the penalty, so it cannot compare fleets; the waits can."]


def of_misses(result: Result) -> list[str]:
    score, least = result.score, result.bounds.never_bound
    if not result.missed and result.deferred:
        waiting = counted(len(result.deferred), "cell")
        return [f"No cell is missed, but the duties of {waiting} wait for later nights."]
    if not result.missed and result.wait_account.watched.any():
        return []
    if not result.missed:
        return [f"Every cell {'is planned' if result.scenario.cloudy else 'gets'} the looks that it is owed."]
    counts = Counter(miss.cause for miss in result.missed).most_common()
    cells = (
        "1 cell gets fewer looks than it is"
        if len(result.missed) == 1
        else f"{len(result.missed):,} cells get fewer looks than they are"
    )
    sentences = [f"{cells} owed: {', '.join(f'{count:,} {cause}' for cause, count in counts)}."]
    if least is not None and least >= score.never_cost:
        return [*sentences, "It is proven that no plan misses less."]
    if result.only_misses_count:
        return sentences
    floor = "" if not least else f", and at least {number(least)} in any plan"
    return [
        *sentences,
        f"Misses cost {'an expected ' * result.scenario.cloudy}{number(score.never_cost)}{floor}.",
    ]


def _cost(result: Result) -> str:
    if result.scenario.cloudy:
        return f"an expected objective of {number(result.score.objective)}"
    if result.only_misses_count:
        return f"misses that cost {number(result.score.objective)}"
    return f"a penalty of {number(result.score.penalty)}" if result.score.penalty else "no penalty"


def _proof(result: Result, bounds: Bounds) -> str:
    if bounds.gap is None:
        return "No bound was computed; solve with --certify to get one."
    if bounds.optimal:
        return "It is proven optimal."
    if bounds.penalty_gap is None:
        within = f"proven within {percent(bounds.widest_gap)} of the best"
        return f"The part of its objective that a plan can avoid is {within}."
    if result.proof.at_stake:
        return f"That is proven within {percent(bounds.widest_gap)} of the most that a plan may cover."
    if result.only_misses_count:
        return f"That is proven within {percent(bounds.gap)} of the best."
    among = ", among plans that miss as little" * (bounds.never_bound != result.score.never_cost)
    return f"Its penalty is proven within {percent(bounds.penalty_gap)} of the least possible{among}."

"""A plan's waits in words, for the summary, `horizon check` and the report."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from horizon.explain.causes import passes_between
from horizon.explain.obstacles import LEFT_OUT, OBSTACLES, ORBITS, Obstacle, Rule
from horizon.explain.passes import CellPasses
from horizon.model.arrays import Ints
from horizon.results.phrases import counted, hours_text, listed, period_text, rule_names
from horizon.results.revisit import WaitAccount

Row = dict[str, Any]

_MOST_GROUPS = 8
_LONGEST_LABEL = 24


def facts(account: WaitAccount) -> list[tuple[str, str]]:
    """Describe the waits in labelled lines. There are none if no cell's waits matter."""
    if not account.watched.any():
        return []
    lines = [("Targets", targets(account))] if account.revisits.on_target is not None else []
    lines += [("Late", text) for text in losses(account)]
    for label, wait, why in worst_waits(account):
        lines += [(label, wait), *[("", why)] * bool(why)]
    lines += [("Outages", text) for text in outages(account)]
    lines.append(("All waits", _spread(overall(account))))
    lines += [("Cloud", text) for text in cloud(account)]
    for by, heading, plural in (("region", "By region", "regions"), ("penalty", "By class", "classes")):
        rows = ranked(account, by)
        if rows:
            lines.append((heading, "the worst first" * (len(rows) > _MOST_GROUPS)))
        lines += [(f"  {_label(row['name'])}", of_group(account, row)) for row in rows[:_MOST_GROUPS]]
        if rest := rows[_MOST_GROUPS:]:
            lines.append(("", f"and {len(rest):,} more; result.json has all {len(rows):,} {plural}"))
    return lines


def overall(account: WaitAccount) -> Row:
    """Pool the waits of all cells whose waits matter."""
    return account.row("", "", np.flatnonzero(account.watched))


def ranked(account: WaitAccount, by: str) -> list[Row]:
    """List the regions or classes whose waits matter, by their late cells and then by their worst waits."""
    groups = account.revisits.groups
    rows = [row for row in account.rows if row["by"] == by and account.watched[groups[by, row["name"]]].any()]
    return sorted(rows, key=lambda row: (-sum(row["causes"].values()), -row["worst_hours"]))


def regions_by_outcome(account: WaitAccount) -> tuple[list[str], list[str]]:
    """Name the regions whose every target is met, and those with a late cell."""
    rows = [row for row in ranked(account, "region") if row["with_target"]]
    return [row["name"] for row in rows if not row["causes"]], [row["name"] for row in rows if row["causes"]]


def targets(account: WaitAccount) -> str:
    """Say which targets are met, in words that follow "Targets"."""
    row, (met, missed) = overall(account), regions_by_outcome(account)
    cells = f"{row['on_target']:,} of {counted(row['with_target'], 'cell')} on target"
    cells += ", if every look succeeds" * account.scenario.cloudy
    revisits = account.revisits
    if unseen := int((revisits.met & (np.diff(revisits.waits.starts) == 1)).sum()):
        cells += f", {unseen:,} of them with no look, since the hours that count are no more than the target"
    places = [f"{word} in {listed(names)}" for word, names in (("met", met), ("not met", missed)) if names]
    return "; ".join([*(places or ["all met"] * (not row["causes"])), cells])


def losses(account: WaitAccount) -> Iterator[str]:
    """Count the late cells by cause, each with the rules that most of them meet."""
    by_cause = defaultdict(list)
    for late in account.late.values():
        by_cause[late.cause].append(late)
    for cause in filter(by_cause.__contains__, OBSTACLES):
        own, loss = by_cause[cause], cause.words
        if cause is ORBITS:
            loss += f", which leave up to {hours_text(max(late.orbits_hours for late in own))} without a pass"
        elif rules := Counter(rule for late in own for rule in late.rules.get(cause, ())):
            here = " in this plan" * (not cause.every_plan)
            loss = f"lost{here} to {_named([rule for rule, _ in rules.most_common()])}"
        yield f"{counted(len(own), 'cell')} {loss}"


def late_regions(account: WaitAccount) -> Iterator[str]:
    """Give the worst late regions a line each, with their causes."""
    rows = [row for row in ranked(account, "region") if row["causes"]]
    for row in rows[:_MOST_GROUPS]:
        cells = account.revisits.groups["region", row["name"]]
        cell = longest_waiting(account, cells[account.revisits.late[cells]])
        worst, target = account.revisits.waits.worst[cell], account.revisits.target[cell]
        waits = f"up to {hours_text(worst, target)} against {target:g} h"
        yield f"{row['name']}, {waits} ({causes_text(account, row)})"
    if rest := rows[_MOST_GROUPS:]:
        yield f"and {len(rest):,} more"


def worst_waits(account: WaitAccount) -> Iterator[tuple[str, str, str]]:
    """Label and describe the longest wait, with its reason.

    If it is on target, or no sensor ever passes its cell, a second follows that says more about the plan.
    """
    revisits = account.revisits
    worst = longest_waiting(account, np.flatnonzero(account.watched))
    yield "Worst wait", *_wait(account, worst)
    overflown = np.bincount(account.scenario.access.cell, minlength=len(revisits.met)) > 0
    if revisits.late.any() and not revisits.late[worst]:
        yield "Worst late wait", *_wait(account, longest_waiting(account, np.flatnonzero(revisits.late)))
    elif not overflown[worst] and (rest := overflown & account.watched & ~revisits.met).any():
        yield "Worst in reach", *_wait(account, longest_waiting(account, np.flatnonzero(rest)))


def outages(account: WaitAccount) -> Iterator[str]:
    """Say what the outages add to the shortest waits that any plan could have, unless targets allow it."""
    if account.scenario.outages:
        now, before = account.revisits.reachable_worst, account.reachable_in_service
        if (longer := account.watched & (now > before) & ~(now <= account.revisits.target)).any():
            waits = f"up to {hours_text(now[longer].max())}, against {hours_text(before[longer].max())}"
            yield f"force longer waits on {counted(int(longer.sum()), 'cell')}: {waits} without them"


def cloud(account: WaitAccount) -> Iterator[str]:
    if account.scenario.cloudy:
        row = overall(account)
        expected = f"a mean wait of {hours_text(row['expected_mean_hours'])}"
        if row["with_target"]:
            expected += f", and {row['expected_on_target']:,.1f} of {row['with_target']:,} cells on target"
        yield f"these waits assume that every look succeeds; under cloud, expect {expected}"


def of_group(account: WaitAccount, row: Row) -> str:
    """Describe one region or class."""
    target = shared_target(account, account.revisits.groups[row["by"], row["name"]])
    text = f"worst {hours_text(row['worst_hours'], target)}, mean {hours_text(row['mean_hours'])}"
    if not row["with_target"]:
        return f"{counted(row['cells'], 'cell')}; {text}"
    met = f"{row['on_target']:,} of {row['with_target']:,} " + (
        f"within {target:g} h" if target else "on target"
    )
    if row["expected_on_target"] is not None:
        met += f" ({row['expected_on_target']:,.1f} under cloud)"
    return "; ".join(filter(None, (met, text, causes_text(account, row))))


def causes_text(account: WaitAccount, row: Row) -> str:
    counts = account.obstacles(account.revisits.groups[row["by"], row["name"]])
    return ", ".join(f"{count:,} {cause.words}" for cause, count in counts.most_common())


def shared_target(account: WaitAccount, cells: Ints) -> float | None:
    """Find the target of these cells, if those that have one agree."""
    own = account.revisits.target[cells]
    own = np.unique(own[np.isfinite(own)])
    return float(own[0]) if len(own) == 1 else None


def _spread(row: Row) -> str:
    return f"mean {hours_text(row['mean_hours'])}; 95% are within {hours_text(row['p95_hours'])}"


def longest_waiting(account: WaitAccount, cells: Ints) -> int:
    """Find the cell with the worst wait; a late one, if it ties."""
    revisits = account.revisits
    return int(cells[np.lexsort((~revisits.late[cells], -revisits.waits.worst[cells]))[0]])


def _wait(account: WaitAccount, cell: int) -> tuple[str, str]:
    """Say where and when a cell's worst wait is, and what came of the passes in it."""
    scenario, revisits, waits = account.scenario, account.revisits, account.revisits.waits
    begins, ends = float(waits.begins[waits.longest[cell]]), float(waits.ends[waits.longest[cell]])
    name, region, target = scenario.cells.ids[cell], revisits.region[cell], revisits.target[cell]
    place = f"in {region}, at {name}" if region and region != name else f"at {name}"
    text = f"{hours_text(waits.worst[cell], target)} {place}, {period_text(scenario, begins, ends)}"
    if revisits.met[cell]:
        return text, f"that is within its target of {target:g} h"
    late = f"its target is {target:g} h; " * bool(revisits.late[cell])
    passes = CellPasses.over(scenario, account.plan, np.array([cell]))
    return text, late + _fates(passes_between(passes, begins, ends), bool(scenario.cells.limited[cell]))


def _fates(passes: Iterable[tuple[Obstacle, int, list[Rule]]], limited: bool) -> str:
    """Say what came of the passes in a wait, the commonest fate first."""
    fates = [
        (count, "free but not taken" if cause is LEFT_OUT else f"lost to {_named(rules)}")
        for cause, count, rules in passes
    ]
    fates.sort(reverse=True)
    total = sum(count for count, _ in fates)
    if not total:
        return "no sensor can see it in that time" + " within its own limits" * limited
    if total == 1:
        return f"its one pass in that time is {fates[0][1]}"
    if len(fates) == 1:
        return f"all {total:,} passes in that time are {fates[0][1]}"
    shares = (f"{count:,} {'is' if count == 1 else 'are'} {fate}" for count, fate in fates)
    return f"of {total:,} passes in that time, {'; '.join(shares)}"


def _named(rules: list[Rule]) -> str:
    """Name the first of some rules, and the second if that is all."""
    names = [f"the {name}" for name in rule_names(rules)]
    return ", and ".join(names if len(names) < 3 else [names[0], "other such rules"])


def _label(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 3] + "..."

"""Words one run's waits, and how they differ from another's."""

import numpy as np

from horizon.results.phrases import counted, hours_text, listed
from horizon.results.result import Result
from horizon.results.summary import number
from horizon.studies.comparing.contest import misses_more
from horizon.studies.fleets.case import BOUND, ORBITS, Case
from horizon.studies.wording import share

_SAME_ROOM = 0.002
"""Waits that differ by less than this share of their target would be shown alike."""


def why_not(case: Case) -> str:
    """Say how a run misses its targets, and what is proven about any other plan."""
    result = case.solved
    revisits = result.wait_account.revisits
    if case.targets == ORBITS:
        late = counted(int((revisits.reachable_worst > revisits.target).sum()), "cell")
        causes = "orbits and outages" if result.scenario.outages else "orbits"
        return (
            f"{case.run} cannot meet the targets: even with every look that its {causes} allow, {late} would "
            f"be late, and {worst_place(result, reachable=True)}."
        )
    plan = f"leaves {counted(int(revisits.late.sum()), 'cell')} late, and {worst_place(result)}"
    if case.targets == BOUND:
        return (
            f"{case.run} cannot meet the targets: its orbits would allow it, but a bound proves that it "
            f"cannot afford the looks. Its plan {plan}."
        )
    advice = "" if result.bounds.optimal else f" {remedy([case])}"
    return f"The plan for {case.run} {plan}, but a plan that meets the targets is not ruled out.{advice}"


def worst_place(result: Result, reachable: bool = False) -> str:
    """Name the place that is furthest over its target or, if none is, the one that waits longest."""
    account = result.wait_account
    revisits = account.revisits
    waits = revisits.reachable_worst if reachable else revisits.waits.worst
    late = waits > revisits.target
    cell = np.argmax(np.where(late, waits / revisits.target, 0) if late.any() else waits * account.watched)
    return _wait_of(result, int(cell), reachable)


def least_room(losses: list[Case]) -> str:
    """Name the loss after which the orbits come nearest to ruling out a target."""
    near = [np.nan_to_num(case.revisits.reachable_worst / case.revisits.target) for case in losses]
    nearest = max(each.max() for each in near)
    tied = [at for at, each in enumerate(near) if each.max() > nearest * (1 - _SAME_ROOM)]
    wait = _wait_of(losses[tied[0]].solved, int(near[tied[0]].argmax()), reachable=True)
    if len(tied) == len(losses):
        return f"No loss stands out: even with every look, {wait}."
    lost = listed([losses[at].lost for at in tied], word="or")
    return f"Losing {lost} leaves the least room: even with every look, {wait}."


def _wait_of(result: Result, cell: int, reachable: bool) -> str:
    revisits = result.wait_account.revisits
    wait = (revisits.reachable_worst if reachable else revisits.waits.worst)[cell]
    place, target = revisits.region[cell] or result.scenario.cells.ids[cell], revisits.target[cell]
    against = f" against a target of {number(target)} h" if np.isfinite(target) else ""
    return f"{place} {'would wait' if reachable else 'waits'} {hours_text(wait, target)}{against}"


def change(before: Result, after: Result) -> str:
    """Say how the second plan is worse, in cells and hours where those differ."""
    was, now, parts = before.wait_account.revisits, after.wait_account.revisits, []
    if (missed := len(after.missed) - len(before.missed)) > 0:
        parts.append(f"{counted(missed, 'more cell')} {'is' if missed == 1 else 'are'} missed")
    if (late := int(now.late.sum() - was.late.sum())) > 0:
        parts.append(f"{counted(late, 'more cell')} {'is' if late == 1 else 'are'} late")
    if not parts and (misses_more(after.score, before.score) or not before.score.penalty):
        parts.append(f"the cost rises by {number(after.score.objective - before.score.objective)}")
    elif not parts:
        parts.append(f"the penalty is {share(after.score.penalty / before.score.penalty - 1)} higher")
    # Where some cell is never seen, the worst wait is the whole horizon whatever else changes.
    if late > 0 or now.worst_hours > was.worst_hours:
        parts.append(f"at worst {worst_place(after)}")
    elif mean_wait(before) != mean_wait(after):
        parts.append(f"the mean wait goes from {mean_wait(before)} to {mean_wait(after)}")
    return ", and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def mean_wait(result: Result) -> str:
    return hours_text(float(result.wait_account.revisits.waits.hours.mean()))


def remedy(cases: list[Case]) -> str:
    """Say what might tighten these runs' bounds."""
    results = [case.solved for case in cases]
    if any(result.bounds.bound is None and result.status != "time_limit" for result in results):
        return "No bound was computed; add --certify."
    flag = (
        "longer --time-limit" if any(result.status == "time_limit" for result in results) else "smaller --gap"
    )
    return f"A {flag} may settle it."

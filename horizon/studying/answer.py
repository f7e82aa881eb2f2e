"""The sentences that a study opens with. They claim only what a plan shows or a bound proves."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from horizon.comparing.contest import misses_more, ties
from horizon.comparing.wording import share
from horizon.problem.arrays import Floats
from horizon.solving.phrases import counted, hours_text, listed
from horizon.solving.result import Result
from horizon.solving.summary import number
from horizon.studying.case import BOUND, MET, OPEN, ORBITS, Case
from horizon.studying.variation import short_keys

_MOST_TOLD = 4
"""Of sentences of one kind. The table has every run."""


def answer(cases: Sequence[Case]) -> list[str]:
    """Give paragraphs, the answer first and then what limits it."""
    solved = [case for case in cases if case.result]
    fleets = [case for case in solved if not case.lost]
    losses = _grouped([case for case in solved if case.lost], lambda case: case.whole)
    on_losses = [
        _of_losses(fleet, losses[fleet.run], len(fleets) > 1) for fleet in fleets if fleet.run in losses
    ]
    on_fleets = list(_of_fleets(fleets))
    if len(fleets) == 1:
        said = [*on_losses, *on_fleets]
    else:
        said = [*on_fleets, *_of_spares(fleets, cases), *on_losses[: 2 * _MOST_TOLD]]
    said += _of_close_runs(fleets)
    if len({case.scale for case in fleets}) > 1:
        said.append(
            "The runs differ in their hours, cells, targets or weights, so their penalties are on different "
            "scales. Compare their waits."
        )
    if any(case.solved.scenario.cloudy for case in solved):
        said.append("Waits count every planned look, though cloud may spoil it. Penalties allow for cloud.")
    failed = [case for case in cases if not case.result]
    said += [f"{case.run} gave no plan: {case.status}. {case.note}".strip() for case in failed[:_MOST_TOLD]]
    return said


def _grouped(cases: Sequence[Case], key: Callable[[Case], str]) -> dict[str, list[Case]]:
    groups = defaultdict(list)
    for case in cases:
        groups[key(case)].append(case)
    return groups


def _names(cases: Sequence[Case]) -> str:
    return listed([case.run for case in cases], 8)


def _of_fleets(fleets: list[Case]) -> Iterator[str]:
    aimed = [case for case in fleets if case.targets]
    alike = list(_grouped(aimed, lambda case: case.scale).values())
    if any(len({case.satellites for case in group}) > 1 for group in alike):
        for group in alike:
            first, *reasons = _of_sizes(group)
            yield from (
                [" ".join([f"{_shared(group, aimed)}:", first, *reasons])] if alike[1:] else [first, *reasons]
            )
    elif aimed:
        yield from _of_targets(aimed)
    for group in _grouped([case for case in fleets if not case.targets], lambda case: case.scale).values():
        yield _of_costs(group)


def _shared(group: list[Case], every: list[Case]) -> str:
    """Name what a group of runs has in common that others lack."""
    first = group[0]
    keys = [
        key
        for key, value in first.settings.items()
        if all(case.settings[key] == value for case in group)
        and any(case.settings[key] != value for case in every)
    ]
    shared = [f"{short}={first.settings[key]}" for key, short in short_keys(keys).items()]
    return f"With {listed(shared)}" if shared else f"Among {_names(group)}"


def _of_sizes(fleets: list[Case]) -> Iterator[str]:
    if not (met := [case for case in fleets if case.targets == MET]):
        yield from _of_targets(fleets)
        return
    least = min(case.satellites for case in met)
    smallest = [case for case in met if case.satellites == least]
    smaller = sorted((case for case in fleets if case.satellites < least), key=lambda case: -case.satellites)
    meets = "was found to meet" if any(case.targets == OPEN for case in smaller) else "meets"
    yield (
        f"The smallest fleet tried that {meets} every target has {counted(least, 'satellite')}: "
        f"{_names(smallest)}."
    )
    # More satellites need not do better, since a constellation is laid out anew for each count.
    yield from map(
        _why_not, (smaller + [c for c in fleets if c.satellites > least and c not in met])[:_MOST_TOLD]
    )


def _of_targets(fleets: list[Case]) -> Iterator[str]:
    met = [case for case in fleets if case.targets == MET]
    unmet = sorted((case for case in fleets if case.targets != MET), key=_late_share)
    if met:
        yield f"Every target is met by {_names(met)}."
    elif len(fleets) > 1:
        revisits = unmet[0].solved.wait_account.revisits
        yield (
            f"No run meets every target. {unmet[0].run} has the fewest late cells: "
            f"{revisits.late.sum():,} of {np.isfinite(revisits.target).sum():,}."
        )
    yield from map(_why_not, unmet[:_MOST_TOLD])


def _late_share(case: Case) -> tuple[float, float]:
    revisits = case.solved.wait_account.revisits
    return revisits.late.sum() / np.isfinite(revisits.target).sum(), case.cost


def _why_not(case: Case) -> str:
    result = case.solved
    revisits = result.wait_account.revisits
    if case.targets == ORBITS:
        late = counted(int((revisits.reachable_worst > revisits.target).sum()), "cell")
        return (
            f"{case.run} cannot meet the targets: even with every look that its orbits allow, {late} would "
            f"be late, and {_worst(result, revisits.reachable_worst, 'would wait')}."
        )
    plan = (
        f"leaves {counted(int(revisits.late.sum()), 'cell')} late, and {_worst(result, revisits.waits.worst)}"
    )
    if case.targets == BOUND:
        return (
            f"{case.run} cannot meet the targets: its orbits would allow it, but a bound proves that it "
            f"cannot afford the looks. Its plan {plan}."
        )
    advice = "" if result.bounds.optimal else f" {_remedy([case])}"
    return f"The plan for {case.run} {plan}, but a plan that meets the targets is not ruled out.{advice}"


def _worst(result: Result, waits: Floats, verb: str = "waits") -> str:
    """Name the place that is furthest over its target or, if none is, the one that waits longest."""
    revisits = result.wait_account.revisits
    late = waits > revisits.target
    cell = int(
        np.argmax(
            np.where(late, waits / revisits.target, 0) if late.any() else waits * result.wait_account.watched
        )
    )
    place, target = revisits.region[cell] or result.scenario.cells.ids[cell], revisits.target[cell]
    against = f" against a target of {number(target)} h" if np.isfinite(target) else ""
    return f"{place} {verb} {hours_text(waits[cell], target)}{against}"


def _of_costs(fleets: list[Case]) -> str:
    best, *rest = sorted(fleets, key=lambda case: case.cost)
    worst = _worst(best.solved, best.solved.wait_account.revisits.waits.worst)
    if not rest:
        return f"With {best.run}, at worst {worst}."
    tied = [case for case in rest if best.ties(case)]
    proven = all(best.beats(case) or best.ties(case) for case in rest)
    verb = "gave the best plan found" if not proven else "tie for the best" if tied else "does best"
    said = f"{_names([best, *tied] if proven else [best])} {verb}: at worst {worst}."
    if behind := [case for case in rest if not ties(case.solved.score, best.solved.score)]:
        said += f" Next, with {behind[0].run}, {_change(best.solved, behind[0].solved)}."
    return said


def _of_losses(fleet: Case, losses: list[Case], named: bool) -> str:
    worst, *rest = sorted(losses, key=lambda case: -case.cost)
    said = [f"With {fleet.run}:"] * named
    if worst.cost <= fleet.cost or ties(worst.solved.score, fleet.solved.score):
        said.append("No single loss makes the plan worse.")
    else:
        tied = [case.lost for case in (worst, *rest) if case is worst or case.ties(worst)]
        close = [case for case in (*rest, fleet) if case.lost not in tied and not case.beats(worst)]
        verb = "gave the worst plan" if close else "hurts most, equally" if tied[1:] else "hurts most"
        said.append(f"Losing {listed(tied, word='or')} {verb}: {_change(fleet.solved, worst.solved)}.")
        if close:
            others = listed([case.lost or "nothing" for case in close], word="or")
            said.append(f"That is too close to losing {others} for the gaps to rank them. {_remedy([worst])}")
    for status, sentence in (
        (MET, "Every target is still met after losing {}."),
        (ORBITS, "The orbits rule out the targets after losing {}."),
        (BOUND, "A bound rules out the targets after losing {}."),
        (OPEN, "After losing {} the targets are not met, but not ruled out."),
    ):
        lost = [case.lost for case in losses if case.targets == status]
        if lost and (fleet.targets == MET or status == MET):
            every = len(lost) == fleet.satellites > 1
            said.append(sentence.format("any one satellite" if every else listed(lost, word="or")))
    return " ".join(said)


def _change(before: Result, after: Result) -> str:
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
    return f"{', '.join(parts)}, and at worst {_worst(after, now.waits.worst)}"


def _of_spares(fleets: list[Case], cases: Sequence[Case]) -> Iterator[str]:
    """Find the smallest fleet that has a satellite to spare."""
    if not any(case.lost for case in cases) or len({case.scale for case in fleets}) > 1:
        return
    failing = {case.whole for case in cases if case.targets != MET}
    if spare := [case for case in fleets if case.run not in failing]:
        best = min(spare, key=lambda case: case.satellites)
        yield f"The smallest that was found to meet every target after any one loss is {best.run}."
    elif any(case.targets == MET for case in fleets):
        yield "None was found to meet every target after each possible loss."


def _of_close_runs(fleets: list[Case]) -> Iterator[str]:
    pairs = [
        (better, worse)
        for group in _grouped(fleets, lambda case: case.scale).values()
        for better, worse in pairwise(sorted(group, key=lambda case: case.cost))
        if not (better.beats(worse) or better.ties(worse))
    ]
    if pairs:
        told = " ".join(
            f"{_names(pair)} are too close for their gaps to rank them." for pair in pairs[:_MOST_TOLD]
        )
        more = f" So are {counted(len(pairs) - _MOST_TOLD, 'more pair')}." * (len(pairs) > _MOST_TOLD)
        yield f"{told}{more} {_remedy([worse for _, worse in pairs])}"


def _remedy(cases: list[Case]) -> str:
    results = [case.solved for case in cases]
    if any(result.bounds.bound is None and result.status != "time_limit" for result in results):
        return "No bound was computed; add --certify."
    flag = (
        "longer --time-limit" if any(result.status == "time_limit" for result in results) else "smaller --gap"
    )
    return f"A {flag} may settle it."

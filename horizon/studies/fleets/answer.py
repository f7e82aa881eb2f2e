"""The sentences that a study opens with. They claim only what a plan shows or a bound proves."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise

from horizon.results.phrases import counted, listed
from horizon.studies.comparing.contest import ties
from horizon.studies.fleets.case import Case
from horizon.studies.fleets.digest import BOUND, MET, OPEN, ORBITS
from horizon.studies.fleets.ground import of_ground
from horizon.studies.fleets.month import DAYS
from horizon.studies.fleets.reasons import (
    change,
    least_room,
    mean_wait,
    remedy,
    waiting,
    why_not,
    would_be_late,
)
from horizon.studies.fleets.variation import short_keys

_MOST_TOLD = 4
"""Of sentences of one kind. The table has every run."""
_AFTER_LOSING = {
    MET: "Every target is still met after losing {}.",
    ORBITS: "The orbits rule out the targets after losing {}.",
    BOUND: "A bound rules out the targets after losing {}.",
    OPEN: "After losing {} the targets are not met, but not ruled out.",
}


def answer(cases: Sequence[Case], skipped: Sequence[str]) -> list[str]:
    """Give paragraphs, the answer first and then what limits it."""
    solved = [case for case in cases if case.digest]
    fleets = [case for case in solved if not case.lost]
    losses = _grouped([case for case in solved if case.lost], lambda case: case.whole)
    on_losses = [
        _under(f"With {fleet.run}" * (len(fleets) > 1), _of_losses(fleet, losses[fleet.run]))
        for fleet in fleets
        if fleet.run in losses
    ]
    on_fleets = list(_of_fleets(fleets))
    if len(fleets) == 1:  # the losses are then the question
        said = [*on_losses, *on_fleets]
    else:
        said = [*on_fleets, *_of_spares(fleets, cases), *on_losses[: 2 * _MOST_TOLD]]
    # A finding that does not last must not be read without the reason.
    short_lived = any(case.month and case.month.late for case in solved)
    said[1 if short_lived else len(said) : 1] = _of_month(solved)
    said += [*of_ground(fleets), *_of_close_runs(fleets)]
    if len({case.solved.scale for case in fleets}) > 1:
        said.append(
            "The runs differ in their hours, cells, targets or weights, so their penalties are on different "
            "scales. Compare their waits."
        )
    if any(case.solved.is_too_short for case in solved):
        said.append("Some cells are on target even with no look, since the horizon ends within their target.")
    if any(case.solved.is_cloudy for case in solved):
        said.append("Waits count every planned look, though cloud may spoil it. Penalties allow for cloud.")
    failed = [case for case in cases if not case.digest]
    said += [f"{case.run} gave no plan: {case.status}. {case.note}".strip() for case in failed[:_MOST_TOLD]]
    rest = len(skipped[_MOST_TOLD:])
    more = [f"So {'is' if rest == 1 else 'are'} {counted(rest, 'more combination')}."] * bool(rest)
    return said + ([" ".join([*skipped[:_MOST_TOLD], *more])] if skipped else [])


def _of_month(cases: list[Case]) -> Iterator[str]:
    """Say what a month of orbits shows of the runs that met their targets."""
    months = [(case, case.month) for case in cases if case.month]
    months.sort(key=lambda pair: (bool(pair[0].lost), pair[0].satellites))
    failing = [
        f"Over {DAYS} days, {case.run} cannot meet the targets: even with every look that its orbits allow, "
        f"{would_be_late(month.late, month.tightest)}."
        for case, month in months
        if month.late and month.tightest
    ]
    said = ["The hours studied are too few to judge by.", *failing[:_MOST_TOLD]] if failing else []
    if failing[_MOST_TOLD:]:
        said.append(f"Nor can {counted(len(failing) - _MOST_TOLD, 'more run')}.")
    if lasting := [case for case, month in months if month.late == 0]:
        said.append(
            f"Over {DAYS} days, the orbits of {_names(lasting)} still pass often enough for every target. "
            f"To learn whether the looks can be afforded for that long, add --vary hours={24 * DAYS}."
        )
    for cause, own in _grouped([case for case, _ in months], _why_untested).items():
        said += [f"The orbits of {_names(own)} were not tested over {DAYS} days: {cause}."] * bool(cause)
    if said:
        yield " ".join(said)


def _why_untested(case: Case) -> str:
    return case.month.untested if case.month else ""


def _grouped(cases: Sequence[Case], key: Callable[[Case], str]) -> dict[str, list[Case]]:
    groups = defaultdict(list)
    for case in cases:
        groups[key(case)].append(case)
    return groups


def _under(heading: str, sentences: Iterable[str]) -> str:
    """Join sentences, the first of which begins with an ordinary word, after a phrase that leads into it."""
    text = " ".join(sentences)
    return f"{heading}, {text[0].lower()}{text[1:]}" if heading else text


def _names(cases: Sequence[Case]) -> str:
    return listed([case.run for case in cases], 8)


def _of_fleets(fleets: list[Case]) -> Iterator[str]:
    aimed = [case for case in fleets if case.targets]
    alike = list(_grouped(aimed, lambda case: case.solved.scale).values())
    if all(case.satellites and not case.aircraft for case in aimed) and any(
        len({case.satellites for case in group}) > 1 for group in alike
    ):
        for group in alike:
            said = _of_sizes(group)
            yield from [_under(_shared(group, aimed), said)] if alike[1:] else said
    elif aimed:
        yield from _of_targets(aimed)
    for group in _grouped(
        [case for case in fleets if not case.targets], lambda case: case.solved.scale
    ).values():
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
        why_not, (smaller + [c for c in fleets if c.satellites > least and c not in met])[:_MOST_TOLD]
    )


def _of_targets(fleets: list[Case]) -> Iterator[str]:
    met = [case for case in fleets if case.targets == MET]
    unmet = sorted((case for case in fleets if case.targets != MET), key=_late_share)
    if met:
        yield (
            f"Every target is met by {_names(met)}." if fleets[1:] else "The whole fleet meets every target."
        )
    elif fleets[1:]:
        nearest = [case for case in unmet if _late_share(case) == _late_share(unmet[0])]
        late, aimed = unmet[0].solved.late, unmet[0].solved.waits.with_target
        comes = f"{_names(nearest)} {'come' if nearest[1:] else 'comes'} nearest"
        yield f"No run meets every target. {comes}, with {late:,} of {aimed:,} cells late."
    else:
        yield "The targets are not met."
    yield from map(why_not, unmet[:_MOST_TOLD])


def _late_share(case: Case) -> float:
    return case.solved.late / case.solved.waits.with_target


def _of_costs(fleets: list[Case]) -> str:
    best, *rest = sorted(fleets, key=lambda case: case.cost)
    worst = waiting(best.solved.worst)
    if not rest:
        return f"With {best.run}, the mean wait is {mean_wait(best.solved)}, and at worst {worst}."
    tied = [case for case in rest if best.ties(case)]
    proven = all(best.beats(case) or best.ties(case) for case in rest)
    verb = "gave the best plan found" if not proven else "tie for the best" if tied else "does best"
    said = f"{_names([best, *tied] if proven else [best])} {verb}: "
    said += f"the mean wait is {mean_wait(best.solved)}, and at worst {worst}."
    if behind := [case for case in rest if not ties(case.solved.score, best.solved.score)]:
        said += f" Next, with {behind[0].run}, {change(best.solved, behind[0].solved)}."
    return said


def _of_losses(fleet: Case, losses: list[Case]) -> Iterator[str]:
    worst, *rest = sorted(losses, key=lambda case: -case.cost)
    if worst.cost > fleet.cost and not ties(worst.solved.score, fleet.solved.score):
        tied = [worst.lost, *(case.lost for case in rest if case.ties(worst))]
        close = [case for case in (*rest, fleet) if case.lost not in tied and not case.beats(worst)]
        verb = "gave the worst plan" if close else "hurts most, equally" if tied[1:] else "hurts most"
        yield f"Losing {listed(tied, word='or')} {verb}: {change(fleet.solved, worst.solved)}."
        if close:
            others = listed([case.lost or "nothing" for case in close], word="or")
            advice = remedy([worst, *close])
            yield f"That is too close to losing {others} for the gaps to rank them. {advice}"
        most_late = max(losses, key=_late_cells)
        if _late_cells(most_late) > max(_late_cells(worst), _late_cells(fleet)):
            late = counted(_late_cells(most_late), "cell")
            yield f"That ranks by penalty. Losing {most_late.lost} leaves the most late: {late} in all."
    elif any(case.targets != MET for case in losses):
        yield "No single loss gave a plan with a higher penalty."
    for status, sentence in _AFTER_LOSING.items():
        lost = [case.lost for case in losses if case.targets == status]
        if lost and MET in (fleet.targets, status):
            every = len(lost) == fleet.satellites > 1 and not fleet.aircraft
            yield sentence.format("any one satellite" if every else listed(lost, word="or"))
    if all(case.targets == MET for case in losses):
        yield least_room(losses)


def _late_cells(case: Case) -> int:
    return case.solved.late


def _of_spares(fleets: list[Case], cases: Sequence[Case]) -> Iterator[str]:
    """Find the smallest fleet that has a satellite to spare."""
    if not any(case.lost for case in cases) or len({case.solved.scale for case in fleets}) > 1:
        return
    failing = {case.whole for case in cases if case.targets != MET}
    if spare := [case for case in fleets if case.run not in failing]:
        best = min(spare, key=lambda case: case.satellites + case.aircraft)
        yield f"The smallest that was found to meet every target after any one loss is {best.run}."
    elif any(case.targets == MET for case in fleets):
        yield "None was found to meet every target after each possible loss."


def _of_close_runs(fleets: list[Case]) -> Iterator[str]:
    pairs = [
        (better, worse)
        for group in _grouped(fleets, lambda case: case.solved.scale).values()
        for better, worse in pairwise(sorted(group, key=lambda case: case.cost))
        if not (better.beats(worse) or better.ties(worse))
    ]
    if pairs:
        told = " ".join(
            f"{_names(pair)} are too close for their gaps to rank them." for pair in pairs[:_MOST_TOLD]
        )
        more = f" So are {counted(len(pairs) - _MOST_TOLD, 'more pair')}." * (len(pairs) > _MOST_TOLD)
        yield f"{told}{more} {remedy([case for pair in pairs for case in pair])}"

"""Words one run's waits, and how they differ from another's."""

import math

from horizon.results.phrases import counted, hours_text, listed
from horizon.results.summary import number
from horizon.studies.comparing.contest import misses_more
from horizon.studies.fleets.case import Case
from horizon.studies.fleets.digest import BOUND, ORBITS, Digest, LongestWait
from horizon.studies.wording import share

_SAME_ROOM = 0.002
"""Waits that differ by less than this share of their target would be shown alike."""


def why_not(case: Case) -> str:
    """Say how a run misses its targets, and what is proven about any other plan."""
    run = case.solved
    if case.targets == ORBITS:
        causes = "orbits and outages" if run.has_outages else "orbits"
        return (
            f"{case.run} cannot meet the targets: even with every look that its {causes} allow, "
            f"{would_be_late(run.late_with_every_look, run.tightest)}."
        )
    plan = f"leaves {counted(run.late, 'cell')} late, and {waiting(run.worst)}"
    if case.targets == BOUND:
        return (
            f"{case.run} cannot meet the targets: its orbits would allow it, but a bound proves that it "
            f"cannot afford the looks. Its plan {plan}."
        )
    advice = "" if run.bounds.optimal else f" {remedy([case])}"
    return f"The plan for {case.run} {plan}, but a plan that meets the targets is not ruled out.{advice}"


def would_be_late(cells: int, wait: LongestWait) -> str:
    return f"{counted(cells, 'cell')} would be late, and {waiting(wait, 'would wait')}"


def least_room(losses: list[Case]) -> str:
    """Name the loss after which the orbits come nearest to ruling out a target."""
    nearest = max(case.solved.tightest.share_of_target for case in losses)
    tied = [case for case in losses if case.solved.tightest.share_of_target > nearest * (1 - _SAME_ROOM)]
    wait = waiting(tied[0].solved.tightest, "would wait")
    if len(tied) == len(losses):
        return f"No loss stands out: even with every look, {wait}."
    lost = listed([case.lost for case in tied], word="or")
    return f"Losing {lost} leaves the least room: even with every look, {wait}."


def waiting(wait: LongestWait, verb: str = "waits") -> str:
    against = f" against a target of {number(wait.target)} h" if math.isfinite(wait.target) else ""
    return f"{wait.place} {verb} {hours_text(wait.hours, wait.target)}{against}"


def change(before: Digest, after: Digest) -> str:
    """Say how the second plan is worse, in cells and hours where those differ."""
    parts = []
    if (missed := after.missed - before.missed) > 0:
        parts.append(f"{counted(missed, 'more cell')} {'is' if missed == 1 else 'are'} missed")
    if (late := after.late - before.late) > 0:
        parts.append(f"{counted(late, 'more cell')} {'is' if late == 1 else 'are'} late")
    if not parts and (misses_more(after.score, before.score) or not before.score.penalty):
        parts.append(f"the cost rises by {number(after.score.objective - before.score.objective)}")
    elif not parts:
        parts.append(f"the penalty is {share(after.score.penalty / before.score.penalty - 1)} higher")
    # Where some cell is never seen, the worst wait is the whole horizon whatever else changes.
    if late > 0 or after.waits.worst_hours > before.waits.worst_hours:
        parts.append(f"at worst {waiting(after.worst)}")
    elif mean_wait(before) != mean_wait(after):
        parts.append(f"the mean wait goes from {mean_wait(before)} to {mean_wait(after)}")
    return ", and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def mean_wait(run: Digest) -> str:
    return hours_text(run.waits.mean_hours)


def remedy(cases: list[Case]) -> str:
    """Say what might tighten these runs' bounds."""
    runs = [case.solved for case in cases]
    if any(run.bounds.bound is None and run.status != "time_limit" for run in runs):
        return "No bound was computed; add --certify."
    flag = "longer --time-limit" if any(run.status == "time_limit" for run in runs) else "smaller --gap"
    return f"A {flag} may settle it."

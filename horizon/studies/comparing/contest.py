"""Says which runs did best on one scenario, and what each of the others gives up against them."""

from collections.abc import Iterator, Sequence

from horizon.model.proof import Bounds, Proof
from horizon.model.score import Score
from horizon.results.phrases import counted, listed
from horizon.results.records import Milestone
from horizon.results.result import Result
from horizon.results.summary import number
from horizon.studies.comparing.contestant import Contestant
from horizon.studies.wording import share

_TIE = 5e-6
"""Penalties tie if they differ by less than this share, which would be shown as 0.000%."""


def ties(one: Score, other: Score) -> bool:
    """Say whether two plans cost the same. It goes by the penalty, which a large never_cost would hide."""
    noise = _TIE * min(one.penalty, other.penalty) + 1e-12 * one.objective + 1e-9
    return abs(one.objective - other.objective) <= noise


def misses_more(one: Score | Milestone, other: Score) -> bool:
    return one.never_cost > other.never_cost * (1 + 1e-12)


def winners(entries: Sequence[Contestant]) -> list[tuple[Contestant, Result]]:
    """Find the runs that tie for the best plan, the quickest first."""
    solved = [(entry, entry.result) for entry in entries if entry.result]
    best = min((result.score for _, result in solved), key=lambda score: score.objective, default=None)
    tied = [pair for pair in solved if best and ties(pair[1].score, best)]
    return sorted(tied, key=lambda pair: pair[1].seconds)


def verdict(entries: Sequence[Contestant], proof: Proof) -> list[str]:
    """Give a paragraph on the best plan, and then a sentence for each run that did worse."""
    if not (tied := winners(entries)):
        return ["No run gave a plan.", *(_failure(entry) for entry in entries)]
    (first, best), labels = tied[0], [entry.label for entry, _ in tied]
    found = f"found the best plan, with {_cost(best)}"
    opening = (
        f"{listed(labels, 8)} tie: each {found}. {first.label} was the quickest, in {best.seconds:.1f} s."
        if tied[1:]
        else f"{first.label} {found}, in {best.seconds:.1f} s."
    )
    others = [entry for entry in entries if entry.label not in labels]
    others.sort(key=lambda entry: entry.result.score.objective if entry.result else float("inf"))
    said = [opening, _proven(proof.bounds(best.score)), _of_memory(first, entries), *_of_methods(entries)]
    return [" ".join(said), *(_against(entry, best) for entry in others)]


def _of_memory(best: Contestant, entries: Sequence[Contestant]) -> str:
    used = {entry.label: entry.result.peak_memory_mb for entry in entries if entry.result}
    said = f"{best.label} used {used[best.label]:,.0f} MB of memory"
    ends = {"least": min(used, key=used.__getitem__), "most": max(used, key=used.__getitem__)}
    others = [
        f"{label} the {end}, {used[label]:,.0f} MB" for end, label in ends.items() if label != best.label
    ]
    return "; ".join([said, *others]) + "."


def _of_methods(entries: Sequence[Contestant]) -> Iterator[str]:
    for kind, one, several in ((True, "decomposes", "decompose"), (False, "does not", "do not")):
        if names := list(dict.fromkeys(entry.strategy for entry in entries if entry.decomposes is kind)):
            rest = "the problem into parts" if kind else "decompose the problem"
            yield f"{listed(names, 8)} {several if names[1:] else one} {rest}."


def _cost(result: Result) -> str:
    score, missed = result.score, counted(len(result.missed), "missed cell")
    if result.expected_covered is not None:
        return f"{result.expected_covered:,.1f} of {score.cells:,} cells expected to be seen"
    if result.only_misses_count:
        return missed
    penalty = "no penalty" if score.penalty < 1e-9 else f"a penalty of {number(score.penalty)}"
    return penalty + f" and {missed}" * bool(result.missed)


def _proven(bounds: Bounds) -> str:
    if bounds.widest_gap is None:
        return "No bound was computed; add --certify to get one."
    if bounds.optimal:
        return "The plan is proven optimal."
    return f"The plan is proven within {share(bounds.widest_gap)} of the optimum."


def _against(entry: Contestant, best: Result) -> str:
    if entry.result is None:
        return _failure(entry)
    ending = f" ({entry.status.replace('_', ' ')})" if entry.status in ("time_limit", "out of memory") else ""
    return (
        f"{entry.label} {' and '.join(_losses(entry.result, best))}, in {entry.result.seconds:.1f} s{ending}."
    )


def _failure(entry: Contestant) -> str:
    return f"{entry.label} gave no plan: {entry.status}. {entry.note}".strip()


def _losses(result: Result, best: Result) -> Iterator[str]:
    score, least = result.score, best.score
    if result.expected_covered is not None and best.expected_covered is not None:
        if (unseen := best.expected_covered - result.expected_covered) >= 0.05:
            yield f"expects to see {unseen:,.1f} fewer cells"
        else:
            yield _higher("an expected cost", score.objective, least.objective)
    elif not misses_more(score, least):
        yield _higher("a penalty", score.penalty, least.penalty)
    elif (more := len(result.missed) - len(best.missed)) > 0:
        yield f"misses {counted(more, 'more cell')}"
    else:
        yield "misses no more cells, but misses looks that matter more"
    if (
        late := (best.wait_account.revisits.on_target or 0) - (result.wait_account.revisits.on_target or 0)
    ) > 0:
        yield f"has {counted(late, 'fewer cell')} on target"


def _higher(what: str, value: float, least: float) -> str:
    if value > 10 * least:
        return f"has {what} of {number(value)}"
    return f"has {what} {share(value / least - 1)} higher"

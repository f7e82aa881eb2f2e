"""The sentences that a report opens with."""

from horizon.comparing.comparison import Comparison, Entry
from horizon.problem.score import Score
from horizon.relaxation.proof import Bounds
from horizon.solving.result import Result
from horizon.solving.summary import number, percent


def of_run(result: Result) -> list[str]:
    score, bounds = result.score, result.bounds
    sentences = [
        f"The plan covers {score.covered:,} of {score.cells:,} cells,",
        f"with a penalty of {number(score.penalty)}.",
    ]
    if result.missed and bounds.never_bound is not None and bounds.never_bound >= score.never_cost:
        sentences.append(f"It misses {len(result.missed):,}, and no plan has a lower never_cost.")
    elif result.missed:
        sentences.append(f"It misses {len(result.missed):,}, for a never_cost of {number(score.never_cost)}.")
    sentences.append(_proof(bounds))
    if result.status in ("time_limit", "interrupted"):
        sentences.append(f"The run was cut short ({result.status.replace('_', ' ')}).")
    return sentences


def best_of(entries: list[Entry]) -> Entry | None:
    """The run with the best plan; the quickest, if several have it."""
    solved = [(entry, entry.result) for entry in entries if entry.result]
    if not solved:
        return None
    least = min((result.score for _, result in solved), key=lambda score: score.objective)
    return min(
        (pair for pair in solved if not _loss(pair[1].score, least)), key=lambda pair: pair[1].seconds
    )[0]


def of_case(comparison: Comparison, case: str) -> list[str]:
    """Which run did best on one variant, and what each other run gives up against it."""
    entries = comparison.cases[case]
    best = best_of(entries)
    if best is None or (result := best.result) is None:
        return ["No run gave a plan.", *(entry.note for entry in entries if entry.note)]
    return [
        f"{best.label} found the best plan, with a penalty of {number(result.score.penalty)}, in "
        f"{result.seconds:.1f} s. {_proof(comparison.proof(case).bounds(result.score))}",
        *(_against(entry, result.score) for entry in entries if entry is not best),
    ]


def _proof(bounds: Bounds) -> str:
    if bounds.penalty_gap is None:
        return "No bound was computed; solve with --certify to get one."
    if bounds.meet(0):
        return "It is proven optimal."
    return f"Its penalty is proven within {percent(bounds.penalty_gap)} of the best at that never_cost."


def _loss(score: Score, best: Score) -> str:
    if score.never_cost > best.never_cost * (1 + 1e-12):
        return f"has a never_cost {number(score.never_cost - best.never_cost)} higher"
    if score.objective - best.objective > 1e-7 * best.penalty:
        extra = score.penalty - best.penalty
        return f"has a penalty {percent(extra / best.penalty) if best.penalty else number(extra)} higher"
    return ""


def _against(entry: Entry, best: Score) -> str:
    if entry.result is None:
        return f"{entry.label} gave no plan: {entry.status}. {entry.note}"
    ending = f" ({entry.status.replace('_', ' ')})" if entry.status in ("time_limit", "out of memory") else ""
    loss = _loss(entry.result.score, best) or "matches it"
    return f"{entry.label} {loss}, in {entry.result.seconds:.1f} s{ending}."

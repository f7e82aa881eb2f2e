"""What a study says of the ground: how much each run delivers, and how soon."""

from collections.abc import Iterator, Sequence
from typing import Any

from horizon.results.delivery import DeliveryAccount, gbit_text
from horizon.results.phrases import counted, hours_text, listed
from horizon.studies.fleets.case import Case

_MOST_TOLD = 4


def of_ground(fleets: Sequence[Case]) -> Iterator[str]:
    """Set each run beside the one with the fewest stations in use, if the runs differ on the ground."""
    runs = [(case, case.solved.delivery) for case in fleets if case.solved.delivery]
    if len({case.solved.ground for case, _ in runs}) > 1:
        runs.sort(key=lambda pair: (not pair[1].gbit, sum(not use.idle for use in pair[1].stations)))
        (first, base), *others = runs
        said = [f"{first.run} {_delivers(base)}."]
        said += [
            f"{case.run} {_delivers(own)}{_beside(own, base, first.run)}."
            for case, own in others[:_MOST_TOLD]
        ]
        yield " ".join(said)
    idle: dict[str, list[str]] = {}
    for case, account in runs:
        for text in account.idle_words():
            idle.setdefault(text, []).append(case.run)
    if said := [f"With {listed(names)}, {text}." for text, names in list(idle.items())[:_MOST_TOLD]]:
        yield " ".join(said)


def _delivers(account: DeliveryAccount) -> str:
    every = account.rows[0]
    if every.mean_hours is None:
        return "delivers no look"
    looks = counted(every.looks - every.on_board, "look")
    return f"delivers {looks}, {gbit_text(account.gbit)} ({every.hours_words})"


def _beside(account: DeliveryAccount, base: DeliveryAccount, name: str) -> str:
    mean, usual = account.rows[0].mean_hours, base.rows[0].mean_hours
    if mean is None or usual is None:
        return ""
    sooner, more = usual - mean, account.gbit - base.gbit
    time = f"{hours_text(abs(sooner))} {'sooner' if sooner >= 0 else 'later'} on average"
    return f"; beside {name}, that is {time}, and {gbit_text(abs(more))} {'more' if more >= 0 else 'less'}"


def ground_columns(case: Case) -> dict[str, Any]:
    """Give study.csv's columns."""
    account = case.digest.delivery if case.digest else None
    every = account.rows[0]._asdict() if account else {}
    hours = {f"delivery_{name}": every.get(name) for name in ("mean_hours", "p95_hours", "worst_hours")}
    return hours | {
        "delivered_gbit": round(account.gbit, 4) if account else None,
        "on_board": every.get("on_board"),
    }


def ground_shown(case: Case) -> dict[str, str]:
    if not (account := case.solved.delivery):
        return {}
    hours = account.rows[0][-3:]
    waits = "-" if hours[0] is None else " / ".join(hours_text(each or 0) for each in hours)
    return {"delivered": gbit_text(account.gbit), "delivery: mean / 95% / worst": waits}

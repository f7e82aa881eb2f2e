"""What a comparison returns, and its folder."""

from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_
from pathlib import Path
from typing import Any

from horizon.io.stored.sealed import read_sealed, sealed_text
from horizon.io.text.writing import csv_text, write_files
from horizon.model.proof import Proof
from horizon.results import summary
from horizon.results.loading import load_result
from horizon.results.phrases import hours_text
from horizon.results.result import Result
from horizon.studies.comparing import contest
from horizon.studies.comparing.contestant import Contestant
from horizon.studies.trial import RUNS
from horizon.studies.wording import as_columns, as_html_paragraphs, as_paragraph

FORMAT = 1
INDEX, TABLE = "comparison.json", "comparison.csv"

_COSTS = ("objective", "penalty", "never_cost")
_BOUNDS = ("bound", "never_bound", "penalty_bound", "gap", "penalty_gap")


@dataclass(frozen=True, repr=False)
class Comparison:
    """Runs side by side. `rows` are the lines of comparison.csv, and `entries` hold each run's Result."""

    name: str
    entries: tuple[Contestant, ...]

    @cached_property
    def cases(self) -> dict[str, list[Contestant]]:
        """The entries of each variant of the scenario."""
        cases: dict[str, list[Contestant]] = {}
        for entry in self.entries:
            cases.setdefault(entry.case, []).append(entry)
        return cases

    def proof(self, case: str) -> Proof:
        """Join all that the runs proved about one variant. Each one's proof starts from `Proof.at_outset`."""
        return reduce(or_, (entry.result.proof for entry in self.cases[case] if entry.result), Proof())

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        classes = dict.fromkeys(name for e in self.entries if e.result for name in e.result.coverage)
        measures = [*_COSTS, *_BOUNDS, "covered", "cells", *(f"covered_{name}" for name in classes), "looks"]
        blank = dict.fromkeys([*measures, "seconds", "peak_memory_mb", "model_size"])
        return [
            {"strategy": entry.strategy, "window": None, "overlap": None, **entry.windowing, **entry.settings}
            | {"status": entry.status}
            | blank
            | (self._measures(entry.result, entry.case) if entry.result else {})
            | {"note": entry.note}
            | {"widest_gap": entry.result and self.proof(entry.case).bounds(entry.result.score).widest_gap}
            for entry in self.entries
        ]

    @cached_property
    def verdicts(self) -> dict[str, list[str]]:
        """For each variant, a paragraph on the best plan and a sentence for each run that did worse."""
        return {case: contest.verdict(entries, self.proof(case)) for case, entries in self.cases.items()}

    def table(self, wide: bool = True) -> tuple[list[str], list[list[str]]]:
        """Make a header and rows, for people to read. A terminal has no room for the wide one."""
        return as_columns([self._shown(*pair, wide) for pair in zip(self.entries, self.rows, strict=True)])

    def summary(self) -> str:
        header, lines = self.table(wide=False)
        said = [
            as_paragraph(f"{case}: " * bool(case) + best)
            + "".join(f"\n{as_paragraph(each, '  ')}" for each in others)
            for case, (best, *others) in self.verdicts.items()
        ]
        return "\n\n".join([*said, summary.as_text([header, *lines])])

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.entries)} runs on {self.name!r}>"

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        header, rows = self.table()
        said = [f"{case}: " * bool(case) + " ".join(lines) for case, lines in self.verdicts.items()]
        return as_html_paragraphs(said) + summary.as_html(rows, header)

    def _shown(self, entry: Contestant, row: dict[str, Any], wide: bool) -> dict[str, str]:
        status = {"status": entry.status.replace("_", " ")}
        if (result := entry.result) is None:
            return {"run": entry.title} | status
        shown = {"run": entry.title, "missed": summary.number(len(result.missed))}
        if result.scenario.cloudy:
            shown["expected cost"] = summary.number(result.score.objective)
            shown["avoidable gap"] = summary.percent(row["widest_gap"])
        elif result.only_misses_count:
            shown |= {"cost of misses": summary.number(row["objective"]), "gap": summary.percent(row["gap"])}
        else:
            # The gap of a plan that misses more is against such plans only, and would flatter it.
            behind = contest.misses_more(result.score, contest.winners(self.cases[entry.case])[0][1].score)
            shown["penalty"] = summary.number(row["penalty"])
            shown["gap"] = summary.percent(None if behind else row["penalty_gap"])
        if result.wait_account.revisits.on_target is not None:
            shown["on target"] = summary.number(result.wait_account.revisits.on_target)
            shown["worst wait"] = hours_text(result.wait_account.revisits.worst_hours)
        shown |= {"seconds": f"{result.seconds:,.1f}", "MB": f"{result.peak_memory_mb:,.0f}"} | status
        if wide:
            shown["decomposes"] = {True: "yes", False: "no", None: "-"}[entry.decomposes]
            counts = {"variables": result.model_size, "looks": row["looks"], "covered": row["covered"]}
            counts |= {f"of {name}": coverage.covered for name, coverage in result.coverage.items()}
            shown |= {name: summary.number(count) for name, count in counts.items()}
        return shown

    def _measures(self, result: Result, case: str) -> dict[str, Any]:
        return {
            **result.score.as_dict(),
            **self.proof(case).bounds(result.score)._asdict(),
            **{f"covered_{name}": coverage.covered for name, coverage in result.coverage.items()},
            "seconds": result.seconds,
            "peak_memory_mb": result.peak_memory_mb,
            "model_size": result.model_size,
        }


def save_comparison(comparison: Comparison, folder: Path) -> None:
    """Write the table and the index. Each run's own folder is written when the run ends."""
    entries = [{k: v for k, v in vars(entry).items() if k != "result"} for entry in comparison.entries]
    table = csv_text(list(comparison.rows[0]), [list(row.values()) for row in comparison.rows])
    write_files(
        folder, {TABLE: table, INDEX: sealed_text(FORMAT, {"name": comparison.name, "entries": entries})}
    )


def load_comparison(folder: Path) -> Comparison:
    content = read_sealed(folder / INDEX, FORMAT, "run the comparison again; finished runs are kept")
    entries = (
        Contestant(**entry, result=None if entry["failure"] else load_result(folder / RUNS / entry["folder"]))
        for entry in content["entries"]
    )
    return Comparison(content["name"], tuple(entries))

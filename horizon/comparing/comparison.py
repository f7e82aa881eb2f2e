"""What a comparison returns, and its folder."""

from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_
from pathlib import Path
from typing import Any

from horizon.io.stored.sealed import read_sealed, sealed_text
from horizon.io.text.writing import csv_text, write_files
from horizon.problem.proof import Proof
from horizon.solving import summary
from horizon.solving.loading import load_result
from horizon.solving.result import Result

FORMAT = 1
INDEX, TABLE, RUNS = "comparison.json", "comparison.csv", "runs"

_COSTS = ("objective", "penalty", "never_cost")
_BOUNDS = ("bound", "never_bound", "penalty_bound", "gap", "penalty_gap")


@dataclass(frozen=True)
class Entry:
    """One run: its strategy, window options and scenario settings, and its result if it gave one."""

    strategy: str
    windowing: dict[str, int]
    settings: dict[str, float]
    folder: str
    result: Result | None = None
    failure: str = ""
    note: str = ""

    @property
    def label(self) -> str:
        return " ".join([self.strategy, *(f"{name} {value}" for name, value in self.windowing.items())])

    @property
    def case(self) -> str:
        return ", ".join(f"{name} {value:g}" for name, value in self.settings.items())

    @property
    def status(self) -> str:
        if self.result is None:
            return self.failure
        starved = any(window.status == "out of memory" for window in self.result.windows)
        return "out of memory" if starved and self.result.status == "finished" else self.result.status


@dataclass(frozen=True, repr=False)
class Comparison:
    """Runs side by side. `rows` are the lines of comparison.csv, and `entries` hold each run's Result."""

    name: str
    entries: tuple[Entry, ...]

    @cached_property
    def cases(self) -> dict[str, list[Entry]]:
        """The entries of each variant of the scenario."""
        cases: dict[str, list[Entry]] = {}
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

    def table(self) -> tuple[list[str], list[list[str]]]:
        """Make a header and rows, for people to read."""
        classes = [key for key in self.rows[0] if key.startswith("covered_")]
        cloudy = any(entry.result and entry.result.scenario.cloudy for entry in self.entries)
        name, gap = ("avoidable gap", "widest_gap") if cloudy else ("penalty gap", "penalty_gap")
        header = ["run", "status", "penalty", "never_cost", name, "gap", "covered"]
        header += [key.removeprefix("covered_") for key in classes] + ["looks", "seconds", "MB", "variables"]
        lines = [
            [
                ", ".join(filter(None, (entry.label, entry.case))),
                entry.status,
                *(summary.number(row[key]) for key in ("penalty", "never_cost")),
                *(summary.percent(row[key]) for key in (gap, "gap")),
                *(summary.number(row[key]) for key in ("covered", *classes, "looks")),
                summary.number(row["seconds"] and round(row["seconds"], 1)),
                summary.number(row["peak_memory_mb"] and round(row["peak_memory_mb"])),
                summary.number(row["model_size"]),
            ]
            for entry, row in zip(self.entries, self.rows, strict=True)
        ]
        return header, lines

    def summary(self) -> str:
        header, lines = self.table()
        notes = dict.fromkeys(f"{entry.label}: {entry.note}" for entry in self.entries if entry.note)
        return "\n".join([summary.as_text([header, *lines]), *notes])

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.entries)} runs on {self.name!r}>"

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        header, lines = self.table()
        return summary.as_html(lines, header)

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
        Entry(**entry, result=None if entry["failure"] else load_result(folder / RUNS / entry["folder"]))
        for entry in content["entries"]
    )
    return Comparison(content["name"], tuple(entries))

"""What a study returns, and its folder."""

import logging
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from horizon.explain.waits import Revisit
from horizon.io.stored.sealed import read_sealed, sealed_text
from horizon.io.text.writing import csv_text, write_files
from horizon.nights.quiet import silenced
from horizon.results.loading import load_result
from horizon.results.phrases import hours_text
from horizon.results.summary import as_html, as_text, number, percent
from horizon.studies.fleets.answer import answer
from horizon.studies.fleets.case import Case
from horizon.studies.fleets.digest import Digest, LongestWait, Place
from horizon.studies.fleets.ground import ground_columns, ground_shown
from horizon.studies.fleets.month import DAYS, Month
from horizon.studies.fleets.shelf import Shelf
from horizon.studies.trial import RUNS, TrialOutcome
from horizon.studies.wording import as_columns, as_html_paragraphs, as_paragraph

FORMAT = 2
INDEX, TABLE = "study.json", "study.csv"

_FIRST = ("penalty", "never_cost", "penalty_gap", "worst_hours", "on_target")
_FURTHER = (
    "with_target",
    "mean_hours",
    "p95_hours",
    "reachable_worst_hours",
    "missed",
    "looks",
    "bound",
    "hours",
)
_STORED = ("run", "scenario", "settings", "lost", "whole", "satellites", "folder", "failure", "note")
_MOST_PLACES = 6


@dataclass(frozen=True, repr=False)
class Study:
    """Runs charged by the hour. `rows` are the lines of study.csv, and `entries` hold each run's Result."""

    name: str
    entries: tuple[Case, ...]
    skipped: tuple[str, ...] = ()
    """A sentence for each combination of values that was not run."""

    @cached_property
    def answer(self) -> list[str]:
        """The paragraphs that the summary and the report open with."""
        return answer(self.entries, self.skipped)

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        return [_row(case) for case in self.entries]

    @cached_property
    def places(self) -> list[Place]:
        """The regions whose waits are shown or, if they are many or leave cells out, the penalty classes."""
        solved = [case.digest for case in self.entries if case.digest]
        groups = dict.fromkeys(group for run in solved for group in run.places)
        regions = [group for group in groups if group[0] == "region"]
        if len(regions) <= _MOST_PLACES and all(run.all_in_regions for run in solved):
            return regions
        return [group for group in groups if group[0] == "penalty"][:_MOST_PLACES]

    def table(self) -> tuple[list[str], list[list[str]]]:
        """Make a header and rows, for people to read."""
        any_missed = any(row["missed"] for row in self.rows)
        return as_columns([_shown(*pair, any_missed) for pair in zip(self.entries, self.rows, strict=True)])

    def waits_by_place(self, reachable: bool = True) -> tuple[list[str], list[list[str]]]:
        """Make a table of each place's worst wait and, if asked, the least that the orbits allow."""

        def shown(row: Revisit | None) -> str:
            if row is None:
                return "-"
            return (
                hours_text(row.worst_hours) + f" ({hours_text(row.reachable_worst_hours or 0)})" * reachable
            )

        lines = [
            [case.run, *map(shown, map(case.digest.places.get, self.places))]
            for case in self.entries
            if case.digest
        ]
        return ["run", *(name for _, name in self.places)], lines

    def summary(self) -> str:
        header, lines = self.table()
        parts = [*map(as_paragraph, self.answer), as_text([header, *lines])]
        header, lines = self.waits_by_place(reachable=False)
        if self.places[1:] and len({wait for line in lines for wait in line[1:]} - {"-"}) > 1:
            parts.append(as_text([["worst wait", *header[1:]], *lines]))
        return "\n\n".join(parts)

    def __repr__(self) -> str:
        return f"<Study of {len(self.entries)} runs on {self.name!r}>"

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        header, lines = self.table()
        return as_html_paragraphs(self.answer) + as_html(lines, header)


def _row(case: Case) -> dict[str, Any]:
    measures = _measures(case.digest) if case.digest else {}
    return {
        "run": case.run,
        **{name: measures.get(name) for name in _FIRST},
        "targets": case.targets,
        **{name: measures.get(name) for name in _FURTHER},
        **{name: getattr(case, name) for name in ("status", "scenario", "satellites", "lost")},
        # A varied key such as `hours` may be the name of another column.
        **{f"vary {key}": value for key, value in case.settings.items()},
        "folder": f"{RUNS}/{case.folder}" if case.digest else None,
        "note": case.note,
        "month_worst_hours": case.month.worst_hours if case.month else None,
        "month_late": case.month.late if case.month else None,
        **ground_columns(case),
        "aircraft": case.aircraft,
    }


def _measures(run: Digest) -> dict[str, Any]:
    further = {"missed": run.missed, "hours": run.hours}
    return run.score.as_dict() | run.bounds._asdict() | run.waits._asdict() | further


def _shown(case: Case, row: dict[str, Any], with_missed: bool) -> dict[str, str]:
    if case.digest is None:
        return {"run": case.run, "targets": case.status}
    shown = {"run": case.run}
    if case.targets:
        shown["on target"] = f"{row['on_target']:,} of {row['with_target']:,}"
    shown["worst wait"] = hours_text(row["worst_hours"])
    shown["mean wait"] = hours_text(row["mean_hours"])
    if with_missed:
        shown["missed"] = number(row["missed"])
    shown["penalty"] = number(float(f"{row['penalty']:.4g}"))
    shown["gap"] = percent(case.digest.bounds.widest_gap)
    if case.targets:
        shown["targets"] = case.targets
    if case.month and case.month.worst_hours is not None:
        verdict = "ruled out" if case.month.late else "possible"
        shown[f"over {DAYS} days"] = f"{verdict}, {hours_text(case.month.worst_hours)}"
    return shown | ground_shown(case)


def save_study(study: Study, folder: Path) -> None:
    """Write the table and the header. Each run's own folder is written when the run ends."""
    entries = [
        {name: getattr(case, name) for name in (*_STORED, "aircraft")}
        | {"month": case.month and case.month._asdict()}
        for case in study.entries
    ]
    table = csv_text(list(study.rows[0]), [list(row.values()) for row in study.rows])
    content = {"name": study.name, "answer": study.answer, "entries": entries, "skipped": study.skipped}
    header = sealed_text(FORMAT, content)
    write_files(folder, {TABLE: table, INDEX: header})


def load_study(folder: Path) -> Study:
    content = read_sealed(folder / INDEX, FORMAT, "run the study again; finished runs are kept")
    shelf = Shelf()
    with loading_quietly():
        entries = tuple(_loaded(entry, folder, shelf) for entry in content["entries"])
    return Study(content["name"], entries, tuple(content.get("skipped", ())))


def _loaded(entry: dict[str, Any], folder: Path, shelf: Shelf) -> Case:
    if month := entry.get("month"):
        month = Month(**month | {"tightest": month["tightest"] and LongestWait(*month["tightest"])})
    case = replace(Case(**entry), month=month)
    result = None if case.failure else load_result(folder / RUNS / case.folder)
    return case.ended(TrialOutcome(result, case.failure, case.note), shelf)


def loading_quietly() -> AbstractContextManager[None]:
    """Keep each stored run from repeating the warnings that its scenario gave when it was first read."""
    return silenced("horizon.io", below=logging.ERROR)

"""The public calls that end in a report, and so sit above both `runs` and `report`."""

import datetime
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from horizon.controller.solve import Request
from horizon.controller.strategy import Strategy
from horizon.io.load import PathLike
from horizon.io.text.writing import sole_writer, write_files
from horizon.model.errors import InputError
from horizon.model.scenario import Scenario
from horizon.report.notebook import NotebookMap
from horizon.results.folder import REPORT, RESULT
from horizon.results.loading import load_result
from horizon.results.maps import save_daily_maps
from horizon.results.result import Result
from horizon.studies.comparing.compare import STRATEGIES, run_comparison
from horizon.studies.comparing.comparison import INDEX, Comparison, load_comparison
from horizon.studies.comparing.sweep import Sweep
from horizon.studies.fleets.study import INDEX as STUDY_INDEX
from horizon.studies.fleets.study import Study, load_study
from horizon.studies.fleets.variation import Vary, read_axes

if TYPE_CHECKING:
    from horizon.nights.tally import NightResult
    from horizon.studies.simulating.simulation import Simulation

Values = Sequence[float] | str | None
_Subject = Result | Comparison | Study
_LOADERS: dict[str, Callable[[Path], _Subject]] = {
    RESULT: load_result,
    INDEX: load_comparison,
    STUDY_INDEX: load_study,
}


def compare(
    scenario: Scenario | PathLike,
    strategies: Sequence[str | Strategy] | str | Strategy = STRATEGIES,
    *,
    out: PathLike | None = None,
    windows: Values = None,
    overlaps: Values = None,
    hours: Values = None,
    swaths: Values = None,
    rmin: Mapping[str, Values] | Values = None,
    maxlow: Values = None,
    scheduler: str | None = None,
    parallel: int = 1,
    **options: Any,
) -> Comparison:
    """Run strategies, each in its own process, for every combination of the listed values.

    A strategy is given as in `solve`. One that is not packaged always runs again.
    `hours` and `swaths` are horizon lengths. `rmin` is a list for all cells, or lists by penalty class.
    `options` are those of `solve`, the same for every run; `time_limit` is 60 unless set. With `out`,
    finished runs are kept and not run again, and comparison.csv and report.html are written.
    `parallel` runs go at once on this machine, or they go to the Dask cluster at `scheduler`.
    """
    if isinstance(strategies, str):
        strategies = [name.strip() for name in strategies.split(",")]
    listed = list(strategies) if isinstance(strategies, Iterable) else [strategies]
    sweep = Sweep.of(rmin, windows=windows, overlaps=overlaps, hours=hours, swaths=swaths, maxlow=maxlow)
    folder = None if out is None else Path(out)
    with sole_writer(folder):
        comparison = run_comparison(scenario, listed, sweep, options, folder, scheduler, parallel)
        if folder:
            write_report(comparison, folder / REPORT)
    return comparison


def study(
    scenarios: Iterable[Scenario | PathLike] | Scenario | PathLike,
    *more: Scenario | PathLike,
    out: PathLike | None = None,
    vary: Vary | None = None,
    lose_each: bool = False,
    scheduler: str | None = None,
    parallel: int = 1,
    **options: Any,
) -> Study:
    """Solve one or more scenarios side by side, all charged by the hour and over the same hours.

    `vary` maps dotted keys of the scenario's file to their values, as in
    `{"satellites.0.walker.count": [4, 8]}`, and every combination is run. `lose_each` adds a run without each
    satellite. `options` are those of `solve`; `time_limit` is 60 unless set. With `out`, finished runs are
    kept, and study.csv and report.html are written. `scheduler` and `parallel` are as in `compare`.
    """
    from horizon.studies.fleets.design import run_study

    several = isinstance(scenarios, Iterable) and not isinstance(scenarios, str | Mapping)
    given = [*cast(Iterable[Any], scenarios if several else [scenarios]), *more]
    request, axes = Request(options, options.pop("strategy", None)), read_axes(vary)
    folder = None if out is None else Path(out)
    with sole_writer(folder):
        found = run_study(given, axes, lose_each, request, folder, scheduler, parallel)
        if folder:
            write_report(found, folder / REPORT)
    return found


def nightly(
    scenario: PathLike,
    state: PathLike,
    date: datetime.date | str | None = None,
    *,
    collected: PathLike | None = None,
    failed: PathLike | None = None,
    force: bool = False,
    replan_from: datetime.datetime | str | None = None,
    as_of: datetime.datetime | str | None = None,
    telemetry: PathLike | None = None,
    require_gap: float | None = None,
    **options: Any,
) -> "NightResult":
    """Plan one night, by default the next UTC day, into the folder `state`. `options` are as in `solve`.

    `replan_from` keeps the night's looks before that time. `as_of` is how far `collected` reaches.
    `telemetry` is a table of measured levels, which replace the computed ones.
    Undoing changes to a published plan will not take the proven gap past `require_gap`.
    The result's `night` counts what is committed.
    """
    from horizon.nights.night import Night, read_date, read_moment
    from horizon.nights.nightly import plan_night

    since, reach = read_moment("from", replan_from), read_moment("as_of", as_of)
    reports = [None if path is None else Path(path) for path in (collected, failed, telemetry)]
    day = read_date(date, since)
    night = Night(Path(scenario), Path(state), day, reports[0], reports[1], force, since, reach, reports[2])
    return plan_night(night, Request(options, options.pop("strategy", None), required_gap=require_gap), _page)


def simulate(
    scenario: Scenario | PathLike,
    days: int = 7,
    trials: int = 20,
    *,
    out: PathLike | None = None,
    **options: Any,
) -> "Simulation":
    """Fly `days` of nightly replanning in `trials` sampled weathers, both aware of cloud and blind to it.

    `options` are those of `solve`. `time_limit` is for each night, and is 10 unless set; `jobs` trials go at
    once; `seed` also picks the weathers. With `out`, the tables and report.html are written.
    """
    from horizon.studies.simulating.trials import run_simulation

    folder = None if out is None else Path(out)
    request = Request(options, options.pop("strategy", None))
    with sole_writer(folder):
        simulation = run_simulation(scenario, days, trials, request, folder)
        if folder:
            from horizon.report.page import simulation_page

            write_files(folder, {REPORT: simulation_page(simulation)})
    return simulation


def write_report(subject: _Subject | PathLike, path: PathLike | None = None) -> Path:
    """Write the HTML report of a result, a comparison, a study, the folder of one, or a state folder.

    A folder's report goes into it by default.
    """
    folder = None if isinstance(subject, _Subject) else Path(subject)
    target = Path(folder or "", REPORT) if path is None else Path(path)
    # A run that ended while its folder's old result was being drawn would be left with the wrong report.
    with sole_writer(folder if folder == target.parent and target.parent.is_dir() else None):
        write_files(target.parent, {target.name: _page(subject, target.parent)})
    return target


def write_maps(subject: Result | PathLike, folder: PathLike | None = None) -> list[Path]:
    """Write a GeoJSON and a KML file for each day of a result, or of a run's folder, and list them.

    They go into the subfolder `maps` of `folder`, which by default is the run's own or the current one.
    """
    if not isinstance(subject, Result | str | os.PathLike):
        raise InputError(f"expected a Result or a run's folder, not {type(subject).__name__}")
    own = "" if isinstance(subject, Result) else subject
    target = Path(own if folder is None else folder)
    with sole_writer(target):
        result = subject if isinstance(subject, Result) else load_result(subject)
        return save_daily_maps(result.scenario, result.plan, target)


def draw_map(result: Result) -> NotebookMap:
    """Draw a result's map, with its time slider and cell search. A notebook shows what this returns."""
    from horizon.report.page import map_page

    if not isinstance(result, Result):
        raise InputError(f"expected a Result, not {type(result).__name__}; see horizon.load_result")
    return NotebookMap(map_page(result))


def _page(subject: _Subject | PathLike, beside: Path | None = None) -> str:
    from horizon.report import page, standing

    if not isinstance(subject, _Subject):
        folder = Path(subject)
        found = [folder / name for name in _LOADERS if (folder / name).exists()]
        if not found and (nights := standing.Standing.of(folder)):
            return page.state_page(nights, beside)
        if not found:
            raise InputError(
                f"{folder}: holds no run, comparison, study or night; give an --out or --state folder"
            )
        newest = max(found, key=lambda file: file.stat().st_mtime)
        subject = _LOADERS[newest.name](folder)
    if isinstance(subject, Study):
        return page.study_page(subject)
    return page.run_page(subject) if isinstance(subject, Result) else page.comparison_page(subject)

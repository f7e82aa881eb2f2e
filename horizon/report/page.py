"""report.html: one self-contained page for a run or for a comparison."""

from functools import partial
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from horizon.comparing.comparison import Comparison
from horizon.problem.explain import CAUSES
from horizon.report import verdict
from horizon.report.figures import Picture, picture
from horizon.report.plots import (
    convergence,
    coverage_map,
    penalty_over_time,
    quality_over_time,
    resolutions,
    revisit_gaps,
    swath_prices,
    timeline,
)
from horizon.solving import summary
from horizon.solving.result import Result

_MOST_MISSES_LISTED = 100
_MOST_CASES_PLOTTED = 12


def run_page(result: Result) -> str:
    return _render(
        "run.html", name=result.scenario.name, verdict=verdict.of_run(result), run=_details(result)
    )


def comparison_page(comparison: Comparison) -> str:
    caption = (
        "Each run's objective above the best bound, as a share of the penalty bound; where nothing is "
        "proven, above the best plan. Missed cells count in full. The floor is 0.001%."
    )
    solved = [
        case
        for case, entries in comparison.cases.items()
        if any(e.result and e.result.trace for e in entries)
    ]
    plots = [
        picture(
            f"Quality against time{case and ': '}{case}",
            caption,
            partial(quality_over_time.draw, comparison, case),
            3.6,
        )
        for case in solved[:_MOST_CASES_PLOTTED]
    ]
    best = verdict.best_of(next(iter(comparison.cases.values())))
    return _render(
        "comparison.html",
        name=comparison.name,
        verdicts={case: verdict.of_case(comparison, case) for case in comparison.cases},
        table=comparison.table(),
        plots=plots,
        best=best,
        run=best and best.result and _details(best.result),
    )


def _render(template: str, **values: Any) -> str:
    loader = PackageLoader("horizon.report")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.get_template(template).render(**values)


def _details(result: Result) -> dict[str, Any]:
    by_cause = {cause: [miss for miss in result.missed if miss.cause == cause] for cause in CAUSES}
    return {
        "facts": summary.facts(result),
        "pictures": _pictures(result),
        "misses": {
            cause: (len(found), found[:_MOST_MISSES_LISTED]) for cause, found in by_cause.items() if found
        },
        "bottlenecks": [
            (*_about(result, swath), f"{count:,}")
            for swath, count in summary.bottlenecks(result).most_common(10)
        ],
        "dearest": [
            (*_about(result, swath), f"{price:.4g}") for swath, price in summary.dearest_swaths(result, 10)
        ],
        "priced": result.prices is not None,
        "options": ", ".join(
            f"{name} {value}" for name, value in vars(result.options).items() if value is not None
        ),
        "versions": ", ".join(f"{name} {version}" for name, version in result.versions.items()),
    }


def _about(result: Result, swath: str) -> tuple[str, str, str]:
    swaths = result.scenario.swaths
    row = swaths.position[swath]
    return swath, f"{swaths.time[row]:.2f}", list(result.scenario.sensors)[swaths.sensor[row]]


def _pictures(result: Result) -> list[Picture]:
    cells, swaths, looks = result.scenario.cells, len(result.scenario.swaths), len(result.plan)
    has_data = {
        coverage_map: np.isfinite(cells.lat + cells.lon).any(),
        timeline: swaths,
        penalty_over_time: swaths,
        revisit_gaps: looks,
        resolutions: looks,
        convergence: result.trace,
        swath_prices: result.prices,
    }
    return [
        picture(plot.TITLE, plot.CAPTION, partial(plot.draw, result), plot.HEIGHT)
        for plot, shown in has_data.items()
        if shown
    ]

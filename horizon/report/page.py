"""report.html: one self-contained page for a run, a comparison or a state folder."""

from pathlib import Path
from typing import Any

from horizon.report import advice, deliveries, listings, verdict
from horizon.report.charts import fleets, lanes, nights, progress, rivals, weathers
from horizon.report.charts.schedule import TimelineChart
from horizon.report.charts.style import Chart
from horizon.report.document import render
from horizon.report.explorer import Explorer
from horizon.report.standing import Standing
from horizon.results import change_summary, summary
from horizon.results.result import Result
from horizon.results.summary import counted, number
from horizon.studies.comparing.comparison import Comparison
from horizon.studies.comparing.contest import winners
from horizon.studies.fleets.study import Study
from horizon.studies.simulating.simulation import Simulation

_MOST_CASES_PLOTTED = 6


def run_page(result: Result) -> str:
    return _page("run.html", result, [], name=result.scenario.name, subtitle=verdict.scope(result))


def map_page(result: Result) -> str:
    explorer = Explorer.of(result)
    charts = [explorer.map] if explorer.map else []
    return render("map.html", charts, explorer.data, name=result.scenario.name, explorer=explorer)


def comparison_page(comparison: Comparison) -> str:
    solved = [case for case, entries in comparison.cases.items() if any(entry.result for entry in entries)]
    charts = [
        chart
        for number, case in enumerate(solved[:_MOST_CASES_PLOTTED])
        for chart in rivals.charts(comparison, case, number)
    ]
    best = winners(comparison.cases[solved[0]])[0][0] if solved else None
    return _page(
        "comparison.html",
        best.result if best else None,
        charts,
        name=comparison.name,
        subtitle=f"A comparison of {counted(len(comparison.entries), 'run')}",
        verdicts=comparison.verdicts,
        table=comparison.table(),
        unplotted=len(solved[_MOST_CASES_PLOTTED:]),
        best=best,
    )


def study_page(study: Study) -> str:
    ends = {number(row["hours"]) for row in study.rows if row["hours"]}
    span = f", each over {min(ends)} hours" if len(ends) == 1 else ""
    heading = {"name": study.name, "subtitle": f"A study of {counted(len(study.entries), 'run')}{span}"}
    return _page(
        "study.html", None, fleets.charts(study), study=study, places=study.waits_by_place(), **heading
    )


def state_page(standing: Standing, beside: Path | None = None) -> str:
    """All of it is about the committed looks of all nights. `beside` is the folder that it will be in."""
    heading = {"name": standing.latest.scenario.name, "subtitle": standing.span}
    table = standing.nights._replace(links=standing.links(beside))
    return _page(
        "state.html",
        None,
        nights.charts(standing.rows),
        standing=standing,
        nights=table,
        orders=listings.orders(standing.latest.orders),
        **heading,
    )


def simulation_page(simulation: Simulation) -> str:
    charts = weathers.charts(simulation)
    heading = {"name": simulation.name, "subtitle": "Nightly replanning against sampled weather"}
    return _page("simulation.html", None, charts, simulation=simulation, **heading)


def _page(template: str, result: Result | None, charts: list[Chart], **values: Any) -> str:
    """The page's own charts, and all about one result."""
    if result is None:
        return render(template, charts, None, plots=charts, run=None, **values)
    explorer = Explorer.of(result)
    fleet, schedule = lanes.charts(result), TimelineChart.of(result)
    course, waiting = progress.charts(result, explorer.overdue), progress.waiting(result, explorer.overdue)
    options = (f"{name} {value}" for name, value in vars(result.options).items() if value is not None)
    run = {
        "tiles": verdict.tiles(result),
        "opening": [
            *verdict.of_orders(result.orders),
            *verdict.of_waits(result),
            ("Changes", change_summary.sentences(result.changes, result.scenario)),
            ("Delivery", deliveries.sentences(result.delivery)),
            ("Missed", verdict.of_misses(result)),
            ("Worth changing", advice.of_run(result)),
            ("How good", verdict.of_run(result) + verdict.of_charge(result)),
        ],
        "orders": listings.orders(result.orders),
        "waits": listings.waits(result),
        "waiting": waiting,
        "explorer": explorer,
        "fleet": fleet,
        "schedule": schedule,
        "workloads": listings.workloads(result),
        "deliveries": deliveries.listings(result.delivery),
        "bottlenecks": listings.bottlenecks(result),
        "misses": listings.misses(result),
        "cells": listings.about_cells(result),
        "course": course,
        "facts": summary.facts(result),
        "options": ", ".join(options),
        "versions": ", ".join(f"{name} {version}" for name, version in result.versions.items()),
    }
    drawn = [*filter(None, [explorer.map]), *charts, *waiting, *fleet, *course]
    if schedule:
        drawn.append(schedule.chart)
        explorer.data["timelines"] = schedule.satellites
    return render(template, drawn, explorer.data, plots=charts, run=run, **values)

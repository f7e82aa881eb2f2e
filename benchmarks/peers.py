"""The default strategy against the other strategies, and against general solvers on the whole model."""

from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.cases import SHAPES, Shape
from benchmarks.fleet_sections import fleet_case
from benchmarks.running import Bench, Measured, gap, seconds_and_memory, spread, table
from horizon.model.proof import Tradeoff

_SOLVERS: dict[str, dict[str, Any]] = {
    "CBC": {"strategy": "full"},
    "HiGHS": {"strategy": "full", "solver": "highs"},
    "CP-SAT": {"strategy": "benchmarks.cp_sat:CpSat"},
}
_TIMES_OURS = 10
_SIZES = (50, 20), (100, 42), (200, 60), (400, 86), (800, 121), (1415, 121)
_NO_GAIN = 1e-9
_STRATEGY_SECONDS = 15


def peers(bench: Bench) -> str:
    """Give each solver ten times our time on ever larger cases, until it cannot better its first plan."""
    rows, solvers = [], dict(_SOLVERS)
    for cells, swaths in _SIZES:
        shape = Shape(cells=cells, swaths=swaths, rmin=(4, 2), varied=True)
        case = bench.case(f"varied-{cells}", bench.seeds[0], shape)
        ours, start = bench.repeat(case), bench.solve(case, strategy="full", time_limit=0.001)
        limit = _TIMES_OURS * median(run["wall"] for run in ours)
        runs = {"horizon": ours} | {
            name: [bench.solve(case, time_limit=limit, **solvers[name])] for name in solvers
        }
        first = _above_the_bound([*runs.values(), [start]])
        for number, (name, above) in enumerate(zip(runs, first[:-1], strict=True)):
            last = runs[name][0]
            gained = "objective" in last and last["objective"] < start["objective"] * (1 - _NO_GAIN)
            proven = "none" if last.get("penalty_gap") is None else spread(map(gap, runs[name]), ".3%")
            found = above if gained or name == "horizon" else f"{above}, its first plan"
            rows.append(
                [
                    "" if number else f"{cells:,} x {swaths}",
                    name,
                    found,
                    proven,
                    *seconds_and_memory(runs[name]),
                ]
            )
            if not gained:
                solvers.pop(name, None)
    header = ["cells x swaths", "solver", "penalty above the best bound", "its own gap", "seconds", "peak MB"]
    return table(header, rows)


def strategies(bench: Bench) -> str:
    seed = bench.seeds[0]
    cases: dict[str, Path] = {
        SHAPES[name].title(name): bench.case(name, seed) for name in ("small", "medium")
    }
    cases["a fleet's three days"] = fleet_case(bench, "three days", seed)
    rows = []
    for title, case in cases.items():
        flags = {name: {"strategy": name} for name in ("guided", "lookahead", "rolling")}
        flags["full, the paper's model"] = {"strategy": "full", "formulation": "paper"}
        runs = {name: [bench.solve(case, time_limit=_STRATEGY_SECONDS, **flags[name])] for name in flags}
        for number, (name, above) in enumerate(zip(runs, _above_the_bound([*runs.values()]), strict=True)):
            rows.append(["" if number else title, name, above, *seconds_and_memory(runs[name])])
    return table(["case", "strategy", "penalty above the best bound", "seconds", "peak MB"], rows)


def _above_the_bound(contenders: list[list[Measured]]) -> list[str]:
    """Judge each contender's runs on one case against the best bound that any of them proved."""
    solved = [run for runs in contenders for run in runs if "trace" in run]
    never_cost = min(run["never_cost"] for run in solved)
    bound = max(Tradeoff(**line).at(never_cost) for run in solved for line in run["tradeoffs"])

    def judged(runs: list[Measured]) -> str:
        if "trace" not in runs[0]:
            return runs[0]["status"]
        if more := max(run["never_cost"] for run in runs) - never_cost:
            return f"{more:,.0f} more never_cost"
        return spread((max(run["penalty"] / bound - 1, 0) for run in runs), ".3%")

    return list(map(judged, contenders))

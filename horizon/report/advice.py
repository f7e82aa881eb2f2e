"""What is most worth changing."""

from collections import defaultdict

from horizon.problem import explain
from horizon.problem.score import missing_looks
from horizon.solving.result import Result
from horizon.solving.summary import number

_REMEDIES = {
    explain.NEVER_OVERFLOWN: "need a longer horizon, a wider reach or another satellite",
    explain.TOO_COARSE: "need a lower rmin, a higher maxlow or a sharper sensor",
    explain.TOO_FEW_PASSES: "need a longer horizon or a lower min_looks",
    explain.CROWDED_OUT: "compete for full swaths, and need more budget or a lower rmin",
    explain.LIMITED: "need a higher limit",
    explain.OUTAGE: "need a shorter outage",
    explain.OUTSIDE_WINDOW: "need a wider window",
}


def levers(result: Result) -> list[tuple[str, float]]:
    """The penalty that 1% more of each limit, or of each sensor's budgets, saves at the margin; most first."""
    scenario, savings = result.scenario, defaultdict[str, float](float)
    for use in result.limits:
        savings[f"the limit {use.name}"] += (use.price or 0) * use.most / 100
    if result.prices:
        sensors = [f"the budget of sensor {name}" for name in scenario.sensors]
        for swath, sensor in zip(scenario.swaths.ids, scenario.swaths.sensor.tolist(), strict=True):
            savings[sensors[sensor]] += result.prices[swath] / 100
    return sorted((item for item in savings.items() if item[1] > 1e-9), key=lambda item: -item[1])


def of_run(result: Result) -> list[str]:
    sentences = _for_misses(result)
    if ranked := levers(result):
        name, saving = ranked[0]
        saved = number(float(f"{saving:.2g}"))
        sentences.append(f"Raising {name} pays most: 1% more would save about {saved} in penalty.")
    elif result.prices is None:
        sentences.append("Solve with --certify to learn what more capacity is worth.")
    else:
        sentences.append("No budget or limit has a price, so a little more of one would save nothing.")
    if result.status in ("time_limit", "interrupted"):
        sentences.append("A longer run may find a better plan or a tighter proof.")
    return sentences


def _for_misses(result: Result) -> list[str]:
    """A remedy for the cause that costs most."""
    cells, by_cause = result.scenario.cells, defaultdict(list)
    cost = cells.never * missing_looks(result.scenario, result.plan)
    for miss in result.missed:
        by_cause[miss.cause].append(cost[cells.position[miss.cell]])
    if not by_cause:
        return []
    cause = max(by_cause, key=lambda cause: (sum(by_cause[cause]), len(by_cause[cause])))
    return [f"The misses that cost most ({len(by_cause[cause]):,} {cause}) {_REMEDIES[cause]}."]

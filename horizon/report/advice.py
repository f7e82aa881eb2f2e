"""What is most worth changing."""

from collections import Counter, defaultdict

from horizon.problem import explain
from horizon.problem.score import missing_looks
from horizon.report.verdict import ENDED_EARLY
from horizon.solving.result import Result
from horizon.solving.summary import counted, number

_REMEDIES = {
    explain.NEVER_OVERFLOWN: "a longer horizon, a wider reach or another satellite",
    explain.TOO_COARSE: "a lower rmin, a higher maxlow or a sharper sensor",
    explain.TOO_FEW_PASSES: "a longer horizon or a lower min_looks",
    explain.CROWDED_OUT: "more budget or a lower rmin",
    explain.LIMITED: "a higher limit",
    explain.OUTAGE: "a shorter outage",
    explain.OUTSIDE_WINDOW: "a wider window",
}


def levers(result: Result) -> list[tuple[str, float]]:
    """What 1% more of each limit, or of each sensor's budgets, is worth at the margin; most first."""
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
    if result.options.ignore_clouds and result.scenario.cloudy:
        sentences.insert(0, "This plan ignores cloud; solve without --ignore-clouds to hedge against it.")
    if ranked := levers(result):
        name, saving = ranked[0]
        saved = number(float(f"{saving:.2g}"))
        sentences.append(f"Raising {name} pays most: 1% more is worth about {saved} in penalty.")
    elif result.prices is not None:
        sentences.append("No budget or limit has a price, so a little more of one would save nothing.")
    elif result.status not in ENDED_EARLY:
        sentences.append("The default strategy may do better, and says what more capacity is worth.")
    if result.status in ENDED_EARLY:
        sentences.append("A longer run may find a better plan or a tighter proof.")
    return sentences


def _for_misses(result: Result) -> list[str]:
    """A remedy for the cause that costs most."""
    cells, by_cause = result.scenario.cells, defaultdict[str, list[float]](list)
    cost = cells.never * missing_looks(result.scenario, result.plan)
    for miss in result.missed:
        by_cause[miss.cause].append(cost[cells.position[miss.cell]])
    if not by_cause:
        return []
    cause = max(by_cause, key=lambda cause: (sum(by_cause[cause]), len(by_cause[cause])))
    found = [f'The costliest cause of misses is "{cause}": try {_REMEDIES[cause]}.']
    if rules := Counter(rule for miss in result.missed if miss.cause == cause for rule in miss.rules):
        rule, count = rules.most_common(1)[0]
        found.append(f"The {rule} is in the way of {counted(count, 'such cell')}.")
    return found

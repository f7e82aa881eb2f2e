"""What is most worth changing."""

from collections import Counter, defaultdict
from itertools import compress

from horizon.explain import explain, lateness
from horizon.model.score import missing_looks
from horizon.report.verdict import ENDED_EARLY
from horizon.results.result import Result
from horizon.results.summary import UPGRADES, counted, least_price, rough, rules_in_the_way, upgrades
from horizon.results.wait_summary import LOSSES

_REMEDIES = {
    explain.NEVER_OVERFLOWN: "a longer horizon, a wider reach or another satellite",
    explain.TOO_COARSE: "a lower rmin, a higher maxlow or a sharper sensor",
    explain.TOO_FEW_PASSES: "a longer horizon or a lower min_looks",
    explain.CROWDED_OUT: "more budget or a lower rmin",
    explain.LIMITED: "a higher limit",
    explain.OUTAGE: "a shorter outage",
    explain.OUTSIDE_WINDOW: "a wider window",
    explain.TOO_BRIEF: "a shorter dwell, a wider off_nadir_deg or a finer step_s",
    explain.NO_TIME: "a faster slew, shorter dwells or another satellite",
    explain.BATTERY_LOW: "a larger or fuller battery, or more power from the sun",
    explain.RECORDER_FULL: "a larger recorder, a faster downlink or another station",
    explain.LEFT_OUT: "the default strategy, a longer run or a higher never",
}
_SOONER = {
    lateness.ORBITS: "more satellites, other orbits, a wider reach or a longer target",
    lateness.LAST_LOOK: "a longer target, since no plan can undo that",
    lateness.RESOLUTION: _REMEDIES[explain.TOO_COARSE],
    lateness.WINDOW: _REMEDIES[explain.OUTSIDE_WINDOW],
    lateness.OUTAGE: "a shorter outage or another satellite",
    lateness.BUDGET: "more budget, a lower rmin or another satellite",
    lateness.TIMELINE: "shorter dwells, a more capable satellite or another one",
    lateness.LIMIT: _REMEDIES[explain.LIMITED],
    lateness.LEFT_OUT: "the default strategy, a longer run or a higher weight",
}


def levers(result: Result) -> list[tuple[str, float]]:
    """What 1% more of each limit, or of each sensor's budgets, is worth at the margin; most first."""
    scenario, savings = result.scenario, defaultdict[str, float](float)
    for use in result.limits:
        savings[f"the limit {use.name}"] += (use.price or 0) * use.most / 100
    if result.prices:
        sensors = [f"the budget of sensor {name}" for name in scenario.sensors]
        swaths = zip(scenario.swaths.ids, scenario.swaths.sensor.tolist(), strict=True)
        for swath, sensor in compress(swaths, result.budgeted):
            savings[sensors[sensor]] += result.prices[swath] / 100
    least = least_price(result) / 100
    return sorted((item for item in savings.items() if item[1] > least), key=lambda item: -item[1])


def of_run(result: Result) -> list[str]:
    if not result.score.objective:
        return []
    sentences = _for_late_cells(result) + _for_misses(result) + _for_timelines(result)
    if result.options.ignore_clouds and result.scenario.cloudy:
        sentences.insert(0, "This plan ignores cloud; solve without --ignore-clouds to hedge against it.")
    if ranked := levers(result):
        sentences.append(f"Of the budgets and limits, raising {ranked[0][0]} pays most.")
    elif result.prices is not None:
        if result.budgeted.any() or result.limits or not result.timelines:
            sentences.append("A little more of any budget or limit would not help.")
    elif result.status not in ENDED_EARLY:
        sentences.append("The default strategy may do better, and says what more capacity is worth.")
    if result.status in ENDED_EARLY:
        sentences.append("A longer run may find a better plan or a tighter proof.")
    return sentences


def _for_late_cells(result: Result) -> list[str]:
    """A remedy for the cause of most missed targets."""
    causes = Counter(late.cause for late in result.wait_account.late.values())
    if not causes:
        return []
    cause, count = causes.most_common(1)[0]
    remedy = "charge: hours" if cause == lateness.LEFT_OUT and not result.scenario.by_hour else _SOONER[cause]
    return [f"For the {counted(count, 'cell')} {LOSSES[cause]}, try {remedy}."]


def _for_timelines(result: Result) -> list[str]:
    if not (ranked := upgrades(result)):
        return []
    part, total, satellite = ranked[0]
    if total <= 1e-9:
        return ["No part of a timeline has a price, so 10% more of one is estimated to save nothing."]
    where = f", most on {satellite}" * (len(result.timelines) > 1)
    saves = f"10% more would lower the objective by up to {rough(total)}{where}"
    return [f"On the timelines, {UPGRADES[part]} pays most: by an estimate, {saves}."]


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
    if rules := rules_in_the_way(miss for miss in result.missed if miss.cause == cause):
        rule, count = rules.most_common(1)[0]
        found.append(f"The {rule} is in the way of {counted(count, 'such cell')}.")
    return found

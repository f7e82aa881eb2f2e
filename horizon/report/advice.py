"""What is most worth changing."""

from collections import Counter, defaultdict
from itertools import compress

from horizon.explain.obstacles import LEFT_OUT, MISS_CAUSES
from horizon.model.score import missing_looks
from horizon.report.verdict import ENDED_EARLY
from horizon.results import summary
from horizon.results.result import Result
from horizon.results.summary import counted, least_price, number, rough, rules_in_the_way, upgrades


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
    if result.limit_savings:
        limit, saved = max(result.limit_savings.items(), key=lambda item: item[1])
        use = summary.uses_by_limit(result)[limit][0]
        more = summary.one_more(use).capitalize()
        sentences.append(f"{more} under the limit {use.name} would save at least {number(saved)}.")
    if ranked := levers(result):
        sentences.append(f"Of the budgets and limits, the prices favour raising {ranked[0][0]}.")
    elif result.prices is None and result.status not in ENDED_EARLY:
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
    remedy = "charge: hours" if cause is LEFT_OUT and not result.scenario.by_hour else cause.remedy
    return [f'The commonest cause of late cells is "{cause.words}" ({count:,}): try {remedy}.']


def _for_timelines(result: Result) -> list[str]:
    if not (ranked := upgrades(result)) or ranked[0][1] <= 1e-9:
        return []
    part, total, satellite = ranked[0]
    where = f", most on {satellite}" * (len(result.timelines) > 1)
    saves = f"10% more is estimated to save {rough(total)}{where}"
    return [f"On the timelines, the prices favour {summary.UPGRADES[part]}: {saves}."]


def _for_misses(result: Result) -> list[str]:
    """A remedy for the cause that costs most."""
    cells, by_cause = result.scenario.cells, defaultdict[str, list[float]](list)
    cost = cells.never * missing_looks(result.scenario, result.plan)
    for miss in result.missed:
        by_cause[miss.cause].append(cost[cells.position[miss.cell]])
    if not by_cause:
        return []
    cause = max(by_cause, key=lambda cause: (sum(by_cause[cause]), len(by_cause[cause])))
    found = [f'The costliest cause of misses is "{cause}": try {MISS_CAUSES[cause].remedy}.']
    if rules := rules_in_the_way(miss for miss in result.missed if miss.cause == cause):
        rule, count = rules.most_common(1)[0]
        found.append(f"The {rule} is in the way of {counted(count, 'such cell')}.")
    return found

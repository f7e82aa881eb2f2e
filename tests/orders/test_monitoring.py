"""every_hours, with a window, a weight and a delay_cost, against every plan in every weather."""

from itertools import pairwise, product

import numpy as np
import pytest

import horizon

HOURS, TIMES = 30, (3, 9, 14, 20, 26)
ORDERS = [
    {"order": "watch", "worth": 40, "from": 2, "until": 24, "every_hours": 6, "weight": 2, "delay_cost": 1},
    {"order": "daily", "worth": 9, "from": 5, "until": 40, "every_hours": 10, "weight": 3, "delay_cost": 0},
]


def waited(hours, target):
    """Integrate a target's curve, which steps up and then steepens."""
    late = np.array([0.01, 0.5, 1.5, max(3, 48 / target)])
    ages, values = [0, target, *(target * (1 + late))], [0, 0, *(0.25 + late + late**2)]
    knots = np.array([*(age for age in ages if age < hours), hours])
    heights = np.interp(knots, ages, values)
    return (np.diff(knots) * (heights[1:] + heights[:-1])).sum() / 2


def cost(order, times, clear):
    total = 0.0
    for works in product((False, True), repeat=len(times)):
        edges = [order["from"], *np.compress(works, times), min(order["until"], HOURS)]
        paid = order["weight"] * sum(waited(b - a, order["every_hours"]) for a, b in pairwise(edges))
        paid += order["delay_cost"] * (edges[1] - edges[0]) + order["worth"] * (not any(works))
        total += paid * np.prod([clear if each else 1 - clear for each in works])
    return total


@pytest.mark.parametrize("clear", [1, 0.6])
def test_the_best_plan_is_found_at_its_true_cost(solve, clear):
    objectives = []
    for taken in product(ORDERS, repeat=len(TIMES)):  # a look never hurts, unless it is outside the window
        own = [
            [t for t, o in zip(TIMES, taken, strict=True) if o is order and o["from"] <= t < o["until"]]
            for order in ORDERS
        ]
        objectives.append(sum(cost(*pair, clear) for pair in zip(ORDERS, own, strict=True)))
    data = {
        "hours": HOURS,
        "sensors": {"eye": {"cost": {1: 1}}},
        "orders": ORDERS,
        "swaths": [{"swath": f"s{time}", "time": time, "sensor": "eye"} for time in TIMES],
        "access": [
            {"swath": f"s{time}", "cell": each["order"], "clear": clear} for time in TIMES for each in ORDERS
        ],
    }
    result = solve(horizon.from_dict(data), gap=0)
    assert result.objective == pytest.approx(min(objectives)) and result.bound <= min(objectives) + 1e-6

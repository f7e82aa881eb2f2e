import pickle
from dataclasses import replace

import numpy as np
import pytest

import horizon
from horizon.explain.causes import misses
from horizon.model.rules import Limit, Outage
from tests.helpers import random_data
from tests.report.made import RULED_LOOKS, result_of, ruled, words


def test_a_miss_names_the_rule_in_its_way():
    missed = result_of(ruled(), RULED_LOOKS).missed
    assert [(*miss, miss.rules) for miss in missed] == [
        ("delta", "held back by a limit", (), ("limit downlink of one in hours 0 to 24",)),
        ("ridge", "lost to an outage", (), ("outage of two in hours 4 to 6",)),
        ("cape", "outside its window", (), ("window in hours 2 to 7",)),
        ("reef", "crowded out", ("d",), ("budget of radar",)),
        ("island", "never overflown", (), ()),
    ]
    assert pickle.loads(pickle.dumps(missed[0])).rules == missed[0].rules


def test_a_budget_with_room_is_not_blamed():
    causes = {miss.cell: miss.cause for miss in result_of(ruled(), []).missed}
    assert causes["reef"] == "left out, though a look fits"


def test_a_rule_is_not_the_cause_where_lifting_it_would_not_do():
    scenario = ruled().with_cells(min_looks=np.array([3, 0, 0, 0, 0, 0, 0]))
    (miss,) = result_of(scenario, RULED_LOOKS).missed
    assert (miss.cause, miss.rules) == ("too few passes", ("outage of two in hours 4 to 6",))


@pytest.mark.filterwarnings("ignore")
def test_the_rules_named_are_those_that_one_more_look_would_break():
    met = set()
    for seed in range(60):
        scenario, rng = horizon.from_dict(random_data(seed)), np.random.default_rng(seed)
        count = len(scenario.cells)
        scenario = replace(
            scenario.with_cells(
                maxlow=np.zeros(count), min_looks=np.full(count, 2), opens=rng.choice(3, count)
            ),
            swaths=replace(scenario.swaths, satellite=("one",) * len(scenario.swaths)),
            outages=(Outage("one", 4, 5),),
        ).with_limits([Limit("downlink", 1, hours=3), Limit("power", 1.1, count="cost", per="fleet")])
        sensors, offers = list(scenario.sensors.values()), []
        for cell, swath in zip(scenario.access.cell, scenario.access.swath, strict=True):
            if level := sensors[scenario.swaths.sensor[swath]].cheapest(scenario.cells.rmin[cell]):
                offers.append((scenario.swaths.ids[swath], scenario.cells.ids[cell], level))
        looks = []
        for look in offers:
            looks += [look] if horizon.score(scenario, [*looks, look]).feasible else []
        for miss in misses(scenario, horizon.Plan.from_looks(scenario, looks)):
            untaken = (look for look in offers if look[1] == miss.cell and look not in looks)
            faults = [fault for look in untaken for fault in horizon.score(scenario, [*looks, look]).faults]
            limits = {fault.split(" allows")[0] for fault in faults if fault.startswith("limit")}
            assert {rule for rule in miss.rules if rule.startswith("limit")} == limits
            assert set(miss.swaths) == {fault.split()[1] for fault in faults if "budget" in fault}
            for rule, fault in (("outage", "an outage"), ("window", "cell's hours")):
                assert (rule in " ".join(miss.rules)) == (fault in " ".join(faults))
            met.add(miss.cause)
    assert {"held back by a limit", "lost to an outage", "outside its window", "crowded out"} <= met


def test_a_limit_without_a_price_is_not_called_useless(tmp_path):
    """Only the limit keeps the delta from its look, which is worth its `never`."""
    scenario = ruled().with_cells(never=np.full(7, 1000))
    result = result_of(scenario, RULED_LOOKS, prices=dict.fromkeys("abcd", 0), quota_prices=np.zeros(2))
    assert "one more look saves at least 1,000" in result.summary()
    assert result.objective - horizon.score(scenario, [*RULED_LOOKS, ("b", "delta", 1)]).objective >= 1000
    assert "would not help" not in words(horizon.write_report(result, tmp_path / "report.html"))

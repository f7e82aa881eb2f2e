from dataclasses import replace

import pytest

import horizon
from horizon.report.charts import rivals
from horizon.studies.comparing.contestant import Contestant
from horizon.studies.comparing.sweep import Sweep, variants
from tests.agile_samples import agile_data
from tests.helpers import saved, simple
from tests.report.made import result_of

ALL = [("a", "port", 3), ("b", "delta", 1), ("b", "ridge", 1), ("c", "port", 3)]


def comparison_of(data, **plans):
    scenario = horizon.from_dict(data)
    results = {name: result_of(scenario, looks) for name, looks in plans.items()}
    return horizon.Comparison(
        "", tuple(Contestant(name, {}, {}, "", result) for name, result in results.items())
    )


def said(comparison):
    return " ".join(comparison.summary().split())


def axis(comparison):
    (chart,) = [chart for chart in rivals.charts(comparison, "", 0) if chart.key == "time-0"]
    return chart.figure.y_range


def test_misses_are_counted_in_cells_and_stay_off_the_axis():
    comparison = comparison_of(simple(never=1e8), one=ALL, idle=ALL[:1], fewer=ALL[:3], two=ALL)
    assert said(comparison).startswith(
        "one and two tie: each found the best plan, with a penalty of 2.1 and 1 missed"
    )
    assert "fewer has a penalty 57% higher, in 1.0 s. idle misses 2 more cells" in said(comparison)
    assert "never_cost" not in said(comparison) and 3.3 / 2.1 - 1 < axis(comparison).end < 10


def test_a_penalty_of_zero_reads_well():
    data = simple(penalties={"steady": {"revisit_hours": 4}})
    data["cells"].pop()
    comparison = comparison_of(data, one=ALL, late=ALL[1:3])
    assert said(comparison).startswith("one found the best plan, with no penalty, in")
    assert "late misses 1 more cell and has 1 fewer cell on target" in said(comparison)
    assert axis(comparison).start < 0 < axis(comparison).end < 2


@pytest.mark.parametrize("sweep", [{"hours": [4]}, {"swaths": [2]}])
def test_a_shorter_horizon_is_charged_by_the_hour_only_to_its_end(sweep):
    scenario = horizon.from_dict(simple(charge="hours", hours=9))
    (variant,), end = variants(scenario, Sweep.of(**sweep)), 4 if "hours" in sweep else 3
    assert horizon.score(variant.scenario, []).penalty == pytest.approx((3 + 1 + 1 + 1) * 0.1 * end**2 / 2)


@pytest.mark.filterwarnings("ignore")
def test_timelines_cut_to_some_swaths_can_be_read_back(tmp_path):
    scenario = replace(horizon.from_dict(agile_data(cells=3, satellites=2, revisit=True)), charge="hours")
    (variant,) = variants(scenario, Sweep.of(swaths=[1]))
    assert horizon.load(saved(variant.scenario, tmp_path)).end_hour == scenario.swaths.time[0]

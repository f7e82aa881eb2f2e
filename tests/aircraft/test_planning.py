"""Plans and bounds, against enumeration and hand-worked values."""

import json

import numpy as np
import pytest

import horizon
from horizon.model.aircraft_kind import AirFleet
from horizon.model.choices import Choices
from horizon.solver.sorties.search import _ways_taken
from horizon.solver.sorties.ways import Ways
from tests.aircraft.samples import checked, drone, fleet, hour, least_missed, patrol, penalty, requests
from tests.helpers import read_csv

pytestmark = pytest.mark.slow


def with_a_satellite(data, clear=1.0):
    """It passes every five hours, and has room for three looks."""
    swaths = [{"swath": f"s{n}", "time": 5 * n + 2, "sensor": "sar", "satellite": "sat"} for n in range(5)]
    access = [{"swath": s["swath"], "cell": c["cell"], "clear": clear} for s in swaths for c in data["cells"]]
    return data | {
        "swaths": swaths,
        "access": access,
        "sensors": data["sensors"] | {"sar": {"cost": {1: 0.3}}},
    }


@pytest.mark.parametrize("seed", range(6))
def test_the_default_equals_enumeration(solve, tmp_path, seed):
    result, best = solve(horizon.from_dict(data := requests(seed)), out=tmp_path), least_missed(data)
    checked(data, tmp_path)
    assert result.objective == pytest.approx(best)
    assert max(line.penalty for line in result.proof.tradeoffs) <= best + 1e-9


@pytest.mark.parametrize(
    ("strategy", "options"),
    [
        ("greedy", {}),
        ("guided", {}),
        ("rolling", {"window": 8}),
        ("lookahead", {"window": 8}),
        ("cascade", {"window": 8}),
    ],
)
def test_each_strategy_flies_and_scores_by_the_second(solve, tmp_path, caplog, strategy, options):
    scenario = horizon.from_dict(data := with_a_satellite(patrol(1)))
    result = solve(scenario, strategy, out=tmp_path, **options)
    looks = checked(data, tmp_path)
    assert result.penalty == pytest.approx(penalty(data, looks), rel=1e-3)
    assert {row["satellite"] for row in looks} == {"sat", "drone-1", "drone-2"} and not caplog.records
    assert horizon.load_result(tmp_path).plan == result.plan
    assert strategy == "greedy" or result.objective < solve(scenario, "greedy").objective


def test_looks_are_spaced_evenly_and_the_bound_holds_at_any_time(solve):
    """With one look the best is the middle. With the curve's slope of 1, two waits of 6 hours cost 36."""
    data = fleet([{"lon": 1, "penalty": "rising"}], limits=[{"most": 1}])
    result = solve(horizon.from_dict(data | {"penalties": {"rising": {"hours": [0, 99], "values": [0, 99]}}}))
    assert result.penalty == pytest.approx(36, rel=1e-4) and result.bound <= 36
    assert "more likely the bound's" in result.summary()


def test_two_aircraft_are_staggered(solve):
    """Each can watch for 3 hours in 6, so only by turns do they keep every wait within the target."""
    cells = [{"lon": 0.25, "penalty": "often"}]
    data = fleet(cells, drone(count=2, endurance_hours=3.5, turnaround_hours=2.5), hours=12)
    result = solve(horizon.from_dict(data | {"penalties": {"often": {"revisit_hours": 1}}}))
    assert result.penalty == 0


def test_a_sortie_looks_at_a_cell_as_often_as_it_is_owed(solve, tmp_path):
    data = fleet([{"lon": 1, "min_looks": 3, "from": 1, "until": 1.5}])
    for strategy in ("guided", "greedy", "rolling"):
        assert solve(horizon.from_dict(data), strategy, out=tmp_path, window=1).objective == 0
        assert len({row["sortie"] for row in checked(data, tmp_path)}) == 1


def test_satellites_give_up_what_aircraft_do_better(solve):
    """The one look of the satellite is worth more at the near cell, but only it can reach the far one."""
    swath = {"swath": "s", "time": 1, "sensor": "sar", "satellite": "sat"}
    data = fleet([{"lon": 1, "never": 9}, {"lon": 40, "never": 2}], swaths=[swath])
    data |= {"access": [{"swath": "s", "cell": cell} for cell in ("c0", "c1")]}
    result = solve(horizon.from_dict(data | {"sensors": data["sensors"] | {"sar": {"cost": {1: 1}}}}))
    assert result.objective == 0


def test_a_bound_is_below_plans_and_not_trivial(solve):
    for data in (patrol(2, 30), with_a_satellite(patrol(2, 30), clear=0.6)):
        result = solve(horizon.from_dict(data), gap=0.9)
        assert (
            0.1 * result.objective < max(line.penalty for line in result.proof.tradeoffs) < result.objective
        )


def test_under_cloud_an_aircraft_still_pays_a_duty_of_several_looks(solve, caplog):
    data = with_a_satellite(fleet([{"lon": 1, "min_looks": 6, "until": 2.9}], hours=24), clear=0.5)
    assert solve(horizon.from_dict(data)).objective == 0 and not caplog.records


def test_light_outages_limits_and_resolutions_apply(solve, tmp_path):
    data = patrol(3, hours=24, maxlow=1, outages=[{"satellite": "drone-1", "from": 8.2, "until": 13}])
    data["sensors"] = {"camera": {"dwell_s": {1: 60, 2: 900}, "light": "day"}}
    data["cells"] = [each | {"rmin": 2} for each in data["cells"]]
    solve(horizon.from_dict(data | {"limits": [{"most": 4, "hours": 5}]}), out=tmp_path)
    looks = [(row["satellite"], hour(row["utc"]), row) for row in checked(data, tmp_path)]
    # At the equator on 1 March, the sun rises at 06:12 and sets at 18:12, give or take 4 minutes here.
    assert len(looks) > 12 and all(6.1 < at < 18.3 for _, at, _ in looks)
    assert not any(name == "drone-1" and hour(row["utc_end"]) > 8.2 and at < 13 for name, at, row in looks)
    periods, lows = (
        [(name, at // 5) for name, at, _ in looks],
        [row["cell"] for *_, row in looks if row["resolution"] == "1"],
    )
    assert max(map(periods.count, periods)) == 4 and max(map(lows.count, lows)) == 1


def test_a_look_at_the_very_end_of_a_limits_period_stays_in_it():
    scenario = horizon.from_dict(patrol(3, hours=24, limits=[{"most": 700, "hours": 5, "count": "seconds"}]))
    air = AirFleet.of(scenario)
    ways = Ways.of(scenario, air, Choices.of(scenario))
    for seconds in (ways.first, ways.last):
        for way in range(5):
            plan = ways.plan(scenario, air, np.array([way]), seconds[[way]])
            assert (
                _ways_taken(ways, ways.aircraft[[way]], plan, scenario.swaths.sensor, len(scenario.cells))
                == way
            )


def test_an_order_with_a_delay_cost_is_served_first(solve):
    orders = [
        {"order": "calm", "lat": 0, "lon": 0.5, "worth": 9},
        {"order": "urgent", "lat": 0, "lon": -1, "worth": 9, "delay_cost": 2},
    ]
    data = {key: value for key, value in fleet([]).items() if key not in ("cells", "penalties")}
    result = solve(horizon.from_dict(data | {"orders": orders}))
    assert result.objective == pytest.approx(2, rel=1e-4) and result.status == "gap_met"


def test_a_run_resumes_and_refuses_another_fleet(solve, tmp_path):
    first = solve(horizon.from_dict(data := patrol(4, 5)), out=tmp_path)
    assert solve(horizon.from_dict(data), out=tmp_path, resume=True).objective <= first.objective
    data["aircraft"][0]["turnaround_hours"] = 1
    with pytest.raises(horizon.InputError, match="different scenario"):
        solve(horizon.from_dict(data), out=tmp_path, resume=True)


def test_a_whole_model_is_refused(solve):
    with pytest.raises(horizon.InputError, match="cannot hold aircraft; use --strategy guided"):
        solve(horizon.from_dict(requests(0)), "full")


def test_ruled_out_is_said_only_where_it_is_proven(solve, tmp_path):
    """Either near cell could be watched alone. No plan helps the far one."""
    cells = [{"lon": lon, "penalty": "often"} for lon in (0.5, -0.5, 30)]
    data = fleet(cells, drone(endurance_hours=12), penalties={"often": {"revisit_hours": 0.9}})
    result = solve(horizon.from_dict(data), out=tmp_path)
    assert {row["cell"] for row in read_csv(tmp_path / "revisit.csv") if row["cause"] == "orbits"} == {"c2"}
    assert json.loads((tmp_path / "result.json").read_text())["missed"]["beyond every aircraft's reach"] == [
        "c2"
    ]
    assert "1 cell beyond every aircraft's reach: c2" in result.summary()

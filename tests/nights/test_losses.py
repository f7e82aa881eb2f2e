"""Single things that a night could lose: a failed look, a lock, a satellite's past, or a cause."""

import math

import pytest

import horizon
from tests.helpers import read_csv
from tests.nights.standing import at, one_look_a_pass
from tests.nights.test_onboard import PERIOD_S, Eager, committed, fly, second, watch
from tests.orbit_samples import tle_lines

REQUEST = {"penalty": "flat", "never": 100, "until": at(96)}


def listing(standing, *rows):
    path = standing.state.parent / "listed.csv"
    path.write_text("\n".join(["swath,cell", *rows]))
    return path


def test_a_look_after_one_lists_end_fails_if_the_next_list_lacks_it(standing):
    passes = {10: "port", 23: "wreck", 34: "port", 58: "wreck"}
    cells = ["port", {"cell": "wreck"} | REQUEST]
    standing.write(one_look_a_pass(cells, passes, lambda hour, cell: passes[hour] == cell) | {"hours": 24})
    assert len(standing.night(0).plan) == 2
    standing.night(1, collected=listing(standing, "h10,port"), as_of=at(22))
    third = standing.night(2, collected=listing(standing, "h34,port"), as_of=at(46))
    assert third.scenario.cells.min_looks.tolist() == [0, 1]


def test_a_request_whose_looks_all_failed_has_no_pass_left(standing):
    standing.write(
        one_look_a_pass(["port", {"cell": "a"} | REQUEST], [3, 27], lambda h, c: (h < 9) == (c == "a"))
    )
    standing.night(0)
    (miss,) = standing.night(1, failed=listing(standing, "h3,a")).missed
    assert (miss.cell, miss.cause, miss.rules) == ("a", "no pass is left", ("1 look failed",))
    assert horizon.load_result(standing.folder(1)).missed == [miss]


def test_a_contract_that_is_spent_is_named_from_the_first_night(standing):
    cells = [{"cell": cell, "never": never} for cell, never in (("a", 5000), ("b", 5000), ("c", 1000))]
    contract = {"name": "contract", "per": "fleet", "most": 2, "until": at(48)}
    data = one_look_a_pass(cells, [3, 9, 51, 57], lambda hour, cell: (hour > 50) == (cell == "c"))
    standing.write(data | {"limits": [contract], "hours": 24})
    for day in range(2):
        night = standing.night(day, "guided")
        assert [miss.cause for miss in night.missed] == ["held back by a limit"]
        assert night.limit_savings == horizon.load_result(standing.folder(day)).limit_savings == {0: 1000}


def test_waits_count_only_within_a_cells_window(standing):
    cell = {"cell": "a", "penalty": "daily", "from": at(30), "until": at(70)}
    data = one_look_a_pass([cell], [3, 40, 60, 90]) | {"hours": 24}
    standing.write(data | {"penalties": {"daily": {"revisit_hours": 24}}})
    assert [standing.night(day).penalty for day in range(5)] == [0] * 5
    (row,) = read_csv(standing.state / "revisit.csv")
    assert (row["looks"], row["worst_hours"], row["on_target"]) == ("2", "20.0", "1")
    assert float(row["mean_hours"]) == pytest.approx(40 / 3)


@pytest.mark.slow
def test_a_renamed_satellite_keeps_its_limit_and_its_recorder(standing):
    data = watch(recorder={"capacity_gbit": 500, "downlink_mbit_s": 0.001})
    own = {key: value for key, value in data["satellites"][0].items() if key not in ("name", "kepler")}
    data |= {"satellites": [own | {"file": "fleet.tle"}], "limits": [{"most": 14, "until": at(48)}]}
    data["cells"] = [cell | {"lat": 82, "lon": 45 * n} for n, cell in enumerate(data["cells"])]
    states = []
    for later in ("OBJECT A", "EYE-1"):
        standing.state = standing.state.with_name(later)
        for day, name in enumerate(("OBJECT A", later)):
            standing.scenario.with_name("fleet.tle").write_text("\n".join([name, *tle_lines()]))
            night = fly(standing, data, day)
        states.append(
            (night.scenario.quotas.most.tolist(), night.scenario.timelines[later].recorder.start_gbit)
        )
    assert states[0] == states[1] and states[0][0] < [14] and states[0][1] > 0


@pytest.mark.slow
@pytest.mark.parametrize("drift_s", [-7, 7])
def test_locks_with_beginnings_follow_their_passes(standing, drift_s):
    fly(standing, watch(hours=40), 0)
    tail = [row for row in read_csv(standing.folder(0) / "plan.csv") if second(row["utc"]) > 86400 + PERIOD_S]
    locks = [{key: row[key] for key in ("swath", "cell", "resolution", "utc")} for row in tail]
    standing.write(watch(drift_s, hours=40) | {"locked": locks})
    standing.night(1, Eager())
    for lock in locks:
        own = (second(row["utc"]) for row in committed(standing, 1) if row["cell"] == lock["cell"])
        assert min((abs(begin - second(lock["utc"])) for begin in own), default=math.inf) <= 20
    assert len(locks) > 5


def test_committed_ends_each_row_of_a_nights_plan(standing):
    fly(standing, watch(), 0)
    assert {list(row)[-1] for row in read_csv(standing.folder(0) / "plan.csv")} == {"committed"}

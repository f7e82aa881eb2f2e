from datetime import UTC, datetime

import pytest

import horizon
from horizon.nights import nightly
from tests.helpers import read_csv
from tests.nights.standing import assert_state, at, committed, one_look_a_pass, standing_data


def test_a_replan_at_noon_keeps_the_morning(standing):
    flown = committed(standing.night(0))
    first = standing.night(1)
    morning = [row for row in read_csv(standing.folder(1) / "plan.csv") if float(row["time"]) < 12]
    standing.edit(locked=[["s6", "c5", 3]], access=[*standing_data()["access"], ["s6", "c5"]])
    second = standing.night(1, replan_from=at(36))
    assert committed(second, 12) == committed(first, 12) != committed(first) != committed(second)
    assert read_csv(standing.folder(1) / "plan.csv")[: len(morning)] == morning
    assert horizon.load_result(standing.folder(1)).plan == second.plan
    assert_state(standing.night(2), 2, flown + committed(second))


def test_the_afternoon_makes_up_for_a_look_that_failed_in_the_morning(standing):
    quiet, hours = {"cell": "quiet", "penalty": "quiet"}, [3, 15]
    cells, reach = [{"cell": "a", "min_looks": 0}, quiet], lambda hour, cell: (hour, cell) != (3, "a")
    standing.write(one_look_a_pass(cells, hours, reach))
    assert list(standing.night(0, "guided").plan) == [("h3", "quiet", 1), ("h15", "a", 1)]
    failed = standing.report([horizon.Look("h3", "quiet", 1)])
    done = standing.run(0, "--from", at(12), "--failed", failed, "--require-gap", 0.001)
    assert done.exit_code == 0
    assert list(horizon.load_result(standing.folder(0)).plan) == [("h3", "quiet", 1), ("h15", "quiet", 1)]


@pytest.mark.slow
def test_the_morning_stands_and_counts_whatever_the_rules_have_become(standing):
    data = one_look_a_pass("ab", [2, 6, 10, 14, 18, 22])
    standing.write(data)
    morning = committed(standing.night(0), 12)
    outage = {"satellite": "sat", "from": at(5), "until": at(15)}
    for most, afternoon in ((4, ["h18"]), (1, [])):
        standing.write(data | {"limits": [{"hours": 24, "most": most}], "outages": [outage]})
        looks = committed(standing.night(0, replan_from=at(12)))
        assert looks[:3] == morning and [look.swath for look in looks[3:]] == afternoon
        assert list(horizon.load_result(standing.folder(0)).plan) == looks


def test_replanning_a_day_under_way_without_from_is_warned_of(standing, monkeypatch, caplog):
    monkeypatch.setattr(nightly, "utc_now", lambda: datetime(2026, 3, 1, 12, tzinfo=UTC))
    standing.night(0)
    assert "2026-03-01 is under way" in caplog.text
    caplog.clear()
    horizon.nightly(standing.scenario, standing.state, replan_from=at(12), strategy="greedy")
    standing.night(1)
    assert "under way" not in caplog.text and standing.dates() == ["01", "02"]

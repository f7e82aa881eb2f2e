"""Nights that are charged by the hour, and the waits across them."""

import random
import shutil
from itertools import pairwise

import numpy as np
import pytest

import horizon
from horizon.nights.nightly import history
from horizon.nights.state.wait_history import MOST_LENGTHS, WaitHistory, extended
from tests.helpers import ROOT, read_csv
from tests.nights.standing import at, committed, one_look_a_pass
from tests.nights.test_own_times import long_passes

FIXTURES = ROOT / "tests" / "fixtures"
ONE_DAY = {"hours": 24}


def watch(days):
    """Two regions under a pass every 5 hours, whose looks are up to 45 minutes from their swath."""
    rng = random.Random(1)
    minutes = {
        hour: {c: rng.randint(-45, 45) for c in "abc" if rng.random() < 0.6}
        for hour in range(4, 24 * days, 5)
    }
    cells = [{"cell": name, "region": "north" if name < "c" else "south", "last_look": -2} for name in "abc"]
    data = long_passes(minutes, cells, cost=1, charge="hours", never=0, nightly={"cycle_days": 1}) | ONE_DAY
    return minutes, data


@pytest.mark.parametrize(("hour", "minute"), [(23.9, 30), (23.5, -20), (24.1, -30)])
@pytest.mark.parametrize("first", ["hours", "swaths"])
def test_the_last_look_is_carried_by_its_own_time(standing, first, hour, minute):
    day, data = (
        int(hour // 24),
        long_passes({hour: {"a": minute}, 100: {"a": 0}}, [{"cell": "a", "last_look": -5}]),
    )
    standing.write(data | {"charge": first})
    standing.night(day)
    standing.write(data | {"charge": "hours"})
    result, since = standing.night(day + 1), hour + minute / 60 - 24 * (day + 1)
    assert result.scenario.cells.last_look.tolist() == [pytest.approx(since)]
    assert result.penalty == pytest.approx(((48 - since) ** 2 - min(since, 0) ** 2) / 20)
    assert horizon.load_result(standing.folder(day + 1)).penalty == pytest.approx(result.penalty)


def test_a_users_own_last_look_may_not_be_in_the_future():
    with pytest.raises(horizon.InputError, match="is in the future"):
        horizon.from_dict(one_look_a_pass([{"cell": "a", "last_look": 0.5}], [3], charge="hours"))


def test_a_replan_by_the_hour_scores_the_whole_night(standing):
    standing.write(long_passes({2: {"a": 30}, 10: {"a": -30}, 20: {"a": 15}}, charge="hours") | ONE_DAY)
    first = standing.night(0)
    result = standing.night(0, replan_from=at(12), collected=standing.report(committed(first)[:1]))
    assert result.penalty == pytest.approx((2.5**2 + 7**2 + 10.75**2 + 3.75**2) / 20)
    assert result.folder_waits.revisits.worst_hours == 17.75
    assert "a by sat at 1 Mar 09:30" in result.summary() and "1 look in that time failed" in result.summary()


def test_a_night_without_a_tail_sees_far_enough_to_meet_its_targets(standing):
    """Only the pass at hour 23 keeps `a` on target until hour 33, though `b` would rather have it."""
    curves = {"due": {"revisit_hours": 18}, "quiet": {"hours": [0, 400], "values": [0, 0.01]}}
    cells = [{"cell": "a", "penalty": "due"}, {"cell": "b", "penalty": "quiet"}]
    standing.write(one_look_a_pass(cells, [10, 23, 33, 45, 58], never=0, penalties=curves) | ONE_DAY)
    for day in range(2):
        result = standing.night(day, "full")
    assert [(row.name, row.on_target) for row in result.folder_waits.rows] == [("due", 1), ("quiet", None)]


@pytest.mark.slow
def test_waits_run_across_the_nights_and_outlast_the_looks_that_are_kept(standing):
    days, flown, last = 19, [], []
    minutes, data = watch(days)
    standing.write(data)
    for day in range(days):
        failed = last[:1] if day % 4 == 1 else []
        result = standing.night(day, failed=standing.report(failed))
        flown = [look for look in flown if look not in failed] + (last := committed(result))
    assert result.folder_waits.ledger.waits.keys() == set("abc")

    def waits(cell, hours):
        own = sorted(min(hour + minutes[hour][cell] / 60, 24 * days) for hour in hours)
        return [later - earlier for earlier, later in pairwise([-2, *own, 24 * days])]

    true = {c: waits(c, [int(look.swath[1:]) for look in flown if look.cell == c]) for c in "abc"}
    for row in read_csv(standing.state / "revisit.csv"):
        own, cell = true[row["cell"]], row["cell"]
        least = max(waits(cell, [hour for hour in minutes if cell in minutes[hour]]))
        figures = [float(row[f"{name}_hours"]) for name in ("mean", "p95", "worst", "reachable_worst")]
        assert figures == pytest.approx([np.mean(own), np.percentile(own, 95), max(own), least], abs=1e-5)
        assert int(row["looks"]) == len(own) - 1
    north, both = result.folder_waits.rows[0], true["a"] + true["b"]
    assert north[:6] == pytest.approx(
        ("region", "north", 2, np.mean(both), np.percentile(both, 95), max(both))
    )
    assert history(standing.state)[-1]["worst_hours"] <= result.folder_waits.revisits.worst_hours


def test_a_year_of_waits_fits_in_a_bounded_history():
    gaps = np.random.default_rng(0).gamma(3, 3, 1000)
    times, histories = np.cumsum(gaps), {"a": WaitHistory([0.0])}
    for until in range(168, int(times[-1]) + 340, 168):
        histories = extended(
            histories, [("a", t) for t in times[(until - 168 <= times) & (times < until)]], until
        )
    (hours, counts), kept = np.array(histories["a"].lengths).T, histories["a"]
    assert (len(hours), len(kept.times), counts.sum()) == (MOST_LENGTHS, 1, 1000)
    assert (hours @ counts / 1000, hours[-1]) == pytest.approx((gaps.mean(), gaps.max()))
    assert kept.longest_from == pytest.approx(times[gaps.argmax()] - gaps.max())
    assert np.percentile(hours.repeat(counts.astype(int)), 95) == pytest.approx(
        np.percentile(gaps, 95), rel=0.1
    )


def test_a_folder_of_an_earlier_release_goes_on_by_the_hour(standing):
    """Its older looks are summed up: `a` was last seen at hour 15, and since then at 399 and 423."""
    shutil.copytree(FIXTURES / "state-format-2", standing.state)
    standing.write(one_look_a_pass(["a"], [500], charge="hours", nightly={"cycle_days": 2}))
    assert standing.night(18).scenario.cells.last_look.tolist() == [423 - 24 * 18]
    (row,) = read_csv(standing.state / "revisit.csv")
    assert (row["worst_hours"], row["worst_from"]) == ("384.0", "2026-03-01T15:00:00Z")


def test_a_format_4_state_folder_goes_on_with_its_waits(standing):
    """It saw `a` 30 minutes after each of hours 3, 40, 400 and 420. The first two are summed up."""
    shutil.copytree(FIXTURES / "state-format-4", standing.state)
    standing.write(
        long_passes({hour: {"a": 30} for hour in (420, 440)}, charge="hours", nightly={"cycle_days": 1})
    )
    assert standing.night(18).changes.kept == 1
    (row,) = read_csv(standing.state / "revisit.csv")
    assert (row["looks"], row["worst_hours"], row["mean_hours"]) == ("5", "360.0", "76.0")

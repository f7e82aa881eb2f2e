"""Replans, reports and requests, where a swath's looks are minutes apart."""

import pytest

import horizon
from horizon.nights.nightly import history
from tests.helpers import read_csv
from tests.nights.standing import at, committed, one_look_a_pass


def long_passes(minutes, cells=(), cost=0.5, **changes):
    """`minutes` gives, for each swath's hour, how long after it each cell is passed."""
    rows = {name: name for passed in minutes.values() for name in passed} | {
        row["cell"]: row for row in cells
    }
    access = [
        {"swath": f"h{hour}", "cell": cell, "offset_s": 60 * minute}
        for hour, passed in minutes.items()
        for cell, minute in passed.items()
    ]
    sensors = {"radar": {"cost": {1: cost}}}
    return one_look_a_pass(rows.values(), minutes, access=access, sensors=sensors, **changes)


def request(begins, ends):
    return {"cell": "request", "penalty": "flat", "never": 5000, "from": at(begins), "until": at(ends)}


def cells_of(looks):
    return sorted(look.cell for look in looks)


@pytest.mark.parametrize("cut", [11.75, 12.25])
def test_a_replan_within_a_pass_keeps_its_past_and_spends_only_what_is_left(standing, cut):
    passes = {12: {"flown": -30, "missed": -25, "dropped": 30, "added": 35}}

    def weights(*heavy):
        return [{"cell": cell, "weight": 100 - heavy.index(cell), "never": 0} for cell in heavy]

    standing.write(long_passes(passes, weights("flown", "dropped"), never=0))
    assert cells_of(standing.night(0, "guided").plan) == ["dropped", "flown"]
    standing.write(long_passes(passes, weights("missed", "added"), never=0))
    assert cells_of(standing.night(0, "guided", replan_from=at(cut)).plan) == ["added", "flown"]


def test_a_night_planned_just_before_midnight_takes_no_look_in_the_past(standing):
    standing.write(long_passes({24.1: {"past": -30, "coming": -10}}))
    assert cells_of(standing.night(1).plan) == ["coming", "past"]
    assert cells_of(standing.night(1, replan_from=at(23.75)).plan) == ["coming", "past"]
    standing.state = standing.state.with_name("other")
    assert cells_of(standing.night(1, replan_from=at(23.75)).plan) == ["coming"]


def test_a_pass_that_runs_past_midnight_is_replanned_by_its_own_night(standing, caplog):
    passes = {23.9: {"past": 10, "coming": 40}}
    standing.write(long_passes(passes))
    standing.night(0)
    standing.write(long_passes(passes, outages=[{"satellite": "sat", "from": at(24.5), "until": at(26)}]))
    standing.night(1, replan_from=at(24.25))
    assert "2026-03-01 commits a look by 'h23.9' at 'coming' that is now in an outage" in caplog.text
    assert cells_of(standing.night(0, replan_from=at(24.25), force=True).plan) == ["past"]
    with pytest.raises(horizon.InputError, match="so past it"):
        standing.night(0, replan_from=at(24.25))


@pytest.mark.parametrize(
    ("as_of", "seen"), [(21.9, "abcde"), (22.1, "abcde"), (22.6, "abde"), (24.1, "abe"), (None, "ab")]
)
def test_a_list_of_collected_looks_reaches_as_far_as_their_own_times(standing, as_of, seen):
    standing.write(long_passes({3: {"a": 0}, 22: {"b": -20, "c": 20}, 23.9: {"d": -20, "e": 30}}))
    listed = standing.report(look for look in standing.night(0).plan if look.cell in "ab")
    cells = standing.night(1, collected=listed, as_of=as_of and at(as_of)).scenario.cells
    assert "".join(cell for cell, hour in zip(cells.ids, cells.last_look, strict=True) if hour > -24) == seen


def test_a_look_that_failed_before_its_swaths_time_is_made_up_for(standing):
    standing.write(long_passes({12: {"request": -30}}, [request(11, 19)]))
    failed = standing.report(standing.night(0, "guided").plan)
    standing.write(long_passes({12: {"request": -30}, 18: {"request": 0}}, [request(11, 19)]))
    result = standing.night(0, "guided", replan_from=at(11.75), failed=failed)
    assert [look.swath for look in result.plan] == ["h12", "h18"] and result.night.cycle_owed == 0


@pytest.mark.parametrize(("hour", "minute", "window"), [(23.9, 20, (24.1, 24.5)), (24.2, -30, (23.5, 23.9))])
@pytest.mark.parametrize("cycle_days", [1, 3])
def test_a_request_across_midnight_from_its_swath_is_served_once(standing, hour, minute, window, cycle_days):
    passes = {hour: {"request": minute, "a": 0}, 30: {"a": 0}, 60: {"a": 0}}
    cells = [request(*window), {"cell": "a", "min_looks": 0}]
    standing.write(long_passes(passes, cells, cost=1, nightly={"cycle_days": cycle_days}))
    nights = [standing.night(day, "guided") for day in range(3)]
    assert cells_of(look for night in nights for look in committed(night)).count("request") == 1
    assert not [each for night in nights for each in night.night.shortfalls if "request" in each.owed]


def test_a_request_that_fails_just_before_its_swaths_cycle_is_told_of(standing):
    data = long_passes({48.2: {"request": -30}}, [request(47.5, 47.9)], nightly={"cycle_days": 2})
    standing.write(data)
    nights = [standing.night(day, "guided") for day in range(3)]
    (shortfall,) = standing.night(3, failed=standing.report(nights[2].plan)).night.shortfalls
    assert shortfall.owed == {"request": 1}


@pytest.mark.parametrize("cycle_days", [1, 2, 3])
def test_a_limit_is_saved_for_a_request_of_the_next_cycle(standing, cycle_days):
    passes, cells = {10: {}, 30: {"field": 0}, 55: {"request": 0}}, [{"cell": "field", "min_looks": 0}]
    rules = {"limits": [{"hours": 96, "most": 1}], "nightly": {"cycle_days": cycle_days}}
    standing.write(long_passes(passes, [*cells, request(50, 60)], **rules))
    nights = [standing.night(day, "guided") for day in range(3)]
    assert [cells_of(committed(night)) for night in nights] == [[], [], ["request"]]
    assert [(night.never_cost, night.night.shortfalls) for night in nights] == [(0, ())] * 3


@pytest.mark.parametrize("cycle_days", [1, 7])
@pytest.mark.parametrize("closes", [5, 40])
def test_a_served_request_is_neither_warned_of_nor_counted_again(standing, cycle_days, closes):
    passes = {3: {"request": 0, "a": 0}, 27: {"a": 0}}
    standing.write(long_passes(passes, [request(2, closes)], nightly={"cycle_days": cycle_days}))
    standing.night(0, "guided")
    alerts = [each for name in ("", "committed-", "cycle-") for each in (f"--require-{name}coverage", 1)]
    done = standing.run(1, *alerts)
    assert done.exit_code == 0 and "warning" not in done.stderr and "0 of" not in done.stdout
    assert "1 of 1 cells" in done.stdout and "0 cells that no swath can reach" in done.stdout
    assert [row["cells"] for row in history(standing.state)] == [2, 1]


def test_an_owed_request_that_nothing_reaches_is_warned_of(standing, caplog):
    standing.write(long_passes({3: {"request": 0, "a": 0}}, [request(4, 9)]))
    standing.night(0)
    assert "no swath can reach 1 cell(s): 'request'" in caplog.text


def test_nights_count_decimal_periods_as_they_are_written(standing):
    """Each pair of swaths lies in one period, the first on its edge."""
    hours = [
        hour for period in (5, 19, 23, 30, 41) for hour in (f"{1.6 * period:.1f}", f"{1.6 * period + 1:.1f}")
    ]
    data = one_look_a_pass("ab", map(float, hours), limits=[{"hours": 1.6, "most": 1}])
    swaths = [{"swath": hour, "time": hour, "sensor": "radar", "satellite": "sat"} for hour in hours]
    standing.write(data | {"swaths": swaths, "access": [[hour, "a"] for hour in hours]})
    flown = [look.swath for day in range(3) for look in committed(standing.night(day))]
    assert len(flown) == 5 and {hours.index(hour) // 2 for hour in flown} == set(range(5))
    assert [row["time"] for row in read_csv(standing.folder(1) / "swaths.csv")][:2] == ["6.4", "7.4"]


@pytest.mark.slow
@pytest.mark.parametrize(("days", "most"), [(3, 6), (10, 20)])
def test_a_limit_is_paced_to_its_until(standing, days, most):
    limit = {"per": "fleet", "most": most, "until": at(24 * days)}
    standing.write(one_look_a_pass(["a"], range(3, 24 * 12, 6), limits=[limit]))
    counts = [len(committed(standing.night(day, "guided", gap=0.02))) for day in range(days + 1)]
    assert sum(counts[:days]) == most and counts[days] == 0 and set(counts[:days]) <= {1, 2, 3}
    assert horizon.load_result(standing.folder(1)).scenario.quotas.limits[0].until == 24 * (days - 1)


def test_a_limit_that_is_paced_keeps_room_for_a_lock_after_its_until(standing):
    limit, locked = {"most": 3, "until": 24}, [["h33", "a", 1]]
    standing.write(one_look_a_pass(["a"], range(3, 72, 6), limits=[limit], locked=locked))
    assert [len(committed(standing.night(day, "guided"))) for day in range(3)] == [2, 1, 0]

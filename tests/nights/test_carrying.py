import pytest

import horizon
from tests.nights.standing import at, committed, one_look_a_pass

EVERY_6_HOURS = range(3, 24 * 8, 6)


def hours_of(looks):
    return [float(look.swath[1:]) for look in looks]


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["greedy", "guided"])
def test_a_chain_keeps_every_rule_of_the_scenario_as_a_whole(standing, strategy):
    cells = ["a", {"cell": "b", "rmin": 3}, {"cell": "late", "from": at(50), "until": at(70)}]
    rules = {
        "start": at(-6),
        "limits": [{"hours": 36, "most": 3}, {"count": "cost", "per": "fleet", "most": 6.2}],
        "outages": [{"satellite": "sat", "from": at(20), "until": at(40)}],
        "locked": [["h15", "a", 3]],
    }
    standing.write(one_look_a_pass(cells, range(3, 24 * 4, 6), **rules))
    flown = [look for day in range(4) for look in committed(standing.night(day, strategy, gap=0.05))]
    assert horizon.score(standing.scenario, flown).faults == () and len(flown) >= 6
    assert all(horizon.load_result(standing.folder(day)).feasible for day in range(4))


def test_a_failed_look_has_spent_its_share_of_a_limit(standing):
    standing.write(one_look_a_pass("a", EVERY_6_HOURS, limits=[{"hours": 48, "most": 5}]))
    first = committed(standing.night(0))
    assert (len(first), len(committed(standing.night(1, failed=standing.report(first))))) == (4, 1)


@pytest.mark.slow
def test_limits_are_carried_past_the_looks_that_are_kept(standing):
    limits = [{"hours": 24 * 40, "most": 10}, {"most": 20}]
    standing.write(one_look_a_pass("a", range(3, 24 * 70, 24), limits=limits, nightly={"cycle_days": 1}))
    left = [standing.night(day).scenario.quotas.most.tolist() for day in (0, 18, 35, 41, 58, 60)]
    assert left == [[10, 20], [9, 19], [8, 18], [10, 17], [9, 16], [8, 15]]


@pytest.mark.slow
def test_the_first_night_does_not_spend_the_limit_of_a_week(standing, solve):
    standing.write(one_look_a_pass("a", range(3, 24 * 5, 6), limits=[{"hours": 24 * 7, "most": 4}]))
    flown = [look for day in range(5) for look in committed(standing.night(day, "guided"))]
    assert horizon.score(standing.scenario, flown).penalty == pytest.approx(
        solve(standing.scenario, "full").penalty
    )


def test_a_period_longer_than_the_outlook_is_spent_by_its_share(standing):
    standing.write(one_look_a_pass("a", range(3, 24 * 28, 12), limits=[{"hours": 24 * 28, "most": 12}]))
    first = standing.night(0, "guided")
    assert (first.outlook.looks, first.scenario.quotas.most.tolist()) == (3, [12])


@pytest.mark.slow
def test_a_lock_that_earlier_nights_left_no_room_for_is_warned_of_and_then_refused(standing, caplog):
    data = one_look_a_pass("a", EVERY_6_HOURS, limits=[{"name": "contract", "most": 4}])
    standing.write(data)
    standing.night(0)
    standing.write(data | {"locked": [["h75", "a", 1]]})
    standing.night(1, "guided")
    message = "the lock of h75 on a breaks a rule: limit contract of sat allows 0"
    assert message in caplog.text
    with pytest.raises(horizon.InputError, match=message):
        standing.night(2)


@pytest.mark.slow
def test_a_low_lock_in_the_next_cycle_takes_nothing_from_this_one(standing):
    cells, locked = [{"cell": "a", "rmin": 3, "maxlow": 1}], [["h27", "a", 1]]
    data = one_look_a_pass(cells, [3, 27, 51], nightly={"cycle_days": 1}, locked=locked)
    standing.write(data | {"sensors": {"radar": {"cost": {1: 1.0}}}})
    assert [hours_of(committed(standing.night(day, "guided"))) for day in range(3)] == [[3], [27], [51]]


@pytest.mark.slow
def test_a_request_is_served_once_within_its_window_and_owed_at_no_other_time(standing):
    request = {"cell": "request", "penalty": "flat", "from": at(60), "until": at(130)}
    standing.write(one_look_a_pass(["a", request], range(3, 24 * 9, 12), nightly={"cycle_days": 2}))
    nights = [standing.night(day, "guided") for day in range(8)]
    (hour,) = hours_of(look for night in nights for look in committed(night) if look.cell == "request")
    assert 60 <= hour < 130
    assert [night.night.shortfalls for night in nights] == [()] * 8 and nights[-1].never_cost == 0


def test_a_request_stays_served_past_the_looks_that_are_kept_and_an_unserved_one_is_told_of(standing):
    cells = [{"cell": name, "penalty": "flat", "until": at(24 * 40)} for name in ("served", "unserved")]
    standing.write(one_look_a_pass(cells, [3], lambda _, cell: cell == "served", nightly={"cycle_days": 1}))
    nights = [standing.night(day, "guided") for day in (0, 20, 39, 40)]
    assert [night.scenario.cells.min_looks.tolist() for night in nights] == [[1, 1], [0, 1], [0, 1], [0, 0]]
    assert [[each.owed for each in night.night.shortfalls] for night in nights] == [
        [],
        [],
        [{"unserved": 1}],
        [],
    ]


def cloudy(standing, clear_over_a):
    cells = [{"cell": "a", "lat": 0, "lon": 0}, {"cell": "b", "lat": 40, "lon": 0}]
    clouds = [{"lat": 0, "lon": 0, "clear": clear_over_a}, {"lat": 40, "lon": 0, "clear": 1 - clear_over_a}]
    sensors = {"radar": {"cost": {1: 1.0}, "optical": True}}
    rows = [cell | {"min_looks": 0} for cell in cells]
    standing.write(one_look_a_pass(rows, [3, 27, 51], clouds=clouds, sensors=sensors) | {"hours": 24})


@pytest.mark.slow
def test_each_night_plans_by_its_own_forecast(standing):
    chosen = []
    for day, clear in enumerate((0.9, 0.95, 0.05)):
        cloudy(standing, clear)
        chosen += [look.cell for look in standing.night(day, "guided").plan]
    assert chosen == ["a", "a", "b"]
    done = standing.run(1, "--force", "--ignore-clouds")
    blind = horizon.load_result(standing.folder(1))
    assert done.exit_code == 0 and [look.cell for look in blind.plan] == ["b"] and blind.scenario.cloudy


def test_an_unreported_look_counts_as_clear_with_a_warning(standing, caplog):
    cloudy(standing, 0.7)
    first = standing.night(0, "guided")
    assert standing.night(1).scenario.cells.last_look.tolist() == [-21, -24]
    assert (
        "nobody has reported on 2026-03-01: its looks count as clear, though cloud takes about 0.3"
        in caplog.text
    )
    caplog.clear()
    assert standing.night(1, failed=standing.report(first.plan)).scenario.cells.last_look.tolist() == [
        -24,
        -24,
    ]
    assert "nobody" not in caplog.text


@pytest.mark.parametrize(("clear", "lows_left"), [(1, 1), (0.5, 0)])
def test_a_low_look_that_is_lost_to_forecast_cloud_stays_spent(standing, clear, lows_left):
    data = one_look_a_pass([{"cell": "a", "rmin": 3, "maxlow": 1}], [3], locked=[["h3", "a", 1]])
    standing.write(data | {"access": [{"swath": "h3", "cell": "a", "clear": clear}]})
    failed = standing.report(standing.night(0).plan)
    assert standing.night(1, failed=failed).scenario.cells.maxlow.tolist() == [lows_left]

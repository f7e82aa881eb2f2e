from datetime import UTC, datetime

import pytest

import horizon
from horizon.nights import planning
from tests.nights.standing import assert_state, at, committed, one_look_a_pass


def last_looks(result):
    return result.scenario.cells.last_look.tolist()


def test_reports_outlive_a_forced_replan(standing):
    first = committed(standing.night(0))
    standing.night(1)
    standing.night(2, failed=standing.report(first[:3]))
    second = standing.night(1, force=True)
    assert_state(second, 1, first[3:])
    assert_state(standing.night(2), 2, first[3:] + committed(second))


@pytest.mark.slow
def test_what_was_collected_stands_although_its_night_is_planned_again(standing):
    first = committed(standing.night(0, resolution=3))
    standing.night(1, collected=standing.report(first[:3]))
    assert set(committed(standing.night(0, force=True))) - set(first)
    assert_state(standing.night(1), 1, first[:3])


@pytest.fixture
def late_look(standing):
    """Each cell has one pass."""
    passes = {"a": 3, "b": 15, "c": 23, "d": 27}
    standing.write(one_look_a_pass(passes, passes.values(), lambda hour, cell: passes[cell] == hour))
    return committed(standing.night(0))


def test_looks_after_a_list_was_made_are_not_taken_as_failed(standing, late_look):
    assert last_looks(standing.night(1, collected=standing.report(late_look[:1]), as_of=at(22))) == [
        -21,
        -24,
        -1,
        -24,
    ]
    assert last_looks(standing.night(1)) == [-21, -24, -1, -24]


def test_the_next_list_goes_on_where_the_last_one_stopped(standing, late_look):
    second = standing.night(1, collected=standing.report(late_look[:1]), as_of=at(22))
    today = standing.report(late_look[2:] + committed(second))
    assert last_looks(standing.night(2, collected=today, as_of=at(46))) == [-45, -48, -25, -21]
    assert last_looks(standing.night(2, failed=standing.report(late_look[2:]))) == [-45, -48, -48, -21]


def test_a_list_for_a_day_under_way_without_as_of_is_warned_of(standing, late_look, monkeypatch, caplog):
    standing.night(1, collected=standing.report(late_look[:1]))
    assert "--as-of" not in caplog.text
    monkeypatch.setattr(planning, "utc_now", lambda: datetime(2026, 3, 1, 22, tzinfo=UTC))
    assert last_looks(standing.night(1, collected=standing.report(late_look[:1]))) == [-21, -24, -24, -24]
    assert "add --as-of" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"as_of": at(22)}, "option as_of: .* none is given"),
        ({"as_of": "teatime", "collected": "looks.csv"}, "option as_of: 'teatime'"),
        ({"replan_from": at(23)}, "option from: .* is before the night"),
        ({"replan_from": at(48)}, "option from: .* past it"),
    ],
)
def test_a_wrong_time_is_refused(standing, options, message):
    with pytest.raises(horizon.InputError, match=message):
        standing.night(1, **options)

"""Which time a row of a forecast holds for."""

import pytest

import horizon
from tests.io.scenario.test_clouds import optical, sky, watch


def test_a_date_holds_for_its_whole_day():
    rows = [sky(time="2026-03-01", clear=0.1), sky(time="20260302", clear=0.2)]
    assert optical(horizon.from_dict(watch(rows, hours=(0, 23.99, 24, 47)))) == [0.1, 0.1, 0.2, 0.2]


def test_midnight_under_the_heading_date_is_that_day():
    rows = [sky(date="2026-03-01 00:00:00", clear=0.1), sky(date="2026-03-02 00:00:00", clear=0.2)]
    assert optical(horizon.from_dict(watch(rows, hours=(23, 25)))) == [0.1, 0.2]


def test_a_date_among_that_days_hours_is_midnight():
    rows = [sky(time="2026-03-01", clear=0.1), sky(time="2026-03-01 06:00", clear=0.2)]
    assert optical(horizon.from_dict(watch(rows, hours=(1, 12)))) == [0.1, 0.2]


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ([sky(init_time=-12, forecast_hour=13), sky(init_time=-12, forecast_hour=37)], ""),
        ([sky(time=-12, step=13), sky(time=-12, step=37)], ""),
        ([sky(time=1, cloud_fraction=0.9), sky(time=25, cloud_fraction=0.8)], "'cloud_fraction'"),
    ],
)
def test_further_columns_of_a_forecast(caplog, rows, warning):
    rows = [row | {"clear": clear} for row, clear in zip(rows, (0.1, 0.2), strict=True)]
    assert optical(horizon.from_dict(watch(rows, hours=(1, 25)))) == [0.1, 0.2]
    assert warning in caplog.text and bool(warning) == bool(caplog.text)


def test_the_latest_run_wins():
    rows = [sky(time=run, valid_time=1, clear=clear) for run, clear in ((-6, 0.1), (0, 0.2), (-12, 0.3))]
    assert optical(horizon.from_dict(watch(rows))) == [0.2]


@pytest.mark.parametrize(
    ("columns", "doubtful", "cause"),
    [
        ({"time": 1, "step": "6h"}, "step", "may count from"),
        ({"init_time": -99}, "init_time", "is only when"),
    ],
)
def test_a_time_with_two_readings_is_refused_unless_a_column_is_ignored(columns, doubtful, cause):
    data = watch([sky(clear=0.1, **columns)])
    with pytest.raises(horizon.InputError, match=f"column '{doubtful}' {cause}"):
        horizon.from_dict(data)
    assert optical(horizon.from_dict(data | {"ignore": [doubtful]})) == [0.1]

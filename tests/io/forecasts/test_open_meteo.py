"""Open-Meteo's downloads."""

import json

import pytest

import horizon
from tests.io.scenario.test_clouds import optical, watch

PLACES = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation"
TOKYO, LIMA = "35.7,139.7,40.0,32400,Asia/Tokyo,GMT+9", "-12.0,-77.0,NaN,-18000,America/Lima,GMT-5"
# Hours 2 and 16 are 11:00 and 01:00 the next day in Tokyo, and 21:00 the day before and 11:00 in Lima.
IN_TOKYO = {"2026-03-01T02:00": 1, "2026-03-01T11:00": 10, "2026-03-01T16:00": 2, "2026-03-02T01:00": 20}
IN_LIMA = {"2026-02-28T21:00": 30, "2026-03-01T02:00": 3, "2026-03-01T11:00": 40, "2026-03-01T16:00": 4}


def lines(series, lead=""):
    return "".join(f"{lead}{time},7.5,{cover}\n" for time, cover in series.items())


def download(place, series):
    return (
        f"{PLACES}\n{place}\n\ntime,cloud_cover (%)\n2026-03-09T19:15,99\n\n"
        f"time,temperature_2m (°C),cloud_cover (%)\n{lines(series)}\n"
        "time,cloud_cover_mean (%)\n2026-03-01,98\n2026-03-02,97\n"
    )


def answer(place, series, period="hourly", name="cloud_cover"):
    lat, lon, _, offset, zone, _ = place.split(",")
    keys = {
        "latitude": float(lat),
        "longitude": float(lon),
        "utc_offset_seconds": int(offset),
        "timezone": zone,
    }
    return keys | {
        f"{period}_units": {name: "%"},
        period: {"time": list(series), name: list(series.values())},
    }


def chances(folder, content, places=((35.7, 139.7), (-12, -77))):
    (folder / "sky").write_text(
        content if isinstance(content, str) else json.dumps(content), encoding="utf-8"
    )
    return optical(horizon.from_dict(watch("sky", places, hours=(2, 16)), folder))


@pytest.mark.parametrize(
    "content",
    [
        f"location_id,{PLACES}\n0,{TOKYO}\n1,{LIMA}\n\nlocation_id,time,cloud_cover_low (%),cloud_cover (%)\n"
        + lines(IN_TOKYO, "0,")
        + lines(IN_LIMA, "1,"),
        "sep=,\n" + download(TOKYO, IN_TOKYO) + download(LIMA, IN_LIMA),
        [answer(TOKYO, IN_TOKYO), answer(LIMA, IN_LIMA, name="cloudcover")],
        [answer(TOKYO, {1772330400: 10, 1772380800: 20}), answer(LIMA, {1772330400: 30, 1772380800: 40})],
        [
            answer(TOKYO, {"2026-03-01": 10, "2026-03-02": 20}, "daily", "cloud_cover_mean"),
            answer(LIMA, {1772254800: 30, 1772341200: 40}, "daily", "cloud_cover_mean"),
        ],
    ],
)
def test_each_layout_gives_the_weather_at_the_looks_time(tmp_path, caplog, content):
    assert chances(tmp_path, content) == [0.9, 0.8, 0.7, 0.6]
    assert ("not used" in caplog.text) == isinstance(content, str) and "sep=" not in caplog.text


def test_an_ensembles_members_are_averaged(tmp_path, caplog):
    content = answer(TOKYO, {"2026-03-01T11:00": 0, "2026-03-02T01:00": None})
    content["hourly"] |= {"cloud_cover_member01": [90, 10], "cloud_cover_member02": [90, 30]}
    assert chances(tmp_path, content, [(35.7, 139.7)]) == [0.4, 0.8] and not caplog.text
    content["hourly"]["cloud_cover_member02"][0] = 120
    with pytest.raises(horizon.InputError, match="'120' is outside 0 to 100"):
        chances(tmp_path, content)


def test_one_place_with_an_hour_that_has_no_value(tmp_path, caplog):
    content = answer(TOKYO, IN_TOKYO | {"2026-03-02T01:00": None})
    assert chances(tmp_path, content, [(35.7, 139.7)]) == [0.9, 0.98]
    assert "1 row(s) have no value" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            {"error": True, "reason": "Daily limit exceeded"},
            "no forecast but an error: 'Daily limit exceeded'",
        ),
        (answer(TOKYO, IN_TOKYO, name="cloud_cover_low"), "ask Open-Meteo for hourly=cloud_cover"),
        (f"{PLACES}\n{TOKYO}\n\ntime,cloud_cover_gfs_global (%),cloud_cover_icon_d2 (%)\n", "several models"),
        (
            f"location_id,{PLACES}\n0,{TOKYO}\n\nlocation_id,time,cloud_cover\n1,2026-03-01,5",
            "location_id '1'",
        ),
        (download(TOKYO, {"2026-03-01T11:00": 10, "2026-03-01T12:00": 120}), "row 9: cloud_cover '120'"),
        (f"{PLACES}\n{TOKYO}\n\ntime,cloud_cover\n2026-03-01T11:00,5\n2026-", "row 6: .* has no time"),
        (
            f"location_id,{PLACES}\n0,{TOKYO}\n1,{LIMA}\n\nlocation_id,time,cloud_cover\n0,2026-03-01,5",
            "row 3: this place has no rows below; was the file cut short",
        ),
        ({"list": []}, "is JSON, but not Open-Meteo's"),
        ("GRIB\0\0\0\2" + "\0" * 50, "is GRIB, which is not read as a table; convert it to NetCDF"),
    ],
)
def test_a_download_that_cannot_serve_says_why(tmp_path, content, message):
    with pytest.raises(horizon.InputError, match=message):
        chances(tmp_path, content)

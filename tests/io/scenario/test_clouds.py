"""The `clear` column and the `clouds` table."""

import math
import random
from datetime import UTC, datetime

import pytest
import yaml

import horizon
from horizon.io.load import assemble
from horizon.io.scenario.source import Source
from tests.helpers import SCENARIOS, saved, simple

START = datetime(2026, 3, 1, tzinfo=UTC)


def watch(clouds, places=((0, 0),), hours=(1,), **changes):
    """A camera and a radar reach every place at every one of the hours."""
    swaths = [{"swath": f"{s}{t}", "time": t, "sensor": s} for t in hours for s in ("eo", "sar")]
    return (
        simple(
            start=START,
            sensors={"eo": {"cost": {1: 0.1}, "optical": True}, "sar": {"cost": {1: 0.1}}},
            cells=[{"cell": i, "penalty": "steady", "lat": a, "lon": b} for i, (a, b) in enumerate(places)],
            swaths=swaths,
            access=[{"swath": row["swath"], "cell": i} for row in swaths for i in range(len(places))],
            clouds=clouds,
        )
        | changes
    )


def sky(**values):
    return {"lat": 0, "lon": 0, **values}


def optical(scenario):
    clear, sensor = scenario.access.clear, scenario.swaths.sensor[scenario.access.swath]
    assert (clear[sensor == 1] == 1).all()
    return clear[sensor == 0].tolist()


def haversine(place, row):
    (a, b), (c, d) = map(math.radians, place), map(math.radians, (row["lat"], row["lon"]))
    return math.sin((a - c) / 2) ** 2 + math.cos(a) * math.cos(c) * math.sin((b - d) / 2) ** 2


@pytest.mark.parametrize(("lat", "lon"), [(40, 10), (0, 180), (87, 0)])
def test_an_access_takes_the_nearest_places_nearest_time(lat, lon):
    rng = random.Random(lat)

    def somewhere():
        return lat + rng.uniform(-3, 3), (
            lon + rng.uniform(-1, 1) * (180 if lat > 80 else 3) + 180
        ) % 360 - 180

    places, hours = [somewhere() for _ in range(12)], sorted(rng.uniform(0, 20) for _ in range(6))
    rows = [
        {"lat": a, "lon": b % 360, "time": rng.uniform(-4, 24), "clear": rng.random()}
        for a, b in [somewhere() for _ in range(9)]
        for _ in range(rng.randint(1, 5))
    ]
    rng.shuffle(rows)
    expected = [
        min(rows, key=lambda row: (haversine(place, row), abs(row["time"] - hour)))["clear"]
        for place in places
        for hour in hours
    ]
    assert optical(horizon.from_dict(watch(rows, places, hours))) == expected


def test_a_flown_access_goes_by_its_own_time():
    data = yaml.safe_load((SCENARIOS / "cloudy.yaml").read_text()) | {"hours": 13}
    middle = horizon.from_dict(data, SCENARIOS).swaths
    hour = middle.time[middle.satellite.index("eo-1")]
    data["clouds"] = [
        {"lat": 40, "lon": -5, "time": hour + side, "clear": 0.5 + side / 4} for side in (-1, 1)
    ]
    scenario = horizon.from_dict(data, SCENARIOS)
    own = scenario.swaths.time[scenario.access.swath] == hour
    assert scenario.access.clear[own].tolist() == [
        0.75 if t > hour else 0.25 for t in scenario.access.time[own]
    ]
    assert len(set(scenario.access.clear[own])) == 2


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon,clear\n0,0,0.125",
        "lat;lon;clear\n0;0;0,125",
        "lat,lon,clear\n0,0,12.5%",
        "Latitude,Longitude,Time (UTC),Cloud cover (%)\n0,0,2026-03-01T00:00,87.5",
        "lat\tlon\tcloud_cover\n0\t0\t87,500",
        "lat,lon,time,cloud_cover\n0,0,1,\n0,0,2,87.5 %\n0,0,2,87.5",
    ],
)
def test_a_forecast_as_it_is_saved(tmp_path, text):
    (tmp_path / "sky.csv").write_text(text)
    scenario = horizon.from_dict(watch("sky.csv"), tmp_path)
    assert optical(scenario) == optical(horizon.load(saved(scenario, tmp_path / "out"))) == [0.125]


def test_a_row_with_no_time_stands_in_beyond_the_forecast(caplog):
    rows = [sky(time=0, clear=0.1), sky(clear=0.6), sky(time=10, clear=0.2)]
    assert optical(horizon.from_dict(watch(rows, hours=(1, 5, 34, 35)))) == [0.1, 0.1, 0.2, 0.6]
    assert not caplog.text


def test_a_night_reads_the_forecast_by_the_scenarios_clock(tmp_path):
    rows = [sky(time=1, clear=0.1), sky(time=25, clear=0.2), sky(time="2026-03-02T20:00:00Z", clear=0.3)]
    source = Source.from_data(watch(rows, hours=(1, 26, 43, 200)), tmp_path)
    assert optical(assemble(source, START.replace(day=2))) == [0.2, 0.3]
    with pytest.raises(horizon.InputError, match="is far in time from every access"):
        assemble(source, START.replace(day=9))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (watch([sky(clear=1.2)]), "clouds, row 1: clear '1.2' is outside 0 to 1"),
        (watch([sky(cloud_cover=-1)]), "cloud_cover '-1' is outside 0 to 100"),
        (watch([sky(cloud_cover=101)]), "cloud_cover '101' is outside 0 to 100"),
        (watch([sky(clear=1, cloud_cover=0)]), "or cloud_cover (per cent), and has both"),
        (watch([sky(cloud_cover=0.5)]), "cloud_cover is ambiguous"),
        (watch([sky(tcc=1)]), "and has neither"),
        (watch([]), "has no rows with a value"),
        (watch([sky(clear=1), sky(clear=0)]), "row 2: gives another value for the place and time of row 1"),
        (watch([sky(clear=1)], [(10, 0)]), "far from every access: its nearest place is 1,112 km from one"),
        (watch([sky(clear=1, time="2025-03-01T00:00")]), "its nearest time is 8,761 hours from one"),
        (watch([sky(clear=1)], [(None, None)]), "cell '0' needs a lat and a lon"),
        (watch([sky(clear=1)], access=[{"swath": "eo1", "cell": 0, "clear": 1}]), "cannot stand beside"),
        (
            watch(None, access=[{"swath": "eo1", "cell": 0, "clear": 80}]),
            "row 1: clear '80' is outside 0 to 1",
        ),
        (watch(None, access=[{"swath": "eo1", "cell": 0, "clear": -0.1}]), "is outside 0 to 1"),
        (watch([sky(cloud_cover=8)]), "head it cloud_cover (oktas) or cloud_cover (%)"),
    ],
)
def test_bad_cloud_is_one_clear_error(data, message):
    with pytest.raises(horizon.InputError) as error:
        horizon.from_dict(data)
    assert message in str(error.value) and "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (watch([sky(clear=0.5)], [(0, 0), (10, 0)]), "1 of 2 optical accesses are over 500 km"),
        (watch([sky(clear=0.5, time=0)], hours=(1, 2, 30)), "1 of 3 optical accesses are over 24 hours"),
        (watch([sky(clear=1)], sensors={s: {"cost": {1: 1}} for s in ("eo", "sar")}), "no sensor is marked"),
    ],
)
def test_doubtful_cloud_is_a_warning(caplog, data, message):
    horizon.from_dict(data)
    assert message in caplog.text


def test_the_clear_column_follows_its_rows_and_a_blank_is_1():
    rows = [("c", "port", 0.25), ("a", "delta", None), ("a", "port", 0)]
    access = horizon.from_dict(simple(access=[["swath", "cell", "clear"], *rows])).access
    assert list(zip(access.cell, access.swath, access.clear, strict=True)) == [
        (0, 0, 0),
        (0, 2, 0.25),
        (1, 0, 1),
    ]

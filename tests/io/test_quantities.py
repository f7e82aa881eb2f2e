"""A time, a number or a name means the same wherever it stands."""

import json
import math
from datetime import UTC, date, datetime

import pytest
import yaml

import horizon
from horizon.io.text.times import parse_zone
from horizon.io.text.timestamps import parse_timestamp
from horizon.nights.night import read_date, read_moment
from tests.helpers import saved, simple
from tests.io.damages import Sheet

SWATHS = [{"swath": name, "time": 1, "sensor": "radar", "satellite": "Dawn"} for name in "abc"]


def scenario(folder=".", **changes):
    return horizon.from_dict(simple(start="2026-03-01T00:00:00Z", swaths=SWATHS) | changes, folder)


def stretches(folder, begins, ends):
    """One stretch as an outage, a cell's window, an area's, a feature's, and in a workbook."""
    given, point = {"from": begins, "until": ends}, {"type": "Point", "coordinates": [1, 1]}
    for name, properties in (("plain", {}), ("own", {f"cell_{key}": value for key, value in given.items()})):
        feature = {"type": "Feature", "geometry": point, "properties": properties}
        (folder / f"{name}.geojson").write_text(json.dumps(feature))

    def typed(cells):
        for cell in cells[2][1:]:
            if isinstance(cell.value, str) and len(cell.value) == 10:
                cell.value = date.fromisoformat(cell.value)

    sheet = Sheet("", [["satellite", "from", "until"], ["Dawn", str(begins), str(ends)]]).edited(typed)
    (folder / "down.xlsx").write_bytes(sheet.as_xlsx())
    for outages in ([{"satellite": "Dawn", **given}], "down.xlsx"):
        yield tuple(scenario(folder, outages=outages).outages[0][1:])
    for changes in (
        {"cells": [{"cell": "x", "penalty": "steady", **given}]},
        {"cells": None, "areas": [{"file": "plain.geojson", "penalty": "steady", **given}]},
        {"cells": None, "areas": [{"file": "own.geojson", "penalty": "steady"}]},
    ):
        cells = scenario(folder, access=[], **changes).cells
        yield cells.opens[0], cells.closes[0]


@pytest.mark.parametrize(
    ("begins", "ends", "hours"),
    [
        ("2026-03-02", "2026-03-02", (24, 48)),
        ("2026-03-02", "2026-03-04", (24, 72)),
        ("2026-03-02T06:00", "2026-03-02", (30, 48)),
        ("2026-03-02T06:00", "2026-03-02 24:00", (30, 48)),
        (20260302, 20260302, (24, 48)),
        (2026030206, 202603021230, (30, 36.5)),
        (1772409600, 1772413200000, (24, 25)),
        (-1e6, 1e9, (-1e6, 1e9)),
        (5, 99999999, (5, 99999999)),
        (5, 876000, (5, 876000)),
    ],
)
def test_a_stretch(tmp_path, begins, ends, hours):
    assert list(stretches(tmp_path, begins, ends)) == [hours] * 5


def test_a_stretch_of_no_length_is_a_warning(tmp_path, caplog):
    assert set(stretches(tmp_path, "2026-03-02T00:00", "2026-03-02T00:00")) == {(24, 24)}
    assert caplog.text.count("lasts no time") == 5


def test_one_date_serves_both_clocks_of_an_outage(caplog):
    outage = {"satellite": "Dawn", "date": "2026-03-02", "from": "06:00", "until": "9:30 PM"}
    assert scenario(outages=[outage]).outages[0][1:] == (30, 45.5)
    assert scenario(outages=[outage | {"from": 6, "until": 9}]).outages[0][1:] == (6, 9)
    assert caplog.text.count("column 'date'") == 1


def test_digits_in_keys_and_flags():
    found = scenario(start=20260301, limits=[{"most": "5 000", "until": 20260303, "satellites": "DAWN"}])
    limit = found.quotas.limits[0]
    assert (found.start.day, limit.most, limit.until, limit.satellites) == (1, 5000, 48, ("Dawn",))
    assert read_moment("from", "1772409600") == datetime(2026, 3, 2, tzinfo=UTC)
    assert read_date("20260302", None) == date(2026, 3, 2)
    with pytest.raises(horizon.InputError, match="260303 would be 30 years after hour 0; if it is a date"):
        scenario(limits=[{"most": 5, "until": 260303}])


def test_ten_digits_take_the_reading_nearer_to_the_start():
    outages = [{"satellite": "Dawn", "from": 2026030212}]
    assert scenario(outages=outages).outages[0][1:] == (36, math.inf)
    assert scenario(outages=outages, start="2034-03-15T10:10:12Z").outages[0][1] == 0


def test_a_runs_own_copy_keeps_the_values_that_its_plan_rests_on(tmp_path):
    path = saved(scenario(), tmp_path / "as-solved")
    (path.parent / "cells.csv").write_text(
        "cell,penalty,until\nport,steady,20260302.0\ndelta,steady,\nridge,steady,"
    )
    swaths = path.parent / "swaths.csv"
    swaths.write_text(swaths.read_text().replace("Dawn", "DAWN", 1))
    assert (horizon.load(path).cells.closes[0], len(set(horizon.load(path).swaths.satellite))) == (24, 1)
    (tmp_path / "result.json").write_text(json.dumps({"scenario": "as-solved/scenario.yaml"}))
    assert (horizon.load(path).cells.closes[0], len(set(horizon.load(path).swaths.satellite))) == (
        20260302,
        2,
    )


@pytest.mark.parametrize(
    ("text", "hours"),
    [("+0530", 5.5), ("UTC-3", -3), ("5.75", 5.75), ("-18000", -5), ("Europe/Paris", 2), ("Z", 0)],
)
def test_a_zone(text, hours):
    assert parse_zone(text).utcoffset(datetime(2026, 7, 1)).total_seconds() == 3600 * hours


@pytest.mark.parametrize("text", ["CST", "540", "local", "Mars/Olympus", "../x", "+25:00"])
def test_a_zone_that_is_a_guess_is_refused(text):
    with pytest.raises(horizon.InputError, match=r"row 1: timezone .* is not a time zone"):
        scenario(outages=[{"satellite": "Dawn", "from": "2026-03-02 06:00", "timezone": text}])


def test_a_zone_leaves_times_that_say_they_are_utc():
    rows = [
        ["satellite", "From (UTC)", "until", "tz"],
        ["Dawn", "2026-03-01 06:00", "2026-03-01 09:00 UTC", "+9"],
    ]
    assert scenario(outages=rows).outages[0][1:] == (6, 9)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("never: 5,000", "row 1: key '000' has no value, since a comma ends a value"),
        ("lat: 38,75, lon: 1", "key '75' has no value"),
        ("never:5000", "key 'never:5000' has no value; a key needs a colon and then a space"),
        ("weight: 1, Weight: 2", "has the key weight twice"),
    ],
)
def test_a_slip_between_braces(row, message):
    cells = yaml.load(f"[{{cell: port, penalty: steady, {row}}}]", yaml.BaseLoader)
    with pytest.raises(horizon.InputError, match=message):
        scenario(cells=cells, access=[])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"outages": [["satellite", "from", "until", "duration"], ["Dawn", 1, "", 5]]},
            "column 'duration'",
        ),
        ({"outages": [{"satellite": "Dawn", "from": 1, "sensor": "radar"}]}, "column 'sensor'"),
        ({"swaths": [row | {"date": "2026-03-02"} for row in SWATHS]}, "column 'date'"),
        ({"cells": [["Sao Tome", "steady"], ["SAO_TOME", "steady"]], "access": []}, "as another cell than"),
        (
            {"cells": [{"cell": "Paris", "Texas": "", "penalty": "steady"}], "access": []},
            "put that in quotes",
        ),
        ({"access": [{"swath": "a", "cell": "port", "cloud_cover": 80}]}, "column 'cloud_cover'"),
    ],
)
def test_what_may_matter_is_a_warning(caplog, changes, message):
    scenario(**changes)
    assert message in caplog.text


def test_descriptive_or_empty_columns_and_odd_names_are_no_warning(caplog):
    extra = {"name": "x", "Notes": "Texas", "id": 7, "weight": 2, "status": ""}
    cells = [{"cell": name, "penalty": "steady", **extra} for name in ("Total", "Sum", "-5", "5")]
    outages = [{"satellite": "Dawn", "from": 5, "reason": "failed"}]
    found = scenario(cells=cells, access=[["a", each["cell"]] for each in cells], outages=outages)
    assert len(found.access) == 4 and not caplog.text


@pytest.mark.parametrize(
    ("text", "utc"),
    [
        ("2-Mar-26", "2026-03-02T00:00"),
        ("4 Sept 2026", "2026-09-04T00:00"),
        ("March 4th, 2026, 6 PM", "2026-03-04T18:00"),
        ("Wed Mar 04 2026 12:00:00 GMT+0900", "2026-03-04T03:00"),
        ("2026-03-04 12:00 UTC-3", "2026-03-04T15:00"),
        ("Wed Mar 4 12:30:00 2026", "2026-03-04T12:30"),
        ("04.03.2026 12:15 AM", "2026-03-04T00:15"),
        ("2026-063T12:00:00.25+05:30", "2026-03-04T06:30:00.25"),
        ("20260304T120000Z", "2026-03-04T12:00"),
        ("2016-12-31T23:59:60Z", "2017-01-01T00:00"),
    ],
)
def test_a_timestamp(text, utc):
    assert parse_timestamp(text) == datetime.fromisoformat(utc + "Z")


@pytest.mark.parametrize(
    ("heading", "text"),
    [
        ("from", "0600"),
        ("Start Date", "061"),
        ("Start Date", "161"),
        ("from", "46083.25"),
        ("from", "2026-03-02 13:00 AM"),
        ("from", "2026-03-02 25:00 PM"),
        ("from", "2026-03-02 12:60"),
        ("from", "2026-03-02 12:00 EST"),
        ("from", "2026-13-03"),
        ("from", "03 04 2026"),
        ("from", "Wed 03/04/2026"),
        ("from", "02/03/26"),
        ("from", "March 2026"),
        ("from", "06:00"),
    ],
)
def test_a_time_with_two_readings_or_none_is_an_error(heading, text):
    with pytest.raises(horizon.InputError, match=f"row 1: from '{text}'"):
        scenario(outages=[{"satellite": "Dawn", heading: text}])


@pytest.mark.parametrize(
    ("mark", "column", "values"),
    [
        (";", "never", ["5,000", "1,000,000"]),
        (";", "never", ["5,000", "7"]),
        ("\t", "never", ["5.000", "1.000.000"]),
        ("\t", "never", ["5.000", "1,5", "2.5"]),
        (",", "lon", ["0007W"]),
        (",", "lon", ["0130E"]),
        (",", "lon", ["0915W"]),
        (",", "lon", ["0130"]),
        (",", "lon", ["915"]),
        (",", "lat", ["38-39"]),
    ],
)
def test_a_number_with_two_readings_is_an_error(tmp_path, mark, column, values):
    rows = [["cell", "penalty", column], *([f"c{at}", "steady", text] for at, text in enumerate(values))]
    (tmp_path / "cells.csv").write_text("\n".join(map(mark.join, rows)))
    with pytest.raises(horizon.InputError, match=f"row 2: {column} '{values[0]}'"):
        scenario(tmp_path, cells="cells.csv", access=[])

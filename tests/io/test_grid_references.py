import pyproj
import pytest

import horizon
from horizon.io.forecasts.cloud_table import CLOUDS
from horizon.io.scenario.ground import STATIONS
from horizon.io.tables.inline import inline_table
from horizon.io.text.faults import Faults
from tests.helpers import simple

FLOWN = {"swaths": None, "access": None, "satellites": [], "hours": 1, "start": "2026-03-01"}


def cells(folder, text, **changes):
    (folder / "cells.csv").write_text(text)
    return horizon.from_dict(simple(cells="cells.csv", swaths=[], access=[]) | changes, folder).cells


@pytest.mark.parametrize(
    ("reference", "epsg", "east", "north"),
    [
        ("29SMC8780085700", 32629, 487_800.5, 4_285_700.5),
        ("29s mc 878 857", 32629, 487_850, 4_285_750),
        ("4Q FJ 1 6", 32604, 615_000, 2_365_000),
        ("56H-LH-3487-5226", 32756, 334_875, 6_252_265),
        ("Z GC 26773 30125", 32661, 2_426_773.5, 1_530_125.5),
    ],
)
def test_a_reference_is_the_centre_of_its_square_by_proj(tmp_path, reference, epsg, east, north):
    lon, lat = pyproj.Transformer.from_crs(epsg, 4326, always_xy=True).transform(east, north)
    found = cells(tmp_path, f"cell;penalty;MGRS Grid;weight\na;steady;{reference};1,5", **FLOWN)
    assert (found.lat[0], found.lon[0], found.weight[0]) == pytest.approx((lat, lon, 1.5), abs=2e-5)


@pytest.mark.parametrize(("layout", "row"), [(STATIONS, {"station": "a"}), (CLOUDS, {"clear": 1})])
def test_every_table_of_places_takes_it(layout, row):
    table = inline_table("table", [row | {"mgrs": "31U DQ 48251 11932"}], layout, Faults())
    place = [table.numbers(name, None, -180, 180)[0] for name in ("lat", "lon")]
    assert place == pytest.approx([48.8582, 2.2945], abs=1e-4)


@pytest.mark.parametrize(
    ("reference", "message"),
    [
        ("MC 878 857", "is not a whole MGRS reference"),
        ("29S MC 878 85700", "needs as many digits"),
        ("29T MC 878 857", "names no square"),
        ("", "has no mgrs, and no lat and lon"),
    ],
)
def test_a_bad_reference_is_named_once(tmp_path, reference, message):
    with pytest.raises(horizon.InputError, match=rf"^.*row 2: .*{message}.*$"):
        cells(tmp_path, f"cell,penalty,mgrs\na,steady,{reference}", **FLOWN)


def test_lat_and_lon_win_with_a_warning_where_they_differ(tmp_path, caplog):
    rows = ["a,steady,38.72,-9.14,29SMC878857", "b,steady,,,29SMC878857", "c,steady,1,2,TBD"]
    text = "\n".join(["cell,penalty,lat,lon,mgrs", *rows])
    assert cells(tmp_path, text).lat == pytest.approx([38.72, 38.72, 1], abs=1e-3)
    assert "column 'mgrs'" in caplog.text and "km from" not in caplog.text
    assert cells(tmp_path, text.replace("38.72", "39.72")).lat[0] == 39.72
    assert "row 2: mgrs is ignored, and lies 111 km from" in caplog.text


def test_a_bad_reference_is_an_error_even_where_no_place_is_needed(tmp_path):
    with pytest.raises(horizon.InputError, match="row 2: mgrs 'B7'"):
        cells(tmp_path, "cell,penalty,mgrs\na,steady,B7")

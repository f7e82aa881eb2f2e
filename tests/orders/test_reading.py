"""Orders from tables, maps and STAPI."""

import json
import math
import re

import numpy as np
import pytest
import shapely
from pyogrio import raw

import horizon
from horizon.model.look_limits import LookLimits
from tests.helpers import SCENARIOS, saved
from tests.orders.samples import START, fleet

POINT = {"type": "Point", "coordinates": [-9.1, 38.7]}
SQUARE = "POLYGON((-8 38,-7 38,-7 39,-8 39,-8 38))"
WINDOW = "2026-06-01T06:00:00Z/2026-06-02T00:00:00Z"
SKY = [{"lat": 38.7, "lon": -9.1, "clear": 0.9}]


def compared(operator, name, *values):
    return {"op": operator, "args": [{"property": name}, *values]}


def stapi(condition=None, status="accepted", name="A", **parameters):
    search = {"datetime": WINDOW, "geometry": POINT, "filter": condition}
    request = {"search_parameters": search, "order_parameters": parameters}
    properties = {"product_id": "spot", "status": {"status_code": status}, "order_request": request}
    centroid = {"type": "Point", "coordinates": [0, 0]}
    return {
        "type": "Feature",
        "stapi_type": "Order",
        "id": name,
        "geometry": centroid,
        "properties": properties,
    }


@pytest.fixture
def read(tmp_path):
    def read(content, defaults=None, **keys):
        (tmp_path / "orders").write_text(content if isinstance(content, str) else json.dumps(content))
        entry = {"file": "orders"} | (defaults or {})
        return horizon.from_dict(fleet([entry], agile=False, **{"hours": 1, "clouds": SKY} | keys), tmp_path)

    return read


LIMITED = {"op": "and", "args": [compared("<=", "view:off_nadir", 25), compared("<=", "eo:cloud_cover", 10)]}
KML = """<kml><Placemark><name>A</name>
<ExtendedData><Data name="worth"><value>7.5</value></Data></ExtendedData>
<description>off_nadir_max: 25\nmax_cloud: 10\nwindow_open: 6\ndeadline: 24</description>
<Point><coordinates>-9.1,38.7</coordinates></Point></Placemark></kml>"""
FLAT = {"order": "A", "worth": 7.5, "from": 6, "until": 24, "view:off_nadir": [0, 25], "max_cloud": 10}
FORMS = {
    "table": "order,lat,lon,worth,from,until,max_off_nadir_deg,max_cloud\nA,38.7,-9.1,7.5,6,24,25,10\n",
    "other words": "Order ID;Latitude;Longitude;Worth;Window Open;Deadline;view:off_nadir;eo:cloud_cover\n"
    "A;38,7;-9,1;7,5;2026-06-01 06:00;2026-06-02;25;10\n",
    "interval and filter": "id,wkt,worth,datetime,filter\n"
    f"A,POINT(-9.1 38.7),7.5,{WINDOW},view:off_nadir <= 25 AND 10 >= eo:cloud_cover\n",
    "kml": KML,
    "records": [{"lat": 38.7, "lon": -9.1} | FLAT | {"view:off_nadir": {"lte": 25}}],
    "order": stapi(LIMITED, worth=7.5),
    "collection": {"type": "FeatureCollection", "features": [stapi(LIMITED, worth=7.5)]},
    "request": {
        "id": "A",
        "worth": 7.5,
        "search_parameters": {"datetime": WINDOW, "geometry": POINT, "filter": LIMITED},
    },
    "flat request": {
        "id": "A",
        "datetime": WINDOW,
        "geometry": POINT,
        "filter": LIMITED,
        "order_parameters": {"worth": 7.5},
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_order(read, caplog, form):
    scenario = read(FORMS[form])
    cells = scenario.cells
    assert (cells.ids, list(cells.order), scenario.charge) == (("A",), ["A"], "hours")
    assert [each[0] for each in (cells.lat, cells.lon, cells.never, cells.opens, cells.closes)] == [
        38.7,
        -9.1,
        7.5,
        6,
        24,
    ]
    assert cells.limits[0] == LookLimits(max_off_nadir_deg=25, max_cloud=10)
    assert scenario.requests.all() and "not used" not in caplog.text


@pytest.mark.parametrize("name", ["orders.shp", "orders.gpkg"])
def test_a_layer_keeps_its_fields(tmp_path, recwarn, name):
    fields = {"order": "A", "every_hours": 6.0, "max_off_nadir_deg": 25.0}
    columns = [
        np.array([value], dtype=object if isinstance(value, str) else float) for value in fields.values()
    ]
    points = shapely.to_wkb([shapely.Point(-9.1, 38.7)])
    raw.write(str(tmp_path / name), points, columns, list(fields), geometry_type="Point", crs="EPSG:4326")
    scenario = horizon.from_dict(fleet(name, hours=1), tmp_path)
    assert scenario.cells.ids == ("A",) and scenario.cells.limits[0] == LookLimits(max_off_nadir_deg=25)
    assert scenario.penalties["every 6 h"].revisit_hours == 6 and not scenario.requests.any()


def test_a_shapes_cells_share_its_worth_and_no_other_orders_cells(read):
    text = f'order,wkt,worth,delay_cost\nA,"{SQUARE}",600,12\nB,"{SQUARE}",,\n'
    cells = read(text, {"cell_km": 30, "worth": 0.125}).cells
    a, b = cells.order == "A", cells.order == "B"
    assert 8 <= a.sum() == b.sum() <= 14 and all(name[:2] in ("A/", "B/") for name in cells.ids)
    assert (cells.never[a].sum(), cells.delay_cost[a].sum(), cells.never[b].sum()) == pytest.approx(
        (600, 12, 0.125)
    )


def test_defaults_fill_only_blanks_whatever_the_decimal_mark(read):
    defaults = {"worth": 1.125, "until": "2026-06-02", "max_cloud": 0.5, "satellites": ["eye-1", "eye-2"]}
    cells = read("order;lat;lon;worth\nA;38,7;-9,1;\nB;38,5;-9,1;3\n", defaults).cells
    assert (list(cells.never), list(cells.closes)) == ([1.125, 3], [24, 24])
    assert cells.limits[1] == LookLimits(max_cloud=0.5, satellites=("eye-1", "eye-2"))


@pytest.mark.parametrize(
    ("condition", "limits"),
    [
        (
            compared("between", "view:incidence_angle", 20, 40),
            {"min_incidence_deg": 20, "max_incidence_deg": 40},
        ),
        (compared(">=", "grazingAngleDegrees", 55), {"max_incidence_deg": 35}),
        (compared("=", "maxOffNadir", 30), {"max_off_nadir_deg": 30}),
        (compared("=", "satelliteIds", ["eye-2"]), {"satellites": ("eye-2",)}),
        ("view:sun_elevation BETWEEN 30 AND 90 AND view:sun_elevation > 35", {"min_sun_deg": 35}),
        (
            "sat:orbit_state = 'ascending' AND sar:observation_direction IN ('left', 'right')",
            {"passes": "ascending"},
        ),
        ("format = 'tiff' AND eo:cloud_cover BETWEEN 0 AND 5", {"max_cloud": 5}),
    ],
)
def test_a_filter_becomes_limits(read, condition, limits):
    assert read(stapi(condition), ignore=["format"]).cells.limits[0] == LookLimits(**limits)


def test_a_withdrawn_order_is_not_checked_and_is_kept_in_the_table_form(read, tmp_path, caplog):
    orders = [
        stapi(delay_cost=3),
        stapi(compared("=", "stereo", True), "user_cancelled", "B"),
        stapi(None, "held", "C"),
    ]
    for scenario in (first := read(orders), horizon.load(saved(first, tmp_path / "saved"))):
        assert (list(scenario.cells.order), scenario.withdrawn) == (["A", "C"], {"B": "cancelled"})
        assert list(scenario.cells.delay_cost) == [3, 0]
    assert "status 'held' leaves no order out" in caplog.text


def test_a_feature_with_no_id_is_named_by_its_place_and_an_open_end_stays_open(read):
    cells = read({"datetime": "2026-06-01T06:00:00Z/..", "geometry": POINT}).cells
    assert (cells.ids, cells.opens[0], cells.closes[0]) == (("38.7000N_9.1000W",), 6, math.inf)


ROW = "order,lat,lon,{}\nA,38.7,-9.1,{}\n".format


@pytest.mark.parametrize(
    ("content", "keys", "cause"),
    [
        (ROW("min_off_nadir_deg,max_off_nadir_deg", "30,20"), {}, "min_off_nadir_deg of 30 is above"),
        (ROW("from,until", "9,3"), {}, "from '9' is after until '3'"),
        (ROW("worth", "1\nA,1,1,1"), {}, "is a duplicate of"),
        (ROW("satellites", "eye-9"), {}, "unknown satellite 'eye-9'"),
        (ROW("max_cloud", "20"), {"clouds": None}, "needs a forecast"),
        (ROW("stereo", "yes"), {}, "asks for stereo"),
        (ROW("every_hours", "0"), {}, "every_hours '0' must be at least"),
        (ROW("delay_cost", "2"), {"charge": "swaths"}, "needs `charge: hours`"),
        (ROW("from,datetime", f"1,{WINDOW}"), {}, "gives `from` twice"),
        (ROW("filter", "off nadir under 20"), {}, "is not CQL2"),
        (ROW("filter", "(" * 5000), {}, "more brackets than"),
        ("order,lat,lon\nA,38.7,\n", {}, "has no place"),
        ('order,wkt\nA,"LINESTRING(0 0,1 1)"\n', {}, "is not an area"),
        (stapi(compared("=", "stereo", True)), {}, "'stereo' = True cannot be honoured"),
        (stapi(compared("<", "view:sun_elevation", 50)), {}, "cannot be honoured"),
        (stapi(compared("=", "view:off_nadir", 20)), {}, "give a range"),
        (stapi({"op": "or", "args": [LIMITED, LIMITED]}), {}, "'or' cannot be honoured"),
        (stapi(mode="STEREO"), {}, "asks for stereo"),
        (stapi([1]), {}, "is not a CQL2 condition"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_bad_input_is_one_error_that_names_the_order(read, content, keys, cause):
    with pytest.raises(horizon.InputError) as error:
        read(content, **keys)
    assert cause in str(error.value) and "order 'A'" in str(error.value) and "\n" not in str(error.value)


def test_max_cloud_takes_only_cloudier_optical_passes_away():
    data = {
        "start": START,
        "sensors": {"eo": {"cost": {1: 1}, "optical": True}, "radar": {"cost": {1: 1}}},
        "orders": [
            {"order": name, "lat": 0, "lon": 0, "max_cloud": most} for name, most in (("A", 30), ("B", 29))
        ],
        "swaths": [["swath", "time", "sensor"], ["s1", 1, "eo"], ["s2", 9, "eo"], ["s3", 9, "radar"]],
        "access": [["s1", "A"], ["s2", "A"], ["s3", "A"], ["s1", "B"], ["s2", "B"]],
        "clouds": [
            {"lat": 0, "lon": 0, "time": time, "cloud_cover": cover} for time, cover in ((1, 30), (9, 60))
        ],
    }
    scenario = horizon.from_dict(data)
    assert (list(scenario.access.cell), list(scenario.access.swath)) == ([0, 0], [0, 2])
    assert list(scenario.cells.ruled_out) == ["", "max_cloud is 29, and the clearest pass has 30% cloud"]
    with pytest.raises(horizon.InputError, match="has 60% cloud, and max_cloud is 30"):
        horizon.from_dict(data | {"locked": [["s2", "A", 1]]})


def test_check_shows_each_order_as_it_was_read(cli_here):
    lines = [" ".join(line.split()) for line in cli_here("check", SCENARIOS / "orders").stdout.splitlines()]
    assert any(
        re.fullmatch(r"alqueva-lake 4 1,500 in hours 0 to 72 \d+ max_off_nadir_deg 40, max_cloud 30", each)
        for each in lines
    )
    assert "barcelona-dock 0 - - - left out: cancelled" in lines

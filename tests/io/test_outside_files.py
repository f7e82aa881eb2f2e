"""Maps, orbits, coordinates and reports as other tools write them."""

import json
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pyogrio.raw
import pytest
import shapely

import horizon
from horizon.io.stored.sealed import fingerprint
from horizon.io.text.angles import parse_angle
from horizon.model import limits
from horizon.orbits import legs, routes
from horizon.workers.runner import running_here
from tests.helpers import SCENARIOS, simple
from tests.orbit_samples import OMM_FORMS, TLE, signed, tle_lines
from tests.orbits.test_areas import box, cut, feature, km2
from tests.orbits.test_passes import orbit_scenario

KML = (
    "<kml><Folder><Placemark><Polygon><outerBoundaryIs><LinearRing><coordinates>10,50,0 12, 50 12,51 10,51"
    "</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></Folder></kml>"
)
KVN = "\n".join(f"{key} = {value}" for key, value in json.loads(OMM_FORMS["json"])[0].items())


def area(path):
    areas = [{"file": path.name, "penalty": "steady"}]
    return horizon.from_dict(simple(cells=None, swaths=[], access=[], areas=areas), path.parent).cells


@pytest.mark.parametrize("suffix", ["kml", "kmz", "wkt", "shp", "zip", "gpkg"])
def test_every_map_format_gives_the_same_cells(tmp_path, suffix):
    path = tmp_path / f"map.{suffix}"
    if suffix in ("kml", "wkt"):
        path.write_text(KML if suffix == "kml" else "POLYGON ((10 50, 12 50, 12 51, 10 51))\nPOINT EMPTY")
    elif suffix == "kmz":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("doc.kml", KML)
    else:
        lon, lat = np.radians(box(10, 50, 12, 51)).T
        mercator = shapely.Polygon(6378137 * np.column_stack((lon, np.arctanh(np.sin(lat)))))
        (folder := tmp_path / "parts").mkdir()
        target = folder / "map.shp" if suffix == "zip" else path
        pyogrio.raw.write(
            target, shapely.to_wkb([mercator]), [], [], geometry_type="Polygon", crs="EPSG:3857"
        )
        shutil.make_archive(tmp_path / "map", "zip", folder)
    assert area(path).ids == cut(tmp_path, feature("Polygon", [box(10, 50, 12, 51)])).ids


@pytest.mark.parametrize(
    ("ring", "width"),
    [
        (box(-130, 0, 60, 9), 190),
        (box(30, 0, 230, 9), 200),
        (box(-179.9, 0, 179.9, 9), 359.8),
        (box(-179.9, 0, 179.9, 9)[::-1], 359.8),
        (box(100, 0, -100, 9), 160),
        (box(100, 0, -100, 9)[::-1], 160),
        (box(-70, 0, 120, 9), 170),
        (box(60, 0, -130, 9)[::-1], 170),
        (box(300, 0, 40, 9), 100),
        (box(300, 0, 40, 9)[::-1], 100),
        (box(1090, 0, 1110, 9), 20),
        ([[170, 0], [180, 0], [-180, 0], [-170, 0], [-170, 9], [-180, 9], [180, 9], [170, 9]], 20),
    ],
)
def test_long_edges_and_scrolled_maps(tmp_path, ring, width):
    assert len(cut(tmp_path, feature("Polygon", [ring]))) == pytest.approx(km2(width, 0, 9) / 2500, rel=0.03)


def test_small_parts_stay_and_styles_do_not(tmp_path, caplog):
    parts = [[box(9, 9, 9.01, 9.01)], [], [box(20, 9, 20.01, 9.01)]]
    cells = cut(tmp_path, feature("MultiPolygon", parts, weight=3, color="red", radius=5))
    assert (cells.ids, cells.weight.tolist()) == (("9.0050N_9.0050E", "9.0050N_20.0050E"), [1, 1])
    assert all(words in caplog.text for words in ("cell_weight", "property 'radius'"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<gpx></gpx>", "is XML of another kind"),
        ("<kml>" + "<a>" * 200, "deeper than the limit"),
        ('<!DOCTYPE kml SYSTEM "x"><kml>&', "not valid XML"),
        (KML.replace("12,51", "x,51"), "'x,51' is not longitude"),
    ],
)
def test_a_map_that_is_not_read_is_explained(tmp_path, text, message):
    (tmp_path / "map").write_text(text)
    with pytest.raises(horizon.InputError, match=message):
        area(tmp_path / "map")


@pytest.mark.parametrize("text", ["33°45'00\"S", "S 33 45", "-33:45:00", "334500S", "33.75 s", "33d45m00sS"])
def test_typed_angles(text):
    assert parse_angle(text, "lat") == -33.75


def test_kvn_with_a_day_of_year_flies_as_the_tle(tmp_path):
    kvn = KVN.replace("2026-03-01T", "2026-060T").replace("15.1", "15.1 [rev/day]")
    one, other = (orbit_scenario(tmp_path, text, hours=24, width=2000) for text in (kvn, TLE))
    assert len(one.swaths) and one.swaths.ids == other.swaths.ids


def test_other_theories_are_refused(tmp_path):
    one, two = tle_lines()
    xp = f"{signed(one[:62] + '4' + one[63:68])}\n{two}"
    for text, message in ((xp, "SGP4-XP"), (KVN + "\nTIME_SYSTEM = TAI", "TIME_SYSTEM 'TAI'")):
        with pytest.raises(horizon.InputError, match=message):
            orbit_scenario(tmp_path, text)


def test_placeholders_renames_and_decay(tmp_path, caplog):
    lines = ["A", *tle_lines("99999"), "B", *tle_lines("99999", node=90)]
    lines += ["OLD", *tle_lines(day="055.00000000"), "NEW", *tle_lines()]
    lines += ["GONE", *tle_lines("90002", day="030.00000000", motion=16.3, drag="50000-2")]
    satellite = {"file": "orbits", "only": ["A", "B", "OLD", "GONE"]}
    scenario = orbit_scenario(tmp_path, "\n".join(lines), hours=24, width=2000, satellite=satellite)
    assert set(scenario.swaths.satellite) == {"A", "B", "NEW"}
    assert "'GONE': its orbit has decayed" in caplog.text


@pytest.mark.slow
def test_a_flight_is_the_same_in_any_legs_on_any_cores(tmp_path, monkeypatch):
    whole = orbit_scenario(tmp_path, hours=48, width=2000)
    monkeypatch.setattr(legs, "_LONGEST_LEG_STEPS", 777)
    monkeypatch.setattr(routes, "_LONG_FLIGHT_STEPS", 0)
    monkeypatch.setattr(routes, "_STEPS_IN_A_TASK", 2000)
    with running_here(jobs=2) as runner:
        assert fingerprint(orbit_scenario(tmp_path, hours=48, width=2000)) == fingerprint(whole)
        assert runner.pool.used_mb() > runner.pool.own_mb() + 20
        runner.pool.memory_mb = 1  # so that every worker is killed
        assert fingerprint(orbit_scenario(tmp_path, hours=48, width=2000)) == fingerprint(whole)


def test_a_flight_far_past_the_limit_is_refused_from_a_sample(tmp_path, monkeypatch):
    world = [(lat, lon) for lat in range(-88, 90, 8) for lon in range(-180, 180, 8)]
    monkeypatch.setattr(limits, "ACCESS_ROWS", 100_000)
    with pytest.raises(horizon.InputError, match="would give about"):
        orbit_scenario(tmp_path, cells=world, hours=8760, width=14_000)


def test_an_access_report_is_grouped_into_passes(cli_here):
    scenario = horizon.load(SCENARIOS / "access-report.yaml")
    assert scenario.swaths.ids == ("Dawn/camera/20260301T060000", "Dawn/camera/20260301T180000")
    assert (scenario.access.cell.tolist(), scenario.access.swath.tolist()) == ([0, 0, 1], [0, 1, 0])
    checked = json.loads(cli_here("check", SCENARIOS / "access-report.yaml", "--json").stdout)
    assert [(each["name"], each["swaths"]) for each in checked["satellites"]] == [("Dawn", 2)]


def test_a_section_under_a_damaged_header_is_not_dropped(tmp_path):
    shutil.copy(SCENARIOS / "access-report.yaml", tmp_path)
    text = (SCENARIOS / "access-report.txt").read_text()
    (tmp_path / "access-report.txt").write_text(text.replace("Start Time", "Strt", 1))
    with pytest.raises(horizon.InputError, match="row 5: is an access with no readable header"):
        horizon.load(tmp_path / "access-report.yaml")


POLYGON = feature("Polygon", [box(10, 50, 12, 51)])
WKT = "POLYGON ((10 50, 12 50, 12 51, 10 51, 10 50))"


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": [POLYGON, *features]})


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (f"# drawn by eye\n{WKT}", None),
        (f'name,geometry\nzone,"{WKT}"', None),
        ("SRID=4326;" + WKT.replace("POLYGON", "polygon"), None),
        (KML.replace("<kml>", '<kml xmlns="http://www.opengis.net/kml/2.2">'), None),
        (
            KML.replace("<Folder>", "<Folder><NetworkLink><Link><href>more.kml</href></Link></NetworkLink>"),
            "not followed",
        ),
        (
            collection(None, feature("Point", [None, None]), feature("Polygon", [])),
            "2 more: an empty geometry",
        ),
        (collection(feature("LineString", [[0, 0], [1, 1]])), "is not an area"),
        (collection(feature("Polygon", [[[0, 0], [1, 1], [2, 2]]])), "encloses no area"),
        (json.dumps(feature("Polygon", [box(10, 50, 12, 51), box(20, 0, 22, 1)])), "hole lies outside"),
    ],
)
def test_what_stands_beside_a_good_polygon_leaves_its_cells_alone(tmp_path, caplog, text, warning):
    expected = cut(tmp_path, POLYGON).ids
    (tmp_path / "map").write_text(text)
    assert area(tmp_path / "map").ids == expected
    said = [message for message in caplog.messages if "no swaths" not in message]
    assert len(said) == bool(warning) and all(warning in message for message in said)


def test_a_circle_is_its_centre_with_a_warning(tmp_path, caplog):
    circle = feature("Circle", [1, 2])
    circle["geometry"]["radius"] = 50_000
    assert cut(tmp_path, circle).ids == ("2.0000N_1.0000E",) and "property 'radius'" in caplog.text


def test_an_ambiguous_box_says_to_add_a_vertex(tmp_path, caplog):
    cut(tmp_path, feature("Polygon", [box(-100, 0, 100, 2)]))
    assert "taken to cross the date line; if it should not, add a vertex" in caplog.text
    caplog.clear()
    cells = cut(tmp_path, feature("Polygon", [[[-100, 0], [0, 0], [100, 0], [100, 2], [0, 2], [-100, 2]]]))
    assert abs(cells.lon).max() < 100 and "vertex" not in caplog.text


@pytest.mark.parametrize(
    ("crs", "corners", "lat", "lon"),
    [
        ("EPSG:32632", (450e3, 5450e3, 550e3, 5550e3), 49.65, 9),
        ("EPSG:3832", (3.24e6, -1e5, 3.44e6, 1e5), 0, 180),
        ("EPSG:3031", (-5e5, -5e5, 5e5, 5e5), -90, None),
    ],
)
def test_projected_squares_lie_where_they_should(tmp_path, crs, corners, lat, lon):
    square = shapely.box(*corners)
    pyogrio.raw.write(
        tmp_path / "map.gpkg", shapely.to_wkb([square]), [], [], geometry_type="Polygon", crs=crs
    )
    cells = area(tmp_path / "map.gpkg")
    assert len(cells) == pytest.approx(square.area / 2500e6, rel=0.1, abs=2)
    assert abs(cells.lat - lat).max() < (1 if lon else 7)
    assert lon is None or abs(cells.lon % 360 - lon).max() < 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{json.dumps(POLYGON)}\n{json.dumps(POLYGON)}".encode(), "line 2: not valid JSON: Extra data"),
        (f"var zone = {json.dumps(POLYGON)};".encode(), "is JSON inside a script"),
        (shapely.box(0, 0, 1, 1).wkb_hex.encode(), "is not GeoJSON, KML"),
        (b'{"type": "Topology", "objects": {}}', "is not GeoJSON"),
        (b"\x1f\x8b\x08", "is a compressed archive, which is not read as an area; unpack it"),
        (b"PK\x03\x04 cut short", "is a damaged or incomplete zip archive"),
        (b'<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "entit"),
    ],
)
def test_a_known_kind_is_named(tmp_path, content, message):
    (tmp_path / "map").write_bytes(content)
    with pytest.raises(horizon.InputError, match=message):
        area(tmp_path / "map")


@pytest.mark.parametrize(
    ("limit", "most", "message"),
    [
        ("ORBIT_OR_MAP_BYTES", 2000, "unpacks to more than the limit"),
        ("ARCHIVE_MEMBERS", 1, "more files than the limit of 1"),
        ("XML_ELEMENTS", 3, "limit of 3"),
    ],
)
def test_an_archive_past_a_limit_is_refused(tmp_path, monkeypatch, limit, most, message):
    with zipfile.ZipFile(tmp_path / "map.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", KML)
        archive.writestr("notes.txt", " " * 9000)
    monkeypatch.setattr(limits, limit, most)
    with pytest.raises(horizon.InputError, match=message):
        area(tmp_path / "map.kmz")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (KVN + "\nREF_FRAME = EME2000", "REF_FRAME 'EME2000'"),
        (KVN + "\nMEAN_ELEMENT_THEORY = DSST", "MEAN_ELEMENT_THEORY 'DSST'"),
        ("CCSDS_OPM_VERS = 2.0\n", "is a state vector"),
        ("// saved today\n" + OMM_FORMS["json"], "is JSON inside a script, a comment"),
        ("name,line1,line2\nA,{},{}".format(*tle_lines()), "its two lines on lines of their own"),
    ],
)
def test_orbits_that_are_not_read_are_explained(tmp_path, text, message):
    with pytest.raises(horizon.InputError, match=message):
        orbit_scenario(tmp_path, text)


@pytest.mark.parametrize("text", ["1.5-", "33 70 S", "-33 S", "33 E"])
def test_a_doubtful_angle_is_refused(text):
    with pytest.raises(ValueError):
        parse_angle(text, "lat")


def test_headings_carry_units_and_a_missing_one_is_one_message(tmp_path):
    data = simple(cells="cells.csv", swaths=[], access=[])
    (tmp_path / "cells.csv").write_text("Cell,Penalty,Latitude (deg),Lon [°E]\na,steady,1 30 S,2")
    cells = horizon.from_dict(data, tmp_path).cells
    assert (cells.lat[0], cells.lon[0]) == (-1.5, 2)
    (tmp_path / "cells.csv").write_text("cell,penalty,Y,X\na,steady,1,2\nb,steady,1,2")
    with pytest.raises(
        horizon.InputError, match=r"has no column lat or lon; found 'cell', 'penalty', 'Y', 'X'$"
    ):
        horizon.from_dict(data | {"swaths": None, "access": None, "satellites": [], "hours": 1}, tmp_path)


def test_a_report_as_one_table_keeps_each_access_time(tmp_path):
    rows = ["A,port,06:00,06:02", "A,delta,06:10,06:12", "A,port,07:40,07:41", "B,port,06:00,06:01"]
    text = "\n".join(row.replace(",0", ",1 Mar 2026 0") for row in rows)
    (tmp_path / "report.csv").write_text(f"Satellite,Target,Start Time (UTCG),Stop Time (UTCG)\n{text}")
    data = simple(start="2026-03-01", swaths=None, access=None, access_reports=[{"file": "report.csv"}])
    scenario = horizon.from_dict(data, tmp_path)
    assert scenario.swaths.satellite == ("B", "A", "A")
    assert scenario.swaths.time * 60 == pytest.approx([360.5, 366, 460.5])
    assert scenario.access.time * 60 == pytest.approx([360.5, 361, 460.5, 371])


@pytest.mark.slow
def test_tables_need_no_library_for_maps_or_orbits():
    code = f"import horizon, sys; horizon.from_dict({simple()}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numpy" in loaded and not {"shapely", "pyogrio", "pyproj", "sgp4", "scipy"} & set(loaded)

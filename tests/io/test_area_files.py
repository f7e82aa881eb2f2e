"""Map files give all that they hold, or say what they do not."""

import json
import random
import sqlite3
import struct
import zipfile
from contextlib import closing

import numpy as np
import pyogrio.raw
import pytest
import shapely

import horizon
from horizon.io.unused import recording_unused
from horizon.model import limits
from tests.helpers import simple
from tests.orbits.test_areas import box, feature, km2

CURVE = {"hours": [0, 10], "values": [0, 1]}
SITE = box(10, 50, 11, 50.5)
RING = f"<LinearRing><coordinates>{' '.join(f'{lon},{lat}' for lon, lat in SITE)}</coordinates></LinearRing>"
POLYGON = f"<Polygon><outerBoundaryIs>{RING}</outerBoundaryIs></Polygon>"


@pytest.fixture
def read(caplog):
    """Give an area's cells, and the warnings about it."""

    def cells(path, **keys):
        caplog.clear()
        areas = [{"file": path.name, "penalty": "steady", **keys}]
        data = simple(
            cells=None, swaths=[], access=[], areas=areas, penalties={"steady": CURVE, "élevé": CURVE}
        )
        found = horizon.from_dict(data, path.parent).cells
        return found, "\n".join(message for message in caplog.messages if "no swaths" not in message)

    return cells


def written(path, text):
    path.write_text(text, "utf-8")
    return path


def kml(folder, *placemarks):
    return written(folder / "map.kml", f"<kml><Document>{''.join(placemarks)}</Document></kml>")


def placemark(*parts):
    return f"<Placemark><name>Site</name>{''.join(parts)}</Placemark>"


def point(lon, lat):
    return f"<Point><coordinates>{lon},{lat}</coordinates></Point>"


def layer(path, rings, properties=(), **keywords):
    names, shapes = list(properties), shapely.to_wkb([shapely.Polygon(ring) for ring in rings])
    values = [np.array([properties[name]] * len(rings)) for name in names]
    values = [each.astype(object) if each.dtype.kind == "U" else each for each in values]
    pyogrio.raw.write(path, shapes, values, names, geometry_type="Polygon", crs="EPSG:4326", **keywords)
    return path


@pytest.mark.parametrize(
    "description",
    [
        "<table><tr><td>weight</td><td>5</td></tr><tr><th>Min Looks:</th><td><b>2</b></td></tr></table>",
        "<![CDATA[<TABLE><TR><TD>Site</TD></TR><TR><TD><table><tr bgcolor='#eee'><td>weight<td>5<tr>"
        "<td>MIN_LOOKS<td>2<tr><td>rmin<td>&lt;Null&gt;</table></TD></TR></TABLE>]]>",
        "<table><tr><th>weight</th><th>min_looks</th></tr><tr><td>5</td><td>2</td></tr></table>",
        "<![CDATA[name: Harbour<br>weight: 5<br/><b>min_looks</b> = 2]]>",
    ],
)
def test_values_in_a_description_count(tmp_path, read, description):
    cells, said = read(kml(tmp_path, placemark(f"<description>{description}</description>", POLYGON)))
    assert (set(cells.weight), set(cells.min_looks), said) == ({5}, {2}, "")


@pytest.mark.parametrize(
    ("parts", "weight", "warning"),
    [
        ("<description>A grain port.\nWeight: 40</description>", 1, "'Weight' stands in the prose"),
        ("<description>Cargo: grain\nWeight: 40</description>", 1, "'Weight' stands in the prose"),
        (
            "<description>weight: 5\ncolor: red</description>"
            '<ExtendedData><Data name="weight"><value>3</value></Data></ExtendedData>',
            3,
            "",
        ),
        ("<ExtendedData><my:weight>4</my:weight></ExtendedData>", 4, ""),
    ],
)
def test_a_description_never_displaces_or_spoils_the_data(tmp_path, read, parts, weight, warning):
    cells, said = read(kml(tmp_path, placemark(parts, POLYGON)))
    assert set(cells.weight) == {weight} and warning in said and bool(said) == bool(warning)


@pytest.mark.parametrize(
    ("other", "warning"),
    [
        (placemark("<address>Quay 4</address>"), "an address has no coordinates"),
        (placemark("<gx:Track><gx:coord>1 2 3</gx:coord></gx:Track>"), "a track is a line"),
        (
            f"<Update><Create>{placemark(point(0, 0))}</Create></Update>",
            "placemarks inside them are not read",
        ),
    ],
)
def test_a_placemark_that_gives_no_cells_says_why(tmp_path, read, other, warning):
    alone = read(kml(tmp_path, placemark(POLYGON)))[0]
    cells, said = read(kml(tmp_path, placemark("<address>Quay 1</address>", POLYGON), other))
    assert cells.ids == alone.ids and warning in said and "\n" not in said


def test_a_label_is_no_cell_but_another_place_is(tmp_path, read):
    alone = read(kml(tmp_path, placemark(POLYGON)))[0]
    for lon, more in ((10.1, 0), (20, 1)):
        cells, said = read(
            kml(tmp_path, placemark(f"<MultiGeometry>{point(lon, 50.1)}{POLYGON}</MultiGeometry>"))
        )
        assert (len(cells), said) == (len(alone) + more, "")


def test_layer_reads_only_that_layer_of_a_geopackage(tmp_path, read, monkeypatch):
    path = layer(tmp_path / "map.gpkg", [SITE], layer="site")
    expected = read(path)[0].ids
    layer(path, [SITE] * 30, layer="parcels")
    layer(path, [SITE], layer="terrain")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(
            "UPDATE gpkg_geometry_columns SET geometry_type_name = 'TIN' WHERE table_name = 'terrain'"
        )
    monkeypatch.setattr(limits, "CELLS", 20)
    with pytest.raises(horizon.InputError, match="layer 'parcels': has more features"):
        read(path)
    with pytest.raises(horizon.InputError, match=r"layer 'terrain': .*name a layer of polygons"):
        read(path, layer="terrain")
    monkeypatch.setattr(limits, "ORBIT_OR_MAP_BYTES", 1000)
    with recording_unused() as unused:
        assert read(path, layer="site")[0].ids == expected
    assert [note.what for note in unused] == ["`layer` leaves out 'parcels', 'terrain'"]
    with pytest.raises(horizon.InputError, match="no features in a layer 'sight'; did you mean 'site'"):
        read(path, layer="sight")


def test_layer_passes_over_other_folders_and_files(tmp_path, read):
    folders = {"Good": POLYGON, "Bad": point("x", "y")}
    path = kml(tmp_path, *(f"<Folder><name>{k}</name>{placemark(v)}</Folder>" for k, v in folders.items()))
    expected, said = read(path, layer="Good")
    layer(tmp_path / "site.shp", [SITE])
    with zipfile.ZipFile(tmp_path / "maps.zip", "w") as archive:
        for part in tmp_path.glob("site.*"):
            archive.write(part, part.name)
        archive.writestr("roads.shp", "damaged")
        archive.writestr("walks.gpx", "<gpx/>")
    cells, more = read(tmp_path / "maps.zip", layer="site")
    assert len(cells) and (cells.ids, said, more) == (expected.ids, "", "")


@pytest.mark.parametrize(
    ("encoding", "cpg"),
    [("UTF-8", "UTF-8"), ("UTF-8", None), ("CP1252", "1252"), ("CP1252", None), ("CP1252", "UTF-8")],
)
def test_a_shapefiles_text_is_read_in_its_own_encoding(tmp_path, read, encoding, cpg):
    properties = {"penalty": "élevé", "name": "Côte", "xxxxxxxxxx": 1}
    path = layer(tmp_path / "map.shp", [SITE], properties, encoding=encoding)
    table = path.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b"x" * 10, b"populatio" + "é".encode()[:1]))
    path.with_suffix(".cpg").unlink(missing_ok=True)
    if cpg:
        path.with_suffix(".cpg").write_text(cpg)
    cells, said = read(path)
    assert (set(cells.penalty), set(cells.region)) == ({1}, {"Côte"}) and "property 'populatio" in said


def test_a_wide_box_is_the_same_in_a_shapefile_as_in_geojson(tmp_path, read):
    ring = box(-130, 0, 60, 9)
    path = layer(tmp_path / "map.shp", [ring])
    first, second = struct.iter_unpack("<2d", path.read_bytes()[156:188])
    assert (first, second) == ((-130, 0), (-130, 9)), "the file runs clockwise"
    cells, said = read(path, cell_km=200)
    assert len(cells) == pytest.approx(km2(190, 0, 9) / 200**2, rel=0.12) and "as drawn" in said
    assert cells.lon.min() >= -130 and cells.lon.max() < 60


def renamed(name, rng):
    """A name as programs shorten it and as people mistype it."""
    at = rng.randrange(1, len(name) - 1)
    return rng.choice(
        [
            name[:10],
            name[:8].upper() + "_1",
            name[:-1],
            name[0] + name[1:].translate(dict.fromkeys(map(ord, "aeiou")))[:6],
            name[:at] + name[at + 1 :],
            name.replace("_", "-"),
            name.title().replace("_", " "),
        ]
    )


@pytest.mark.filterwarnings("ignore:Normalized/laundered")
@pytest.mark.parametrize("seed", range(24))
def test_a_damaged_map_gives_the_clean_cells_or_names_the_cause(tmp_path, read, seed):
    rng = random.Random(seed)
    values = {"cell_weight": 5, "min_looks": 2, "maxlow": 3, "penalty": "élevé"}
    clean = read(
        written(tmp_path / "clean.json", json.dumps(feature("Polygon", [SITE]) | {"properties": values}))
    )[0]
    key = rng.choice(list(values))
    name, value = renamed(key, rng), values.pop(key)
    if (form := seed % 4) == 0:
        path = layer(tmp_path / "map.shp", [SITE], values | {name: value})
        path.with_suffix(".cpg").unlink()
    elif form == 1:
        rows = "".join(f"<tr><td>{k}</td><td>{v}</td></tr>" for k, v in (values | {name: value}).items())
        shapes = f"<MultiGeometry>{POLYGON}{point(10 + rng.random(), 50.2)}</MultiGeometry>"
        path = kml(
            tmp_path, placemark(f"<description><![CDATA[<table>{rows}</table>]]></description>", shapes)
        )
    else:
        shape = feature("Polygon", [SITE]) | {"properties": values}
        if form == 2:
            values[name] = value
        else:
            name = key
            rng.choice([shape, values.setdefault("tags", {})])[key] = value
        path = written(tmp_path / "map.json", json.dumps(shape))
    cells, said = read(path)
    columns = ("weight", "min_looks", "maxlow", "penalty")
    same = all(np.array_equal(getattr(cells, each), getattr(clean, each)) for each in columns)
    assert cells.ids == clean.ids and (same or name[:10] in said or "'tags'" in said), name


def test_numbers_in_properties_are_read_as_in_tables(tmp_path, read):
    shape = feature("Point", [1, 2], weight="2,5", never="5 000", min_looks="n/a", status="Cancelled")
    cells, said = read(written(tmp_path / "map.json", json.dumps(shape)))
    assert (cells.weight[0], cells.never[0], cells.min_looks[0]) == (2.5, 5000, 1)
    assert "min_looks 'n/a' is read as a blank" in said and "property 'status'" in said
    with pytest.raises(horizon.InputError, match=r"row 2: never '5\.000' is ambiguous"):
        read(written(tmp_path / "map.csv", "wkt;weight;never\nPOINT (1 2);2,5;5.000"))


def test_a_bad_or_double_value_is_an_error(tmp_path, read):
    with pytest.raises(horizon.InputError, match="key weight: '40 tonnes'"):
        read(kml(tmp_path, placemark("<description>weight: 40 tonnes</description>", POLYGON)))
    with pytest.raises(horizon.InputError, match="gives `weight` twice, as 1 and 2"):
        read(written(tmp_path / "map.json", json.dumps(feature("Point", [1, 2], weight=1, Weight=2))))


def test_a_hidden_placemark_among_shown_ones_is_a_warning(tmp_path, read):
    hidden = placemark("<visibility>0</visibility>", point(0, 0))
    assert "placemark 2 ('Site'): is hidden" in read(kml(tmp_path, placemark(POLYGON), hidden))[1]
    assert not read(kml(tmp_path, hidden))[1]


def test_a_table_that_is_cut_short_is_a_warning(tmp_path, read):
    table = layer(tmp_path / "map.shp", [SITE], {"weight": 3}).with_suffix(".dbf")
    table.write_bytes(table.read_bytes()[:20])
    assert ".dbf file is incomplete" in read(tmp_path / "map.shp")[1]

"""NetCDF forecasts, against a field whose value tells its place and time."""

import sys

import netCDF4
import numpy as np
import pytest
import xarray

import horizon
from horizon.io.forecasts import grid_points
from tests.io.scenario.test_clouds import optical, watch

HOUR = np.timedelta64(3600 * 10**9, "ns")
HOUR_0 = np.datetime64("2026-03-01", "ns")
PLACES = (38.9, -9.2), (-33.1, 151.2), (0.4, -0.3), (52.2, 179.6)
NEAREST = (38, 350), (-34, 152), (0, 0), (52, 180)


def cover(lat, lon, hour):
    return (7 * lat + 3 * (lon % 360) + hour) % 101 / 100


EXPECTED = [1 - cover(*point, hour) for point in NEAREST for hour in (0, 18)]


def era5():
    """Latitudes descend, longitudes run from 0 to 360, and cover is a fraction."""
    lat, lon, hour = np.arange(90, -91, -2.0), np.arange(0, 360, 2.0), np.arange(-48, 73, 6)
    values = cover(lat[:, None], lon, hour[:, None, None]).astype("float32")
    variable = ("valid_time", "latitude", "longitude"), values, {"units": "(0 - 1)"}
    coordinates = {"valid_time": HOUR_0 + hour * HOUR, "latitude": lat, "longitude": lon, "number": 0}
    return xarray.Dataset({"t2m": variable[:2], "tcc": variable}, coordinates)


def gfs(data):
    data = data.assign_coords(longitude=(data.longitude + 180) % 360 - 180).sortby(["longitude", "latitude"])
    data = data.rename(valid_time="time1", latitude="lat", longitude="lon").expand_dims(level=[0])
    return xarray.Dataset({"TCDC_entireatmosphere": (100 * data.tcc).assign_attrs(units="percent")})


def from_grib(data):
    step = data.valid_time.values - HOUR_0 + 48 * HOUR
    return data.assign_coords(step=("valid_time", step), time=HOUR_0 - 48 * HOUR).swap_dims(valid_time="step")


def two_runs(data):
    new = from_grib(data)
    old = new.assign(tcc=0 * new.tcc).assign_coords(time=new.time - 6 * HOUR)
    return xarray.concat([new, old], "time", coords="minimal", compat="override").drop_vars("valid_time")


def ensemble(data):
    spread = np.minimum(data.tcc, 1 - data.tcc)
    members = [data.tcc - spread, data.tcc + spread, data.tcc * np.nan]
    return xarray.concat([each.drop_vars("number") for each in members], "number").assign_attrs(units="1")


def packed(data):
    data.tcc.encoding = {"dtype": "int16", "scale_factor": 1.526e-5, "add_offset": 0.5, "_FillValue": -32767}
    return data


def curved(data):
    lat, lon = np.meshgrid(data.latitude, data.longitude, indexing="ij")
    sky = ("t", "y", "x"), data.tcc.values, {"standard_name": "cloud_area_fraction", "units": "1"}
    coordinates = {"t": data.valid_time.values, "a": (("y", "x"), lat, {"units": "degrees_north"})}
    return xarray.Dataset({"sky": sky, "XLONG": (("y", "x"), lon)}, coordinates)


def stations(data):
    lat, lon = (xarray.DataArray(list(each), dims="site") for each in zip(*NEAREST, strict=True))
    return data.sel(latitude=lat, longitude=lon).transpose("site", ...)


def chances(folder, data, places=PLACES, hours=(1, 17), ignore=("t2m",), **saving):
    if data is not None:
        data.to_netcdf(folder / "weather.nc", **saving)
    return optical(horizon.from_dict(watch("weather.nc", places, hours, ignore=list(ignore)), folder))


@pytest.mark.parametrize("layout", [gfs, from_grib, two_runs, ensemble, packed, curved, stations])
def test_each_layout_gives_the_nearest_point_and_time(tmp_path, caplog, layout):
    data = layout(era5())
    data = data if isinstance(data, xarray.Dataset) else data.to_dataset(name="tcc")
    assert chances(tmp_path, data) == pytest.approx(EXPECTED, abs=2e-5)
    assert not caplog.text


def test_only_the_box_round_the_cells_is_loaded_a_part_at_a_time(tmp_path, monkeypatch):
    loaded, load = [], xarray.Variable.load
    era5().to_netcdf(tmp_path / "weather.nc", format="NETCDF3_CLASSIC")
    monkeypatch.setattr(xarray.Variable, "load", lambda self: loaded.append(self.shape) or load(self))
    monkeypatch.setattr(grid_points, "_VALUES_AT_ONCE", 18)
    scenario = horizon.from_dict(watch("weather.nc", [(38, 10), (40, 14)], (1, 17)), tmp_path)
    assert optical(scenario) == pytest.approx(
        [1 - cover(*p, h) for p in ((38, 10), (40, 14)) for h in (0, 18)]
    )
    assert {shape[1:] for shape in loaded} == {(2, 3)}
    assert max(shape[0] for shape in loaded) == 3 and sum(shape[0] for shape in loaded) == 11


def test_one_place_with_no_time_is_a_climatology(tmp_path):
    data = xarray.Dataset({"clear": 0.3}, {"lat": 1.0, "lon": 1.0})
    assert chances(tmp_path, data, [(0, 0)], hours=(1, 900)) == [0.3, 0.3]


def test_a_daily_mean_stands_at_the_middle_of_its_bounds(tmp_path):
    days = HOUR_0 + np.array([[0, 24], [24, 48]]) * HOUR
    variables = {"clt": ("time", [10.0, 20.0], {"units": "%"}), "edges": (("time", "two"), days)}
    data = xarray.Dataset(variables, {"time": ("time", days[:, 1], {"bounds": "edges"}), "lat": 0, "lon": 0})
    data.time.encoding["units"] = "hours since 2026-01-01"
    assert chances(tmp_path, data, [(0, 0)], hours=(23, 25)) == [0.9, 0.8]


@pytest.mark.parametrize("fill", [np.nan, 9.999e20, -999])
def test_a_missing_value_gives_way_to_the_next_time(tmp_path, caplog, fill):
    data = era5()
    data.tcc.loc[HOUR_0, 38, 350] = fill
    assert chances(tmp_path, data)[0] == pytest.approx(1 - cover(38, 350, 6))
    assert "1 value(s) are missing, such as at lat 38, lon 350" in caplog.text


def test_cover_with_no_units_is_read_if_only_per_cent_fits(tmp_path):
    data = era5()
    data["tcc"] = data.tcc.dims, 100 * data.tcc.values
    assert chances(tmp_path, data) == pytest.approx(EXPECTED, abs=1e-6)


BOUNDARY_LAYER, PRESSURE_LEVELS = (5, {}, "lev"), (5, {}, "plev")
WHOLE_SKY = {"level_type": "atmosphere"}


def as_cdo_writes(*records):
    """Each record has a cover, attributes, and perhaps an axis of levels."""
    axes = {"lev": ("lev", [0.0], {"axis": "Z"}), "plev": ("plev", [5e3, 5e4], {"units": "Pa", "axis": "Z"})}
    data = xarray.Dataset(coords={"lat": [39.0], "lon": [-9.0]} | axes)
    for number, (value, attributes, *level) in enumerate(records, 1):
        dims, attributes = (
            (*level, "lat", "lon"),
            {"long_name": "Total Cloud Cover", "units": "%"} | attributes,
        )
        data[f"tcc_{number}".removesuffix("_1")] = (
            dims,
            np.full([data.sizes[d] for d in dims], value),
            attributes,
        )
    return data


@pytest.mark.parametrize(
    ("records", "ignore", "clear", "unused"),
    [
        ([BOUNDARY_LAYER, (90, WHOLE_SKY)], [], 0.1, "variable 'tcc' "),
        ([PRESSURE_LEVELS, (90, WHOLE_SKY), BOUNDARY_LAYER], [], 0.1, "variables 'tcc', 'tcc_3' "),
        ([(v, WHOLE_SKY | {"realization": n}) for n, v in enumerate((0, 90, 90))], [], 0.4, ""),
        ([(5, WHOLE_SKY), (90, WHOLE_SKY)], ["tcc"], 0.1, ""),
    ],
)
def test_records_that_share_a_name_are_told_apart(tmp_path, caplog, records, ignore, clear, unused):
    assert chances(tmp_path, as_cdo_writes(*records), PLACES[:1], [1], ignore) == [clear]
    assert unused in caplog.text and bool(unused) == bool(caplog.text)


def write(folder, values, form="NETCDF4", calendar="standard", **attributes):
    """Whole numbers as they are stored, for some of the hours 0, 6 and 12."""
    with netCDF4.Dataset(path := folder / "weather.nc", "w", format=form) as data:
        data.createDimension("time", None)
        for name, value in zip(("lat", "lon"), PLACES[0], strict=True):
            data.createVariable(name, "f4")[...] = value
        time, tcc = (data.createVariable(name, "i4", ("time",)) for name in ("time", "tcc"))
        time[:], tcc[: len(values)] = [0, 6, 12], values
        time.setncatts({"units": "hours since 2026-03-01", "calendar": calendar})
        tcc.setncatts({"units": "%"} | attributes)
    return path


@pytest.mark.parametrize(
    ("values", "attributes"),
    [
        ([90, 80, 127], {"valid_range": [0, 100]}),
        ([180, 160, 201], {"valid_max": 200, "scale_factor": 0.5}),
        ([180, 160, 250], {"valid_max": 100.0, "scale_factor": 0.5}),
        ([9000, 8000], {"scale_factor": 0.01}),
    ],
)
def test_values_that_are_not_valid_or_were_never_written_are_missing(tmp_path, caplog, values, attributes):
    write(tmp_path, values, **attributes)
    assert chances(tmp_path, None, PLACES[:1], (0, 12)) == [0.1, 0.2]
    assert "1 value(s) are missing" in caplog.text


@pytest.mark.parametrize("form", ["CLASSIC", "64BIT_OFFSET", "64BIT_DATA"])
def test_a_file_that_lacks_even_one_byte_is_refused(tmp_path, form):
    path = write(tmp_path, [90, 80, 70], f"NETCDF3_{form}", comment="é", levels=[1.0, 2.0])
    assert chances(tmp_path, None, PLACES[:1], [12]) == [0.3]
    whole = path.read_bytes()
    for size in (len(whole) - 1, len(whole) - 8, 40):
        path.write_bytes(whole[:size])
        with pytest.raises(horizon.InputError, match="cut short"):
            chances(tmp_path, None, PLACES[:1], [12])


def test_a_calendar_of_unreal_dates_is_named(tmp_path):
    write(tmp_path, [90], calendar="360_day")
    with pytest.raises(horizon.InputError, match="its calendar is 360_day"):
        chances(tmp_path, None)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.rename(tcc="lcc"), "no variable of total cloud cover; found 't2m', 'lcc'"),
        (lambda data: data.expand_dims(level=[1, 2]), "has 2 values along 'level'"),
        (lambda data: data.assign(tcc=(100 * data.tcc).assign_attrs(units="1")), "outside 0 to 1"),
        (lambda data: data.assign(tcc=data.tcc.assign_attrs(units="K")), "has the units 'K'"),
        (lambda data: data.assign(tcc=data.tcc.assign_attrs(units="")), "can be read in several"),
        (lambda data: data.assign(clt=data.tcc), "'tcc', 'clt' could each be the total"),
        (lambda data: data.assign(tcc=data.tcc.assign_attrs(GRIB_typeOfLevel="lowCloudLayer")), "a layer's"),
        (lambda data: as_cdo_writes(BOUNDARY_LAYER), "'tcc' is a layer's"),
        (lambda data: data.rename(valid_time="reftime"), "has only the time when the model ran"),
        (lambda data: data.drop_vars("latitude"), "has no latitude"),
        (lambda data: data.assign_coords(valid_time=range(21)), "has no dates"),
        (lambda data: data.assign_coords(valid_time=data.valid_time - 999 * HOUR), "far in time"),
        (lambda data: data.isel(latitude=slice(3)), "far from every access"),
    ],
)
def test_a_file_that_cannot_serve_says_why(tmp_path, change, message):
    with pytest.raises(horizon.InputError, match=message):
        chances(tmp_path, change(era5()))


def test_a_cut_file_and_a_missing_extra_are_named(tmp_path, monkeypatch):
    for form in ("NETCDF4", "NETCDF3_CLASSIC"):
        era5().to_netcdf(path := tmp_path / "weather.nc", format=form)
        path.write_bytes(path.read_bytes()[:-900_000])
        with pytest.raises(horizon.InputError, match="not a readable NetCDF file; was it cut short"):
            horizon.from_dict(watch(path))
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(horizon.InputError, match=r"lom-horizon\[netcdf\]"):
        horizon.from_dict(watch(path))

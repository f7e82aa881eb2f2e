"""NetCDF forecasts, against a field whose value tells its place and time."""

import sys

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


def chances(folder, data, places=PLACES, hours=(1, 17), **saving):
    data.to_netcdf(folder / "weather.nc", **saving)
    return optical(horizon.from_dict(watch("weather.nc", places, hours), folder))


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


def test_cover_with_no_units_is_judged_by_its_values(tmp_path, caplog):
    data = era5()
    data["tcc"] = data.tcc.dims, 100 * data.tcc.values
    assert chances(tmp_path, data) == pytest.approx(EXPECTED, abs=1e-6)
    assert "taken for per cent" in caplog.text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.rename(tcc="lcc"), "no variable of total cloud cover; found 't2m', 'lcc'"),
        (lambda data: data.expand_dims(level=[1, 2]), "has 2 values along 'level'"),
        (lambda data: data.assign(tcc=(100 * data.tcc).assign_attrs(units="1")), "outside 0 to 1"),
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

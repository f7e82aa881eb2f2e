"""Scenarios with strips: bad input, limits, locks, and what a run writes."""

import csv
import json
import logging
from collections import Counter
from pathlib import Path

import pytest
import yaml

import horizon
from horizon.model.flying import flown
from tests.agile_samples import agile_data
from tests.strip_enumeration import STRIP, strip_data

EXAMPLE = Path(__file__).parents[3] / "scenarios" / "strips.yaml"


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def changed(data, path, value):
    *parents, key = path.split(".")
    own = data
    for parent in parents:
        own = own[int(parent) if parent.isdigit() else parent]
    own[key] = value
    return data


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("sensors.agile.off_nadir_deg", [18, 30], "`fov_deg` of 15 is wider than the 12 degrees"),
        ("sensors.agile.off_nadir_deg", [5, 20.5], "no multiple of the `roll_step_deg` of 6 keeps"),
        ("sensors.agile.strip.seconds", [12, 18], "no multiple of the `step_s` of 10 lies within"),
        ("sensors.agile.strip.seconds", [30, 20], "give the least length first"),
        ("sensors.agile.strip.roll_step_deg", 1e-6, "too fine to fit in memory"),
        ("sensors.agile.dwell_s", 5, "has both `strip` and `dwell_s`"),
        ("satellites.0.slew", None, "needs a `slew`, since sensor 'agile' takes strips"),
        ("satellites.0.kepler.altitude_km", 35786, "too slow for strips"),
        ("limits", [{"most": 5}], "give `count: strips` or `count: seconds`"),
        ("locked", [["sat-1/agile/20260301T000522", "c0", 1]], "lock the whole strip"),
    ],
)
def test_bad_input_gets_one_clear_error(path, value, cause):
    with pytest.raises(horizon.InputError, match=cause) as caught:
        horizon.from_dict(changed(strip_data(), path, value))
    assert "\n" not in str(caught.value)


def test_a_grid_that_is_too_large_names_one_that_would_do():
    data = strip_data(strip=STRIP | {"roll_step_deg": 0.001, "seconds": [10, 100]}, step=1)
    with pytest.raises(
        horizon.InputError, match=r"too fine to fit in memory; `roll_step_deg: 0.002` would do"
    ):
        horizon.from_dict(data)


def test_cells_wider_than_a_strip_get_a_warning_with_a_size_that_gets_none(caplog):
    data = yaml.safe_load(EXAMPLE.read_text()) | {"hours": 12}
    for cell_km, warned in ((60, True), (15, False)):
        caplog.clear()
        with caplog.at_level(logging.WARNING):
            horizon.from_dict(changed(data, "areas.0.cell_km", cell_km), EXAMPLE.parent)
        assert ("does not mean a covered cell; `cell_km: 15` would do" in caplog.text) == warned


@pytest.mark.slow
def test_a_run_is_written_checked_resumed_exported_and_drawn(solve, cli_here, tmp_path):
    data = strip_data(
        2, cells=40, passes=2, recorder={"capacity_gbit": 80}, limits=[{"count": "strips", "most": 2}]
    )
    (path := tmp_path / "scenario.yaml").write_text(yaml.safe_dump(data))
    result, run = solve(path, out=tmp_path / "run"), tmp_path / "run"
    strips, looks = rows_of(run / "strips.csv"), rows_of(run / "plan.csv")
    assert Counter(look["strip"] for look in looks) == {row["strip"]: int(row["looks"]) for row in strips}
    by_id = {row["strip"]: row for row in strips}
    assert all(
        by_id[look["strip"]]["utc"][:19] <= look["utc"] < by_id[look["strip"]]["utc_end"] for look in looks
    )
    assert len({(look["strip"], look["delivered_utc"]) for look in looks}) == len(strips) == 2
    worth = sum(cell["never"] for cell in data["cells"])
    assert (
        f"covers {int(1000 * (1 - result.objective / worth)) / 10}%, and no plan covers more"
        in result.summary()
    )
    assert result.widest_gap == pytest.approx(
        (result.objective - result.bound) / (worth - result.bound), abs=1e-8
    )
    assert "limit 1 of sat-1" in result.missed[0].rules

    assert horizon.load_result(run).plan == result.plan
    assert solve(path, out=run, resume=True).plan == result.plan
    items = json.loads(horizon.export(run, tmp_path / "items.json").read_text())["features"]
    assert [item["geometry"]["type"] for item in items] == ["Polygon"] * 2
    assert horizon.export(run, tmp_path / "globe.czml").read_text().count('"polygon"') == 2
    assert (
        cli_here("report", run).returncode == 0
        and "strip&#39;s footprint" in (run / "report.html").read_text()
    )
    assert cli_here("export", path, "--out", tmp_path / "model.lp").returncode == 0

    assert cli_here("check", path, run / "plan.csv").returncode == 0
    text = (run / "strips.csv").read_text()
    (run / "strips.csv").write_text(text.replace(f",{strips[0]['roll_deg']},", ",30,", 1))
    said = cli_here("check", path, run / "plan.csv").stdout
    assert "field of view is not within 0 to 22 degrees" in said and "does not cover" in said


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["guided", "greedy", "full"])
def test_a_locked_strip_is_in_every_plan(solve, tmp_path, strategy):
    lock = {"satellite": "sat-1", "sensor": "agile", "resolution": 1, "roll_deg": -6}
    lock |= {"utc": "2026-03-01T00:05:10Z", "utc_end": "2026-03-01T00:05:30Z"}
    data = strip_data(2, cells=15, passes=2, limits=[{"count": "strips", "most": 2}], locked_strips=[lock])
    result = solve(horizon.from_dict(data), strategy, out=tmp_path)
    first, _ = rows_of(tmp_path / "strips.csv")
    assert (first["utc"], first["utc_end"], first["roll_deg"]) == (lock["utc"], lock["utc_end"], "-6.0")
    assert horizon.Plan.locked(horizon.load_result(tmp_path).scenario) == horizon.Plan.locked(result.scenario)
    with pytest.raises(horizon.InputError, match="allows 0, and the plan uses 1"):
        horizon.from_dict(data | {"limits": [{"count": "strips", "most": 0}]})


@pytest.mark.slow
def test_a_replan_keeps_the_published_strips_that_an_outage_leaves(solve, tmp_path):
    data = strip_data(
        4,
        cells=30,
        satellites=3,
        strip=STRIP | {"fov_deg": 30, "roll_step_deg": 1, "seconds": [10, 60]},
        dwell=5,
    )
    first = solve(horizon.from_dict(data), out=tmp_path)
    again = solve(horizon.from_dict(data), start_plan=tmp_path / "plan.csv", seed=5)
    assert again.plan == first.plan and not again.changes.rows
    outage = [{"satellite": first.table("strips").satellite[0], "from": 0, "until": 9}]
    later = solve(horizon.from_dict(data | {"outages": outage}), start_plan=tmp_path / "plan.csv")
    assert later.feasible and any(change.forced for change in later.changes.rows)


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["guided", "greedy", "full"])
def test_a_limit_on_seconds_counts_dwells_by_their_beginnings(solve, strategy):
    limits = [{"count": "seconds", "most": 25, "hours": 320 / 3600}]
    data = agile_data(1, cells=7, along_s=160, dwell={1: 5, 2: 10}, limits=limits, slew={"rate_deg_s": 9})
    data["cells"][0]["dwell_s"] = 20
    result = solve(horizon.from_dict(data), strategy)
    (each,), used = flown(result.scenario, result.plan), Counter()
    for begin, end in zip(*each.sights[:2], strict=True):
        used[begin // 320] += end - begin
    assert len(used) == 2 and max(used.values()) <= 25 and len(result.plan) < 7
    assert sorted(use.used for use in result.limits) == sorted(used.values())
    assert strategy == "greedy" or result.status == "optimal"


@pytest.mark.slow
def test_a_quote_displaces_a_whole_strip_or_rides_on_one(solve, tmp_path):
    data = strip_data(2, cells=20, limits=[{"count": "strips", "most": 1}])
    (path := tmp_path / "scenario.yaml").write_text(yaml.safe_dump(data))
    result = solve(path, out=tmp_path / "run")
    seen = {look.cell for look in result.plan}
    picks = [
        next(cell for cell in data["cells"] if (cell["cell"] in seen) == under) for under in (True, False)
    ]
    orders = [
        {"order": f"o{n}", "lat": cell["lat"], "lon": cell["lon"], "worth": 500}
        for n, cell in enumerate(picks)
    ]
    rides, displaces = horizon.quote(tmp_path / "run", orders).quotes
    assert (rides.cost, rides.share) == (0, 1)
    assert set(displaces.displaces) == seen
    assert displaces.cost == sum(cell["never"] for cell in data["cells"] if cell["cell"] in seen)

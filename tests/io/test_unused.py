"""All that is given and not used is named in one warning, by every command."""

import json

import pytest

import horizon
from tests.helpers import simple
from tests.orbits.test_areas import feature

SCENARIO = """
sensors: {eo: {cost: {1: 0.5}, side: left}}
penalties: {high: {hours: [0, 6], values: [0, 1]}}
cells: [{cell: a, penalty: high, wieght: 3, window_open: 2026-06-04, max_gsd_m: 30, note: x}]
areas: [{file: orders.geojson, penalty: high}]
swaths: [{swath: s, time: 1, sensor: eo, Crew Shift: B}]
access: [{swath: s, cell: a}]
"""
UNUSED = "wieght", "window_open", "max_gsd_m", "Crew Shift", "datetime", "status", "side"


@pytest.fixture
def folder(tmp_path):
    order = feature("Point", [1, 2], datetime={"start": "2026-06-04"}, status={"code": "cancelled"}, name="x")
    (tmp_path / "orders.geojson").write_text(json.dumps(order))
    (tmp_path / "scenario.yaml").write_text(SCENARIO)
    return tmp_path


@pytest.mark.parametrize("command", ["check", "expand", "export"])
def test_one_warning_names_all_but_what_only_describes(cli_here, folder, command):
    out = [] if command == "check" else ["--out", folder / "out.lp"]
    (line,) = [each for each in cli_here(command, folder, *out).stderr.splitlines() if "not used" in each]
    assert all(repr(name) in line for name in UNUSED) and "'note'" not in line
    assert "did you mean 'weight'" in line


def test_ignore_ends_the_warning_and_check_still_lists_the_names(cli_here, folder):
    ignore = "ignore: [wieght, 'window_*', MAX_GSD_M, crew_shift, datetime, status, side]"
    (folder / "scenario.yaml").write_text(SCENARIO + ignore)
    done = cli_here("check", folder, "--json")
    notes = json.loads(done.stdout)["unused"]
    assert "not used" not in done.stderr and not any(note["matters"] for note in notes)
    assert all(repr(name) in str([note["what"] for note in notes]) for name in (*UNUSED, "note"))


def test_ignore_never_changes_what_is_read():
    assert horizon.from_dict(simple(ignore=["weight"])).cells.weight[0] == 3


@pytest.mark.parametrize(
    ("table", "column", "value"),
    [
        ("cells", "until", "2 March"),
        ("cells", "from", "Lisbon"),
        ("access", "offset_s", "1,250"),
        ("access", "offset_s", "-120 s"),
        ("access", "clear", "yes"),
    ],
)
def test_a_column_is_never_dropped_for_its_content(table, column, value):
    rows = [row | {column: value} for row in simple()[table]]
    with pytest.raises(horizon.InputError, match=f"row 1: {column} '{value}'"):
        horizon.from_dict(simple(start="2026-03-01", **{table: rows}))

"""Limits, outages, locks and windows, from the file to the score and back."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import jsonschema
import numpy as np
import pandas
import pytest
import yaml

import horizon
from horizon.controller.exports import expand
from horizon.io.load import assemble
from horizon.io.scenario.source import Source
from horizon.io.scenario.spec import schema_text
from horizon.io.stored.sealed import fingerprint
from horizon.model.plan import Plan
from tests.helpers import SCENARIOS, read_csv, saved, simple
from tests.orbits.test_areas import cut, feature

START = datetime(2026, 3, 1, 6, tzinfo=UTC)
SWATHS = {"a": (1, "one"), "b": (3, "two"), "c": (5, "one"), "d": (20, "one"), "e": (24, "one")}
NAMES = ("port", "delta", "ridge")


def fleet(port=None, **changes):
    return (
        simple(
            start=START,
            sensors={"radar": {"cost": {1: 0.5, 3: 1.0}}, "spare": {"cost": {1: 0.5}}},
            cells=[
                {"cell": name, "penalty": "steady", **(port or {} if name == "port" else {})}
                for name in (*NAMES, "island")
            ],
            swaths=[
                {"swath": s, "time": t, "sensor": "radar", "satellite": by} for s, (t, by) in SWATHS.items()
            ],
            access=[{"swath": swath, "cell": cell} for swath in SWATHS for cell in NAMES],
        )
        | changes
    )


def locks(*looks):
    return [dict(zip(("swath", "cell", "resolution"), look.split(), strict=True)) for look in looks]


def outage(begins, ends, satellite="one"):
    return [{"satellite": satellite, "from": begins, "until": ends}]


def allows(scenario, swaths, cell="port"):
    return horizon.score(scenario, Plan.from_looks(scenario, [(s, cell, 1) for s in swaths])).feasible


def night_of(data, tmp_path, start=datetime(2026, 3, 2, tzinfo=UTC)):
    return assemble(Source.from_data(data, tmp_path), start)


RULES = [
    ({"limits": [{"most": 1}]}, "ab", "ae"),
    ({"limits": [{"most": 1, "per": "fleet"}]}, "a", "ab"),
    ({"limits": [{"most": 1, "hours": 24}]}, "de", "ad"),
    ({"limits": [{"most": 1, "count": "cost"}]}, "abc", "acd"),
    ({"limits": [{"most": 0, "satellites": "two"}]}, "acde", "b"),
    ({"limits": [{"most": 0, "sensors": ["spare"]}, {"most": 4, "per": "fleet"}]}, "abcd", "abcde"),
    ({"limits": [{"most": 1, "hours": 24, "elapsed_hours": 4}]}, "ad", "de"),
    ({"limits": [{"most": 2, "hours": 24, "used": [{"satellite": "one", "amount": 1}]}]}, "abe", "ac"),
    ({"outages": outage(1, 5)}, "bc", "a"),
    ({"outages": outage("2026-03-01T09:00:00+02:00", "2026-03-01 11:00")}, "bc", "a"),
    ({"outages": outage(None, 5) + outage(24, None)}, "bcd", "e"),
    ({"locked": locks("b port 1")}, "b", "a"),
    ({"port": {"from": 3, "until": 20}}, "bc", "d"),
    ({"port": {"From (UTC)": "2026-03-01T09:00:00Z"}}, "bcde", "a"),
    ({"port": {"from": "", "until": 3}}, "a", "b"),
]


@pytest.mark.parametrize(("rule", "kept", "broken"), RULES)
def test_a_rule_binds_as_stated_and_as_expanded(tmp_path, rule, kept, broken):
    scenario = horizon.from_dict(fleet(**rule))
    expanded = horizon.load(saved(scenario, tmp_path))
    for each in (scenario, expanded):
        assert allows(each, kept) and not allows(each, broken)
    assert fingerprint(expanded) == fingerprint(scenario)


def test_every_rule_changes_the_fingerprint_and_an_idle_one_does_not():
    plain = fingerprint(horizon.from_dict(fleet()))
    prints = [fingerprint(horizon.from_dict(fleet(**rule))) for rule, *_ in RULES]
    assert len({plain, *prints}) == len(RULES)  # two of the outages are the same hours
    idle = fleet({"from": ""}, limits=[], outages=[], locked=[])
    idle["access"][0]["clear"] = 1
    assert fingerprint(horizon.from_dict(idle)) == plain


def test_rules_may_be_data_frames():
    frames = {"outages": outage(pandas.Timestamp(START), None, "two"), "locked": locks("a port 1")}
    scenario = horizon.from_dict(fleet(**{key: pandas.DataFrame(rows) for key, rows in frames.items()}))
    assert allows(scenario, "a") and not allows(scenario, "ab") and not allows(scenario, "c")


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"limits": [{"most": 1, "satellites": ["onr"]}]}, "limits.0: unknown satellite 'onr'; did you mean"),
        ({"limits": [{"most": 1, "sensors": ["sar"]}]}, "limits.0.sensors: unknown sensor 'sar'"),
        ({"limits": [{"name": "x", "most": 1}] * 2}, "limits.1.name: 'x' is also the name of limits.0"),
        ({"limits": [{"most": -1}]}, "limits.0.most: -1 must be at least 0"),
        ({"limits": [{"most": 1, "hours": 0}]}, "limits.0.hours: 0 must be at least"),
        ({"limits": [{"most": 1, "hour": 3}]}, "limits.0.hour: unknown key; did you mean 'hours'"),
        ({"limits": [{"most": 1, "used": [{"amont": 1, "amount": 1}]}]}, "did you mean 'amount'"),
        (
            {"limits": [{"most": 1, "count": "bytes"}]},
            "'bytes' must be 'looks', 'cost', 'strips' or 'seconds'",
        ),
        ({"limits": [{"most": 1, "used": [{"amount": 1}]}]}, "`used` needs a `satellite`"),
        ({"outages": outage(1, 2, "three")}, "outages, row 1: satellite 'three' is not among the satellites"),
        ({"outages": outage(5, 2)}, "outages, row 1: from '5' is after until '2'"),
        ({"outages": outage("soon", 2)}, "from 'soon' is neither a finite number of hours nor a timestamp"),
        ({"outages": [{"satellite": "one", "from": 1, "for": 2}]}, "has no column until; found"),
        ({"port": {"from": 5, "until": 2}}, "cells, row 1: from '5' is after until '2'"),
        ({"port": {"from": "2026-13-01"}}, "from '2026-13-01' is not a date and time"),
        ({"port": {"until": "2026-03-02"}, "start": None}, "is a timestamp, so the scenario needs a `start`"),
        ({"locked": locks("z port 1")}, "locked, row 1: swath 'z' is not among the swaths"),
        ({"locked": locks("a prt 1")}, "cell 'prt' is not among the cells; did you mean 'port'"),
        ({"locked": locks("a island 1")}, "lock of 'a' on 'island' is impossible: the swath has no access"),
        ({"locked": locks("a port 2")}, "sensor 'radar' has no resolution 2"),
        (
            {"locked": locks("a port 1", "a port 3")},
            "row 2: the lock of 'a' on 'port' is a duplicate of row 1",
        ),
        (
            {"locked": locks("a port 3", "b port 1", "a delta 1")},
            "rows 1, 3: the locks of 'a' on 'port', 'a' on 'delta' would use 1.5 of the swath's budget",
        ),
        (
            {"locked": locks("a port 1", "c port 1"), "limits": [{"name": "link", "most": 1, "hours": 6}]},
            "'c' on 'port' would use 2 of limit link of one in hours 0 to 6, which allows 1",
        ),
        (
            {"locked": locks("a port 1"), "outages": outage(0, 2)},
            "'a' on 'port' is at hour 1, in the outage of 'one' in hours 0 to 2",
        ),
        ({"locked": locks("a port 1"), "port": {"from": 2}}, "outside the cell's window from hour 2"),
        ({"locked": locks("a port 1"), "port": {"rmin": 3}}, "below its rmin of 3; its maxlow is 0"),
    ],
)
def test_a_bad_rule_is_one_clear_error(rule, message):
    with pytest.raises(horizon.InputError) as error:
        horizon.from_dict(fleet(**rule))
    assert message in str(error.value) and "\n" not in str(error.value)


def test_doubtful_limits_are_warnings(caplog):
    horizon.from_dict(fleet(limits=[{"name": "idle", "most": 1, "sensors": "spare"}]))
    horizon.from_dict(simple(limits=[{"most": 1}]))
    assert "limit 'idle' applies to no swath" in caplog.text and "name no satellite" in caplog.text


def test_a_map_gives_windows_only_by_names_that_can_mean_nothing_else(tmp_path, caplog):
    points = feature("Point", [0, 0], cell_from=2, cell_until="7"), feature("Point", [9, 9], until=1990)
    cells = cut(tmp_path, *points)
    assert (cells.opens.tolist(), cells.closes.tolist()) == ([2, -np.inf], [7, np.inf])
    assert "did you mean 'cell_until'" in caplog.text
    area = {"file": "1.geojson", "penalty": "steady", "from": 19, "until": "2026-03-02T05:00:00Z"}
    cells = night_of(fleet(areas=[area]), tmp_path).cells
    assert (cells.opens[-1], cells.closes[-1]) == (1, 5)
    with pytest.raises(horizon.InputError, match="feature 1: `from` is after `until`"):
        horizon.from_dict(fleet(areas=[area | {"from": 30}]), tmp_path)


@pytest.mark.parametrize(
    ("rule", "kept", "broken"),
    [
        ({"limits": [{"most": 1, "hours": 24}]}, "de", "D"),
        ({"limits": [{"most": 1, "hours": 7}]}, "de", "E"),
        ({"limits": [{"most": 1, "hours": 12.5}]}, "d", "de"),
        (
            {"limits": [{"most": 1, "hours": 8, "used": [{"satellite": "one", "period": 3, "amount": 1}]}]},
            "d",
            "e",
        ),
        ({"outages": outage(19, 24)}, "e", "d"),
        ({"outages": outage("2026-03-02T06:00:00Z", None) + outage(0, 5, "gone")}, "d", "e"),
        ({"port": {"from": 24}}, "e", "d"),
        ({"locked": locks("a port 1", "e port 1")}, "e", "d"),
    ],
)
def test_a_night_keeps_the_scenarios_clock(tmp_path, rule, kept, broken):
    night = night_of(fleet(**rule), tmp_path)
    assert night.swaths.time.tolist() == [2, 6]
    for each in (night, horizon.load(saved(night, tmp_path))):
        assert allows(each, kept)
        # A capital stands for two looks by one swath.
        looks = [(s.lower(), cell, 1) for s in broken for cell in NAMES[: 1 + s.isupper()]]
        assert not horizon.score(each, Plan.from_looks(each, looks)).feasible


def test_nights_without_a_start_agree_on_periods(tmp_path):
    data = fleet(start=None, limits=[{"most": 1, "hours": 168}])
    days = (datetime(2026, 3, day, tzinfo=UTC) for day in (1, 2, 3))
    assert [night_of(data, tmp_path, day).quotas.limits[0].elapsed for day in days] == [144, 0, 24]


def test_what_is_left_of_a_limit_is_written(tmp_path):
    scenario = horizon.from_dict(fleet(limits=[{"most": 1.7, "count": "cost", "hours": 24}]))
    scenario = replace(scenario, quotas=replace(scenario.quotas, most=np.array([0.3, 1.7, 0])))
    assert horizon.load(saved(scenario, tmp_path)).quotas.most == pytest.approx([0.3, 1.7, 0])


def operator(**changes):
    return yaml.safe_load((SCENARIOS / "operator.yaml").read_text()) | changes


def test_a_lock_follows_its_pass_when_fresh_elements_move_it():
    data, first = operator(), datetime(2026, 3, 1, tzinfo=UTC)
    for satellite in data["satellites"]:
        satellite["kepler"]["epoch"] = first + timedelta(seconds=3)
    (look,) = Plan.locked(night_of(data, SCENARIOS, first))
    assert list(Plan.locked(horizon.from_dict(data, SCENARIOS))) == [look]
    assert look.swath.startswith("eo-1/eo/20260301T1157") and look.swath != data["locked"][0]["swath"]
    assert not len(Plan.locked(night_of(data, SCENARIOS, first + timedelta(days=1))))
    assert not len(Plan.locked(assemble(Source.from_data(data, SCENARIOS), hours=6)))
    data["locked"][0]["swath"] = "eo-1/eo/20260301T090000"
    with pytest.raises(horizon.InputError, match="nor is a pass near its time"):
        night_of(data, SCENARIOS, first)


def test_rules_for_a_satellite_with_no_pass_still_expand(tmp_path):
    limits = [{"most": 0, "satellites": ["eo-2"]}]
    data = operator(hours=3, locked=None, limits=limits, outages=outage(0, 9, "eo-2"))
    scenario = horizon.from_dict(data, SCENARIOS)
    assert "eo-2" not in scenario.swaths.satellite
    assert fingerprint(horizon.load(saved(scenario, tmp_path))) == fingerprint(scenario)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["operator", "cloudy"])
def test_an_example_and_its_expansion_fit_the_schema_and_mean_the_same(tmp_path, name):
    scenario = expand(SCENARIOS / f"{name}.yaml", tmp_path)
    assert fingerprint(horizon.load(tmp_path)) == fingerprint(scenario)
    for path in (SCENARIOS / f"{name}.yaml", tmp_path / "scenario.yaml"):
        document = json.loads(json.dumps(yaml.safe_load(path.read_text()), default=str))
        jsonschema.validate(document, json.loads(schema_text()))
    if name == "operator":
        assert read_csv(tmp_path / "outages.csv") == outage("24.0", "42.0", "sar-2")
        assert [(r["from"], r["until"]) for r in read_csv(tmp_path / "cells.csv")[1:3]] == [
            ("", ""),
            ("24.0", "48.0"),
        ]


@pytest.mark.parametrize("key", ["outages", "locked", "areas"])
def test_expand_never_replaces_an_input(tmp_path, key):
    name, text, value = {
        "outages": ("outages.csv", "satellite,from,until\none,0,1\n", "outages.csv"),
        "locked": ("locked.csv", "swath,cell,resolution\na,port,1\n", "locked.csv"),
        "areas": ("cells.csv", "WKT\nPOINT (1 2)\n", [{"file": "cells.csv", "penalty": "steady"}]),
    }[key]
    (tmp_path / name).write_text(text)
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump(fleet(**{key: value})))
    with pytest.raises(horizon.InputError, match="is one of the scenario's own files"):
        expand(tmp_path / "mine.yaml", tmp_path)
    assert (tmp_path / name).read_text() == text


def test_check_shows_the_rules(cli_here):
    lines = [
        " ".join(line.split()) for line in cli_here("check", SCENARIOS / "operator.yaml").stdout.splitlines()
    ]
    assert {
        "contract 140 looks the fleet the whole horizon, spread up to hour 72 17",
        "sar-2 in hours 24 to 42 3 99",
        "regatta in hours 24 to 48 2",
        "eo-1/eo/20260301T115708 harbour 4",
    } <= set(lines)
    cloud = json.loads(cli_here("check", SCENARIOS / "cloudy.yaml", "--json").stdout)["cloud"]
    assert cloud["least_clear"] == 0.03 and cloud["accesses"] > 1000

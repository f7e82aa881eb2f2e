"""A solve that follows the plan in a run's folder."""

import pytest

import horizon
from tests.helpers import read_csv, simple


def data(**changes):
    """Each swath affords one look, and each cell needs one. `delta` is best seen at hour 5."""
    swaths = [
        {"swath": name, "time": hour, "sensor": "radar", "satellite": f"sat-{name}"}
        for name, hour in zip("abcd", (1, 4.9, 5, 9), strict=True)
    ]
    cells = [{"cell": "port", "penalty": "flat"}, {"cell": "delta", "penalty": "steady"}]
    access = [
        {"swath": swath, "cell": cell}
        for swath, cell in zip("adbc", ["port"] * 2 + ["delta"] * 2, strict=True)
    ]
    curves = {"flat": {"hours": [0], "values": [0]}, "steady": {"hours": [0, 10], "values": [0, 1]}}
    keys = {
        "charge": "hours",
        "hours": 10,
        "start": "2026-03-01T00:00:00Z",
        "limits": [{"most": 2, "per": "fleet"}],
    }
    return simple(swaths=swaths, cells=cells, access=access, penalties=curves, **keys) | changes


@pytest.fixture
def published(tmp_path):
    looks = [("a", "port", 1), ("b", "delta", 1)]
    horizon.solve(horizon.from_dict(data()), "horizon.controller.solve:Given", start_plan=looks).save(
        tmp_path / "old"
    )
    return tmp_path / "old" / "plan.csv"


@pytest.mark.parametrize(("gap", "swath", "status"), [(0.001, "b", "gap_met"), (0.0001, "c", "optimal")])
def test_a_look_moves_only_if_that_gains_more_than_the_gap(solve, published, gap, swath, status):
    """The penalty is (4.9 ** 2 + 5.1 ** 2) / 20 = 2.501 by `b`, and 2.5 by `c`."""
    result = solve(horizon.from_dict(data()), "full", published, gap=gap)
    assert set(result.plan) == {("a", "port", 1), (swath, "delta", 1)}
    assert (result.status, result.penalty) == (status, pytest.approx({"b": 2.501, "c": 2.5}[swath]))
    assert result.penalty_gap >= (result.penalty - 2.5) / result.penalty - 1e-9
    assert result.changes.counts == {"added": 0, "dropped": 0, "moved": int(swath == "c")}


@pytest.mark.slow
def test_changes_are_listed_worded_and_read_back(solve, published, tmp_path):
    new = data(outages=[{"satellite": "sat-a", "from": 0, "until": 2}], limits=[{"most": 2, "per": "fleet"}])
    result = solve(horizon.from_dict(new), "full", published, tmp_path / "new")
    (row,) = read_csv(tmp_path / "new" / "changes.csv")
    told = [row[key] for key in ("change", "cell", "was_swath", "swath", "was_utc", "utc", "forced")]
    assert told == ["moved", "port", "a", "d", "2026-03-01T01:00:00Z", "2026-03-01T09:00:00Z", "true"]
    assert "port, from sat-a at 1 Mar 01:00 to sat-d at 1 Mar 09:00" in result.summary()
    assert horizon.load_result(tmp_path / "new").changes == result.changes
    solve(horizon.from_dict(new), "greedy", out=tmp_path / "new")
    assert not (tmp_path / "new" / "changes.csv").exists()


def test_a_cell_that_has_gone_is_dropped_and_a_new_one_is_added(solve, published):
    new = data()
    new["cells"][0]["cell"] = new["access"][0]["cell"] = "reef"
    del new["access"][1]
    rows = solve(horizon.from_dict(new), "full", published).changes.rows
    assert [(row.kind, row.look.cell, row.forced) for row in rows] == [
        ("dropped", "port", True),
        ("added", "reef", False),
    ]


def test_a_plan_that_was_edited_or_is_being_certified_must_be_feasible(solve, published):
    scenario = horizon.from_dict(data(outages=[{"satellite": "sat-a", "from": 0, "until": 2}]))
    with pytest.raises(horizon.InputError, match="not feasible"):
        horizon.certify(scenario, published)
    published.write_text("swath,cell,resolution\na,port,1\n")
    with pytest.raises(horizon.InputError, match="not feasible"):
        solve(scenario, "greedy", published)

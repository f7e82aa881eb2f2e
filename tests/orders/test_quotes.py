"""Quotes, against the scorer on a scenario that has the new orders from the start."""

import json
from itertools import combinations

import numpy as np
import pytest
import yaml

import horizon
from horizon.model.beginnings import beginnings
from horizon.model.plan import Plan
from horizon.solver.construction import quick_plan
from tests.orders.samples import fleet, scattered

SKY = [{"lat": 37, "lon": -7, "clear": 0.8}, {"lat": 41, "lon": -7, "clear": 0.5}]
RECORDER = {"capacity_gbit": 70, "look_mbit_s": 1000, "downlink_mbit_s": 1}
KINDS = {
    "budgets": {"agile": False, "clouds": SKY, "limits": [{"most": 9, "per": "fleet"}]},
    "timelines": {"clouds": SKY},
    "recorder": {"satellite": {"recorder": RECORDER}, "stations": [["south", -80, 0]]},
    "deadlines": {
        "satellite": {"recorder": RECORDER | {"capacity_gbit": 900, "downlink_mbit_s": 130}},
        "stations": [["south", -80, 0]],
    },
}
SHAPE = {"order": "shape", "wkt": "POLYGON((-8 38,-7 38,-7 39,-8 39,-8 38))", "worth": 90000}


def planned(solve, tmp_path, kind, new):
    """Give a result, and the scenario with the new orders too, with the result's looks in it."""
    old = [each | {"delay_cost": n % 2} for n, each in enumerate(scattered(1, 30))]
    for order in old + new if kind == "deadlines" else ():
        order["deliver_within_hours"] = 1
    (tmp_path / "scenario.yaml").write_text(yaml.safe_dump(fleet(old, hours=13, **KINDS[kind])))
    result = solve(tmp_path / "scenario.yaml", "greedy", out=tmp_path / "out")
    both = horizon.from_dict(fleet(old + new, hours=13, **KINDS[kind]))
    plan, own = result.plan, result.scenario
    rows = [
        row_of(both, own.cells.ids[c], own.swaths.satellite[s], own.own_times(c[None], s[None])[0])
        for c, s in zip(plan.cell, plan.swath, strict=True)
    ]
    return result, both, Plan.of(both, both.access.swath[rows], plan.cell, plan.resolution, plan.begin)


def row_of(scenario, cell, satellite, hour):
    access = scenario.access
    own = (access.cell == scenario.cells.position[cell]) & (
        np.array(scenario.swaths.satellite)[access.swath] == satellite
    )
    return np.where(own, abs(scenario.access_times() - hour), np.inf).argmin()


def taking(scenario, plan, looks):
    """Add some opportunities, and score each feasible way to drop looks at the cells that they name."""
    for look in looks:
        second = (np.datetime64(look.utc[:-1]) - np.datetime64("2026-06-01")).astype(int)
        row, begin = (
            row_of(scenario, look.cell, look.satellite, second / 3600),
            [1000 * second] if scenario.timelines else None,
        )
        plan += Plan.of(scenario, [scenario.access.swath[row]], [scenario.access.cell[row]], [1], begin)
    names = sorted(name for look in looks for name in look.displaces)
    named = [n for n, look in enumerate(plan) if look.cell in names]
    for gone in combinations(named, len(names)):
        if sorted(plan.cell_ids[plan.cell[n]] for n in gone) == names:
            score = horizon.score(scenario, plan.where(~np.isin(np.arange(len(plan)), gone)))
            if score.feasible:
                yield score.objective


@pytest.mark.parametrize("kind", KINDS)
def test_each_opportunity_can_be_flown_at_its_cost(solve, tmp_path, kind):
    new = [*scattered(2, 2, "new"), dict(SHAPE)]
    result, both, plan = planned(solve, tmp_path, kind, new)
    before, quotes = horizon.score(both, plan).objective, horizon.quote(result, new).quotes
    assert [quote.order for quote in quotes] == ["new0", "new1", "shape"] and len(quotes[2].best) > 1
    assert any(quote.cost for quote in quotes)
    for quote in quotes:
        assert len(quote.opportunities) == (both.cells.order[both.access.cell] == quote.order).sum()
    for looks in [[each] for quote in quotes[:2] for each in quote.opportunities] + [quotes[2].best]:
        after = before + sum(each.cost - each.gain for each in looks)
        assert pytest.approx(after, abs=1e-3) in list(taking(both, plan, looks))


@pytest.mark.slow
def test_no_beginning_displaces_less(solve, tmp_path):
    result, both, plan = planned(solve, tmp_path, "timelines", new := scattered(3, 1, "new"))
    look = max(horizon.quote(result, new).quotes[0].opportunities, key=lambda each: each.cost)
    second = (np.datetime64(look.utc[:-1]) - np.datetime64("2026-06-01")).astype(int)
    row, costs = row_of(both, look.cell, look.satellite, second / 3600), []
    rivals = np.flatnonzero(plan.swath == both.access.swath[row])
    for begin in beginnings(both, np.array([row]), np.array([20.0]))[1].tolist():
        one = Plan.of(both, [both.access.swath[row]], [both.access.cell[row]], [1], [begin])
        clash = [n for n in rivals if not horizon.score(both, plan.where(slice(n, n + 1)) + one).feasible]
        costs.append(horizon.score(both, plan.where(~np.isin(np.arange(len(plan)), clash))).objective)
    assert 0 < look.cost == pytest.approx(min(costs) - horizon.score(both, plan).objective)


def test_a_locked_look_never_gives_way(solve):
    old, new = scattered(1, 3), [scattered(1, 1, "new")[0]]
    data = fleet(old, agile=False, sensor={"cost": {1: 1}}, hours=13)
    free = horizon.from_dict(data)
    data["locked"] = [list(look) for look in quick_plan(free)]
    assert len(data["locked"]) == len(free.swaths)
    (quote,) = horizon.quote(solve(horizon.from_dict(data), "greedy"), new, data).quotes
    assert not quote.opportunities and "locked" in quote.cause


@pytest.mark.slow
def test_the_command_flies_the_runs_orbits_and_changes_nothing(solve, cli_here, tmp_path):
    planned(solve, tmp_path, "timelines", [])
    (orders := tmp_path / "new.csv").write_text(
        "order,lat,lon,max_off_nadir_deg\nnear,38,-7,\nsteep,38,-7,0.1\no1,1,1,\n"
    )
    files = {path: path.read_bytes() for path in (tmp_path / "out").rglob("*.*")}
    first = cli_here("quote", tmp_path / "out", orders)
    assert (
        "near, worth 1: the best is eye-" in first.stdout
        and "max_off_nadir_deg is 0.1, and the best" in first.stdout
    )
    assert "o1, worth" not in first.stdout and "has already" in first.stderr
    text = (tmp_path / "scenario.yaml").read_text()
    (tmp_path / "scenario.yaml").unlink()
    assert "give --scenario" in cli_here("quote", tmp_path / "out", orders).stderr
    (tmp_path / "moved.yaml").write_text(text.replace("raan_deg: 227", "raan_deg: 200"))
    again = ["quote", tmp_path / "out", orders, "--scenario", tmp_path / "moved.yaml"]
    assert cli_here(*again).stdout == first.stdout
    assert json.loads(cli_here(*again, "--json").stdout)["quotes"][0]["best"][0]["cell"] == "near"
    assert files == {path: path.read_bytes() for path in (tmp_path / "out").rglob("*.*")}

"""State carried between windows, and rules that span the whole horizon."""

from itertools import pairwise

import pytest

import horizon
from horizon.controller.carry import Carry
from horizon.controller.cutting import Window, cut_windows
from horizon.controller.reopening import reopen
from horizon.controller.run import Run
from horizon.model.options import Options
from horizon.solver.construction import quick_plan
from horizon.solver.parts import independent_parts
from horizon.solver.subproblem import Subproblem
from horizon.workers.pool import Pool
from tests.helpers import random_data, simple, synthetic


@pytest.mark.parametrize(
    ("swaths", "size", "overlap", "expected"),
    [
        (7, 3, 0, [(0, 3, 3), (3, 6, 6), (6, 7, 7)]),
        (7, 4, 2, [(0, 2, 4), (2, 4, 6), (4, 7, 7)]),
        (3, 9, 8, [(0, 3, 3)]),
        (0, 4, 1, []),
    ],
)
def test_cutting(swaths, size, overlap, expected):
    assert cut_windows(swaths, size, overlap) == expected


@pytest.mark.parametrize("seed", range(20))
def test_a_windows_state_is_what_the_committed_looks_imply(seed):
    data = random_data(seed, cells=6, swaths=9)
    scenario = horizon.from_dict(data)
    plan, first, swaths = quick_plan(scenario), len(scenario.swaths) // 2, len(scenario.swaths)
    carry, leading = Carry(Run(scenario, Options(), Pool(), 0), plan), Window(0, first, first)
    carry.commit(leading, *carry.open(leading))
    window, _ = carry.open(Window(first, swaths, swaths))
    hour = {swath["swath"]: swath["time"] for swath in data["swaths"]}
    committed = [look for look in plan if look.swath in scenario.swaths.ids[:first]]
    state = window.scenario.cells
    for index, cell in enumerate(data["cells"]):
        own = [look for look in committed if look.cell == cell["cell"]]
        assert state.last_look[index] == max([cell["last_look"], *(hour[look.swath] for look in own)])
        assert state.min_looks[index] == max(cell["min_looks"] - len(own), 0)
        assert state.maxlow[index] == cell["maxlow"] - sum(look.resolution < cell["rmin"] for look in own)
    before = horizon.score(scenario.only_swaths(0, first), committed)
    after, whole = horizon.score(window.scenario, window.part_of(plan)), horizon.score(scenario, plan)
    assert (before.penalty + after.penalty, after.never_cost) == pytest.approx(
        (whole.penalty, whole.never_cost)
    )


def six_swaths(cells, **changes):
    swaths = [{"swath": f"s{hour}", "time": hour, "sensor": "radar"} for hour in range(1, 7)]
    access = [[swath["swath"], cell["cell"]] for swath in swaths for cell in cells]
    return horizon.from_dict(simple(cells=cells, swaths=swaths, access=access, **changes))


@pytest.mark.parametrize("formulation", ["flow", "paper"])
@pytest.mark.parametrize("strategy", ["rolling", "cascade", "guided", "lookahead"])
def test_maxlow_holds_over_the_horizon_and_not_per_window(solve, strategy, formulation):
    scenario = six_swaths([{"cell": "x", "penalty": "steady", "rmin": 9}], maxlow=2)
    assert solve(scenario, strategy, window=2, overlap=0, formulation=formulation).looks == 2


@pytest.mark.parametrize("formulation", ["flow", "paper"])
def test_a_covered_cell_is_not_charged_again(solve, formulation):
    cells = [
        {"cell": "busy", "penalty": "steady", "rmin": 3},
        {"cell": "idle", "penalty": "steady", "rmin": 3, "weight": 0},
    ]
    result = solve(six_swaths(cells), "rolling", window=2, overlap=0, formulation=formulation)
    assert [look.cell for look in result.plan].count("idle") == 1
    assert (result.penalty, result.never_cost) == pytest.approx((0.1, 0))


@pytest.mark.parametrize(("window", "overlap"), [(1, 0), (4, 0), (5, 3), (99, 50)])
def test_rolling_commits_every_swath_once(solve, window, overlap):
    scenario = synthetic(cells=25, swaths=11)
    result = solve(scenario, "rolling", window=window, overlap=overlap)
    assert (result.windows[0].first, result.windows[-1].commit) == (0, 11)
    assert all(earlier.commit == later.first for earlier, later in pairwise(result.windows))
    assert horizon.score(scenario, result.plan).feasible
    assert (result.bound is not None) == (window == 99)


@pytest.mark.parametrize("seed", range(20))
def test_windows_solved_at_once_share_duties_and_low_looks(seed):
    scenario = horizon.from_dict(random_data(seed, cells=6, swaths=12))
    plan = quick_plan(scenario)
    parts = list(reopen(scenario, plan, cut_windows(len(scenario.swaths), 1, 0)[::2], seed))
    merged = plan
    for part in parts:
        merged = part.put_into(merged, quick_plan(part.scenario))
    assert horizon.score(scenario, merged).feasible
    assert (sum(part.scenario.cells.maxlow for part in parts) <= scenario.cells.maxlow).all()
    assert (sum(part.scenario.cells.min_looks for part in parts) <= scenario.cells.min_looks).all()


@pytest.mark.slow
def test_independent_parts_are_solved_apart_and_their_bounds_added(solve):
    def region(name):
        cells = [{"cell": f"{name}{i}", "penalty": "steady", "weight": 1 + i % 3} for i in range(80)]
        swaths = [{"swath": f"{name}-{hour}", "time": hour, "sensor": "radar"} for hour in range(1, 5)]
        return cells, swaths, [[swath["swath"], cell["cell"]] for swath in swaths for cell in cells]

    cells, swaths, access = (east + west for east, west in zip(region("e"), region("w"), strict=True))
    scenario = horizon.from_dict(simple(cells=cells, swaths=swaths, access=access))
    parts = independent_parts(Subproblem.of(scenario))
    assert [{name[0] for name in part.scenario.cells.ids} for part in parts] == [{"e"}, {"w"}]
    full, guided = solve(scenario, "full", gap=0, jobs=2), solve(scenario, gap=0)
    assert (full.status, len(full.windows), full.never_bound) == ("optimal", 2, 144 * 100)
    assert full.objective == pytest.approx(guided.objective)

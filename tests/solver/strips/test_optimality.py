"""Plans and bounds for strips, against enumeration."""

import numpy as np
import pytest
import yaml

import horizon
from horizon.orbits.motion import positions
from horizon.solver.mip.effort import Effort
from horizon.solver.operators import primal
from horizon.solver.operators.tasks import SolverTask
from horizon.solver.operators.workspace import Workspace
from horizon.solver.subproblem import Subproblem
from tests.agile_enumeration import clouded
from tests.agile_samples import START
from tests.helpers import ROOT
from tests.strip_enumeration import KINDS, best_objective, random_strips, strip_data

CASES = [(kind, seed) for seed, kind in enumerate(KINDS)]


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_default_and_the_full_model_equal_enumeration(solve, kind, seed):
    scenario = random_strips(kind, seed)
    best, greedy = best_objective(scenario), solve(scenario, "greedy")
    for strategy in ("guided", "full"):
        result = solve(scenario, strategy, gap=0)
        assert result.objective == pytest.approx(best) and result.objective <= greedy.objective + 1e-9
        assert result.bound <= best + 1e-9
    assert result.status == "optimal"


@pytest.mark.slow
@pytest.mark.parametrize("cloudy", [False, True])
@pytest.mark.parametrize(("kind", "seed"), [(kind, seed + 11) for kind, seed in CASES])
def test_the_search_alone_finds_the_best_plan_and_the_prices_alone_a_true_bound(kind, seed, cloudy):
    scenario = clouded(random_strips(kind, seed), seed) if cloudy else random_strips(kind, seed)
    space = Workspace(SolverTask(Subproblem.of(scenario), horizon.Plan.of(scenario)), Effort("cbc", 0, 0))
    scored, best = horizon.score(scenario, primal.unguided(space)), best_objective(scenario)
    assert scored.feasible and scored.objective == pytest.approx(best)
    idle = horizon.score(scenario, horizon.Plan.of(scenario))
    bound = space.proof_at(space.settled()).bounds(idle).bound
    assert idle.objective - 2 * (idle.objective - best) - 1e-6 <= bound <= best + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["lookahead", "cascade", "rolling"])
def test_windows_share_the_limits_and_the_battery(solve, strategy):
    limits = [{"count": "seconds", "most": 70, "per": "fleet"}]
    data = strip_data(3, cells=20, satellites=2, passes=3, revisit=True, battery=True, limits=limits)
    scenario = horizon.from_dict(data)
    result, best = solve(scenario, strategy, window=2, gap=0), solve(scenario)
    assert result.feasible and 40 <= result.limits[0].used <= 70
    assert best.bound <= result.objective < 1.25 * best.objective


@pytest.mark.slow
def test_strips_dwells_and_budgets_share_a_fleet(solve):
    data = strip_data(1, cells=30, satellites=2, plain=1, along_s=30)
    data["sensors"] |= {"stare": {"off_nadir_deg": [0, 30], "dwell_s": {2: 10}}}
    data["satellites"][1]["sensors"] = ["stare"]
    scenario = horizon.from_dict(data | {"limits": [{"count": "strips", "most": 1}]})
    result = solve(scenario)
    assert set(result.table().sensor) == {"agile", "stare", "plain"} and len(result.table("strips")) == 1
    assert result.bound <= result.objective <= solve(scenario, "greedy").objective
    assert solve(scenario, "rolling", window=2).feasible
    with pytest.raises(horizon.HorizonError, match="cannot hold timelines together with strips"):
        solve(scenario, "full")


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["lookahead", "cascade", "rolling"])
def test_a_strip_may_cross_the_cut_between_two_swaths(solve, strategy):
    """Cells all along the track leave no pause, so each pass ends over the equator, where most are."""
    data = strip_data(0, passes=3, strip={"fov_deg": 30, "seconds": [20, 60], "roll_step_deg": 2}, dwell=5)
    second = np.r_[np.arange(0, 12_000, 400), (4674 + np.arange(-24, 25, 6))]
    place = positions(horizon.from_dict(data).orbits[0], START, second.astype(float))
    lat, lon = np.degrees(
        (np.arcsin(place[:, 2] / np.linalg.norm(place, axis=1)), np.arctan2(place[:, 1], place[:, 0]))
    )
    data["cells"] = [
        {"cell": f"c{n}", "penalty": "once", "lat": lat[n], "lon": lon[n], "never": 1 + n}
        for n in range(len(lat))
    ]
    scenario = horizon.from_dict(data | {"limits": [{"count": "strips", "most": 3}]})
    best = solve(scenario)
    assert best.table().groupby("strip").swath.nunique().max() == 2
    for start_plan in (None, best.plan):
        result = solve(scenario, strategy, start_plan, window=1, gap=0)
        assert result.feasible and 0 < len(result.table("strips")) <= 3
    assert result.objective == best.objective


@pytest.mark.slow
def test_the_bound_feels_a_tight_limit():
    """Three strips cover no more than three times the best one, which greedy takes. The bound comes near."""
    data = yaml.safe_load((ROOT / "scenarios" / "strips.yaml").read_text())

    def solved(most, strategy):
        limits = [{"per": "fleet", "count": "strips", "most": most}]
        return horizon.solve(horizon.from_dict(data | {"limits": limits}, ROOT / "scenarios"), strategy)

    one, three = solved(1, "greedy"), solved(3, "guided")
    whole = three.scenario.cells.never.sum()
    assert whole - three.bounds.bound <= 1.1 * 3 * (whole - one.score.never_cost) < whole

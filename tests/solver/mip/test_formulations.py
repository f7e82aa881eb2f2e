import subprocess
import sys

import mip
import numpy as np
import pytest

import horizon
from horizon.controller.cutting import Window
from horizon.controller.reopening import reopen
from horizon.solver.budgets.slots import fillable_room
from horizon.solver.cells.network import Network
from horizon.solver.cells.never import never_step, round_up
from horizon.solver.construction import quick_plan
from horizon.solver.mip.formulations import FORMULATIONS
from horizon.solver.mip.paper import PaperModel, unreduced_variables
from horizon.solver.subproblem import Subproblem
from tests.helpers import SCENARIOS, random_data, synthetic


def test_the_papers_variable_counts():
    assert unreduced_variables(100, 16, 5) == 39_201
    assert unreduced_variables(1415, 121, 5) == 22_098_056


def test_the_built_paper_model_is_that_count_less_the_variables_fixed_at_zero():
    scenario = synthetic(cells=100, swaths=16, rmin=(1, 1))
    whole = Subproblem.of(scenario)
    sizes = dict(PaperModel(whole, Network.of(whole), 1).program.column_blocks)
    levels = [len(sensor.cost) for sensor in scenario.sensors.values()]
    no_such_look = 100 * 17 * 5 - sum(
        levels[scenario.swaths.sensor[swath]] for swath in scenario.access.swath
    )
    gap_beyond_swath, swath_zero, objective = 100 * 17 * 16 // 2, 2 * 100, 1
    assert sum(sizes.values()) + no_such_look + gap_beyond_swath + swath_zero + objective == 39_201
    assert sum(sizes.values()) == PaperModel.variables(whole)


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("seed", range(25))
def test_a_reopened_windows_model_prices_plans_as_the_scorer_does(seed, formulation):
    scenario = horizon.from_dict(random_data(seed, cells=6, swaths=8))
    plan, swaths = quick_plan(scenario), len(scenario.swaths)
    (window,) = reopen(scenario, plan, [Window(swaths // 3, swaths - 1, swaths - 1)])
    model = FORMULATIONS[formulation](window, Network.of(window), 1.0)
    program, senses, offsets = model.program, np.array(model.program.senses), []
    for part in (window.part_of(plan), horizon.Plan.of(window.scenario)):
        x = model.values(part)
        slack = program.rhs - program.matrix @ x
        assert (slack[senses != ">"] > -1e-9).all() and (slack[senses != "<"] < 1e-9).all()
        scored = horizon.score(scenario, window.put_into(plan, model.plan(x)))
        assert scored.feasible
        offsets.append(scored.objective - program.cost @ x)
    assert offsets[0] == pytest.approx(offsets[1], abs=1e-4)


@pytest.mark.parametrize(
    ("suffix", "formulation"), [("lp", "flow"), ("mps", "flow"), ("lp", "paper"), ("mps", "paper")]
)
def test_an_exported_model_has_the_scenarios_optimum(cli_here, tmp_path, suffix, formulation):
    path = tmp_path / f"tiny.{suffix}"
    assert (
        cli_here("export", SCENARIOS / "tiny.yaml", "--out", path, "--formulation", formulation).returncode
        == 0
    )
    model = mip.Model(solver_name="highs")
    model.verbose = 0
    model.read(str(path))
    model.optimize()
    assert model.objective_value == pytest.approx(102.1)


@pytest.mark.parametrize(
    ("costs", "most"), [((0.3,), 0.9), ((0.3, 0.4), 1), ((0.45, 0.28), 0.9), ((0.0,), 1)]
)
def test_usable_budget(costs, most):
    assert fillable_room(costs, 1.0) == pytest.approx(most)


def test_never_bounds_round_up_to_what_a_plan_can_cost():
    assert never_step(np.array([0, 150_000.0, 100_000])) == 50_000
    assert never_step(np.array([0.1 + 0.2, 0.7])) == 0.1
    assert [round_up(bound, 100) for bound in (-5, 200.000001, 201)] == [0, 200, 300]


def test_freeing_a_model_needs_no_first_lookup_in_the_solvers_library():
    """Such a lookup, made by the garbage collector inside another one, deadlocks cffi."""
    code = "from horizon.solver.mip.backend import new_model\nmodel = new_model('highs')\nimport mip.highs\n"
    code += "print('Highs_destroy' in vars(mip.highs.highslib))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.endswith(
        "True\n"
    )

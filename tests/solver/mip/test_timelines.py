from dataclasses import replace

import mip
import numpy as np
import pytest
from scipy.optimize import milp
from scipy.sparse.csgraph import shortest_path

import horizon
from horizon import toolkit
from horizon.controller import models
from horizon.controller.exports import export
from horizon.model.beginnings import beginnings
from horizon.model.errors import InputError, TooLargeError
from horizon.model.flying import flown
from horizon.model.timeline import degrees
from horizon.model.timeline_kind import Timelines
from horizon.solver.cells.network import Network
from horizon.solver.construction import quick_plan
from horizon.solver.mip import turns
from horizon.solver.mip.flow import FlowModel
from horizon.solver.parts import independent_parts
from horizon.solver.subproblem import Subproblem
from tests.agile_enumeration import KINDS, SLOW, best_plans, clouded, random_agile
from tests.agile_samples import SLEW, agile
from tests.enumeration import assert_bounds_hold, optimum

STRATEGIES = ["full", "guided"]
CASES = [(kind, 3) for kind in KINDS] + [("mixed", 2), ("bridge", 1), ("slow", 0)]


class Calling:
    """A strategy that calls some functions of the toolkit."""

    def __init__(self, *steps):
        self.steps = steps

    def solve(self, run):
        for step in self.steps:
            step(run)


def model_of(scenario):
    whole = Subproblem.of(scenario)
    return FlowModel(whole, Network.of(whole), 1.0)


def assert_optimal(*results):
    """The results are of one scenario."""
    frontier = best_plans(results[0].scenario)
    for result in results:
        assert_bounds_hold(result, frontier)
        assert result.objective == pytest.approx(optimum(frontier), abs=1e-6), result.strategy


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_plan_is_the_best_of_all_orders_and_beginnings(solve, kind, seed):
    scenario = random_agile(kind, seed)
    results = [solve(scenario, strategy, gap=0) for strategy in STRATEGIES]
    assert_optimal(*results)
    assert {result.status for result in results} == {"optimal"}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["passes", "mixed", "pair"])
def test_by_the_hour_it_is_the_best_too_where_own_times_reverse_the_swaths(solve, kind):
    scenario = random_agile(kind, 3, revisit=True)
    access, swaths = scenario.access, scenario.swaths
    # The reach is counted from the own time, so it shifts back by as much, and the geometry stays.
    shift = 1800.0 * (len(swaths) - 2 * access.swath)
    moved = {
        "time": scenario.access_times() + shift / 3600,
        "reach_before_s": access.reach_before_s + shift,
        "reach_after_s": access.reach_after_s - shift,
    }
    scenario = replace(scenario, charge="hours", access=replace(access, **moved))
    results = [solve(scenario, strategy, gap=0) for strategy in STRATEGIES]
    assert_optimal(*results)
    assert len(results[0].plan)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "cloudy"),
    [
        *((kind, False) for kind in KINDS),
        *((kind, True) for kind in ("turns", "battery", "recorder", "mixed")),
    ],
)
def test_no_priced_bound_passes_the_optimum(solve, kind, cloudy):
    scenario = clouded(random_agile(kind, 1), 1) if cloudy else random_agile(kind, 1)
    result = solve(scenario, Calling(toolkit.find_prices, toolkit.tighten_bound), gap=0)
    assert_bounds_hold(result, best_plans(scenario))


@pytest.mark.parametrize("kind", ["battery", "recorder", "passes"])
def test_the_reservoirs_bind_in_those_cases(kind):
    scenario = random_agile(kind, 3)
    endless = {name: replace(timeline, reservoirs=()) for name, timeline in scenario.timelines.items()}
    assert optimum(best_plans(replace(scenario, timelines=endless))) < optimum(best_plans(scenario)) - 1e-6


def test_those_cases_have_locks_limits_outages_and_low_looks():
    scenarios = [random_agile(*case) for case in CASES]
    assert any(each.access.locked is not None for each in scenarios)
    assert any(len(each.quotas) for each in scenarios) and any(each.outages for each in scenarios)
    mixed = random_agile("mixed", 2)
    assert optimum(best_plans(mixed)) < optimum(best_plans(mixed.with_cells(maxlow=0 * mixed.cells.maxlow)))


def test_a_slow_slew_needs_a_useless_look_at_a_longer_dwell_in_those_cases():
    scenario = random_agile("bridge", 1)
    brief = replace(scenario.sensors["agile"], cost={1: 0}, dwell_s={1: 5})
    for lesser in (replace(scenario, sensors={"agile": brief}), scenario.only_cells(np.array([1, 2]), 0, 1)):
        assert optimum(best_plans(scenario)) < optimum(best_plans(lesser)) - 1e-6


def test_a_cell_could_be_looked_at_twice_in_one_pass_in_those_cases():
    scenario = random_agile("short", 3)
    timeline, begin = (
        scenario.timelines["sat-1"],
        3600 * scenario.access.time[0] + np.array([0, scenario.step_s]),
    )
    assert scenario.access.reach_after_s[0] > scenario.step_s + 2
    assert timeline.sequence(timeline.sights(scenario.cells.points[[0, 0]], begin, begin + 2)).fits.all()


@pytest.mark.parametrize("slew", [SLOW, SLEW])
def test_the_arcs_join_exactly_the_looks_whose_turn_fits(slew, monkeypatch):
    monkeypatch.setattr(turns, "_PAIRS_AT_ONCE", 500)
    scenario = agile(cells=6, passes=2, slew=slew, dwell=4)
    timeline, rows = scenario.timelines["sat-1"], np.arange(len(scenario.access))
    row, begin = beginnings(scenario, rows, np.full(len(rows), 4.0))
    row, begin = row[np.argsort(begin)], np.sort(begin) / 1000
    looks = timeline.sights(scenario.cells.points[scenario.access.cell[row]], begin, begin + 4)
    graph = turns.Turns(timeline, turns.FlowNodes(looks, row, row), costed=False)
    arcs = np.zeros((graph.vertices, graph.vertices))
    arcs[graph.tail, graph.head] = 1
    joined = np.isfinite(shortest_path(arcs))[len(row) + 1 : 2 * len(row) + 1, : len(row)]
    fits = degrees(looks.last[:, None], looks.first) <= timeline.slew.degrees(begin - looks.end[:, None])
    assert (joined == fits & (row[:, None] != row)).all()
    # A slow slew reaches some looks early and not later, so it may not wait for them.
    assert any((np.diff(fits[:, row == each].astype(int)) < 0).any() for each in rows) == (slew is SLOW)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("share", [0.9999, 1.0001])
def test_a_plan_fits_the_model_with_just_the_battery_that_it_needs(seed, share):
    """The battery spills until the first turn begins, at an instant of its own."""
    ample = agile(seed, cells=4, battery={"capacity_wh": 99, "start_wh": 99, "sun_w": 150, "slew_w": 450})
    (each,) = flown(ample, plan := quick_plan(ample))
    (battery,) = each.timeline.reservoirs
    size = share * (battery.capacity - battery.levels(each.sequence.load)[1].min())
    timeline = replace(each.timeline, reservoirs=(replace(battery, capacity=size, start=size),))
    model = model_of(replace(ample, timelines={"sat-1": timeline}))
    program, senses = model.program, np.array(model.program.senses)
    held = (
        np.where(program.integer, model.values(plan), 0),
        np.where(program.integer, model.values(plan), program.upper),
    )
    rows = np.where(senses == "<", -np.inf, program.rhs), np.where(senses == ">", np.inf, program.rhs)
    matrix = program.matrix.toarray()  # scipy 1.12 refuses a sparse one with 64-bit indices
    assert milp(program.cost, bounds=held, constraints=(matrix, *rows)).success == (share > 1)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_a_plan_is_a_solution_at_its_own_cost(kind, seed):
    scenario = random_agile(kind, seed)
    model, plan = model_of(scenario), quick_plan(scenario)
    program, x, senses = model.program, model.values(plan), np.array(model.program.senses)
    slack, network = program.rhs - program.matrix @ x, Network.of(Subproblem.of(scenario))
    assert (slack[senses != ">"] > -1e-7).all() and (slack[senses != "<"] < 1e-7).all()
    assert (x >= 0).all() and (x <= program.upper + 1e-7).all()
    assert program.value(x) + network.forced_never == pytest.approx(horizon.score(scenario, plan).objective)
    assert model.plan(x) == plan
    assert FlowModel.variables(Subproblem.of(scenario), network) == len(x)


@pytest.mark.parametrize(("kind", "seed"), [("slow", 2), ("battery", 5), ("passes", 3), ("recorder", 3)])
def test_a_window_is_exact_among_the_looks_of_other_plans(solve, kind, seed):
    window = among_others(random_agile(kind, seed))
    assert len(window.timelines["sat-1"].fixed.begin) or window.timelines["sat-1"].sight is not None
    assert_optimal(solve(window, "full", gap=0))


def among_others(scenario):
    """The odd cells, with the quick plan's looks at the even ones fixed."""
    plan = quick_plan(scenario.only_cells(np.arange(0, len(scenario.cells), 2), 0, len(scenario.swaths)))
    part = scenario.only_cells(np.arange(1, len(scenario.cells), 2), 0, len(scenario.swaths))
    return Timelines().around(scenario, part, plan.on(scenario))


@pytest.mark.parametrize("kind", ["slow", "passes", "mixed"])
def test_a_small_model_is_exact_under_cloud(solve, kind):
    result = solve(clouded(random_agile(kind, 3), 3), Calling(toolkit.solve_if_small), gap=0)
    assert_optimal(result)
    assert result.status == "optimal"


def test_an_exported_model_has_the_optimum(shared_workers, tmp_path):
    scenario, model = random_agile("passes", 3), mip.Model(solver_name="highs")
    export(scenario, tmp_path / "agile.lp", None)
    model.verbose = 0
    model.read(str(tmp_path / "agile.lp"))
    model.optimize()
    assert model.objective_value == pytest.approx(optimum(best_plans(scenario)))


def test_the_papers_formulation_refuses_timelines(solve, tmp_path):
    with pytest.raises(InputError, match="use --formulation flow"):
        solve(agile(), "rolling", formulation="paper")
    with pytest.raises(InputError, match="use --formulation flow"):
        export(agile(), tmp_path / "agile.lp", "paper")


def test_only_turns_that_can_empty_a_battery_need_an_arc_for_each_pair():
    def arcs(**battery):
        return dict(model_of(agile(passes=2, step=5, battery=battery)).program.column_blocks)["turn"]

    assert arcs(capacity_wh=500, start_wh=500) == arcs(slew_w=0) < arcs(slew_w=200) / 5


def test_a_sample_of_the_turns_estimates_their_number(monkeypatch):
    scenario = agile(cells=40, step=5, along_s=300)
    monkeypatch.setattr(turns, "_PAIRS_AT_ONCE", 5000)
    built = len(model_of(scenario).program.cost)
    assert FlowModel.variables(Subproblem.of(scenario)) == pytest.approx(built, rel=0.4)


def test_a_large_model_is_not_handed_over(solve, monkeypatch):
    scenario = agile(cells=150, step=5, along_s=300, battery=True)
    monkeypatch.setattr(models, "UNPATTERNED_VARIABLES", 100_000)
    with pytest.raises(TooLargeError, match="use --strategy guided"):
        solve(scenario, "full")

    def window(run):
        run.offer(toolkit.solve_window(run, Subproblem.of(run.scenario), run.plan))

    result = solve(scenario, Calling(toolkit.solve_if_small, window))
    assert list(result.plan) == list(quick_plan(scenario)) and not result.windows


def test_a_window_gets_a_plan_that_can_be_flown(solve):
    def window(run):
        run.offer(toolkit.solve_window(run, Subproblem.of(run.scenario), run.plan))

    assert_optimal(solve(random_agile("slow", 3), Calling(window), gap=0))


def test_a_timeline_ties_its_swaths_together():
    scenario = agile(cells=600, satellites=2, passes=2)
    access, swaths = scenario.access, len(scenario.swaths)
    rows = np.flatnonzero(access.swath == access.cell % swaths)
    apart = replace(scenario, access=access.take(rows, access.cell[rows], access.swath[rows]))
    parts = independent_parts(Subproblem.of(apart))
    lines = [set(part.scenario.timeline_of[part.scenario.access.swath]) for part in parts]
    assert len(parts) == 2 and lines[0] != lines[1] and len(lines[1]) == 1

"""Under cloud, a large never_cost must not hide the penalty."""

import json
from dataclasses import replace

import pytest
import typer

import horizon
from horizon.cli.console import conclude
from horizon.model.proof import Proof
from horizon.report import verdict
from horizon.studies.comparing.comparison import Comparison
from horizon.studies.comparing.contestant import Contestant
from tests.helpers import simple
from tests.solver.cases import crowded

LARGE = 1e8
CAUSES = {
    "out of reach": (["island"], [], LARGE),
    "its only look may fail": (["island"], [("d", "island", 0.5)], LARGE / 2),
    "two compete for one look": (["island", "reef"], [("d", "island", 1), ("d", "reef", 1)], LARGE),
}
"""The cells with a large `never`, their accesses, and the least expected never_cost."""


def cloudy(cause):
    """`port` may have one look of three. The first, which a quick plan takes, nearly always fails."""
    names, accesses, _ = CAUSES[cause]
    accesses = [*accesses, ("a", "port", 0.05), ("b", "port", 0.9), ("c", "port", 0.5)]
    cells = [{"cell": name, "penalty": "steady", "rmin": 3, "weight": 0, "never": LARGE} for name in names]
    swaths = zip("abcd", (1, 3, 5, 7), ("one", "one", "one", "two"), strict=True)
    data = simple(
        cells=[{"cell": "port", "penalty": "steady", "rmin": 3, "weight": 10, "min_looks": 0}, *cells],
        swaths=[{"swath": s, "time": hour, "sensor": "radar", "satellite": by} for s, hour, by in swaths],
        access=[{"swath": swath, "cell": cell, "clear": clear} for swath, cell, clear in accesses],
        limits=[{"name": "one look", "count": "looks", "most": 1, "per": "satellite"}],
    )
    return horizon.from_dict(data)


def with_the_poor_look(best):
    """Move the look at `port` to its worst swath, and keep the proof."""
    looks = [look._replace(swath="a") if look.cell == "port" else look for look in best.plan]
    plan = horizon.Plan.from_looks(best.scenario, looks)
    return replace(best, plan=plan, score=horizon.score(best.scenario, plan))


@pytest.mark.parametrize("cause", CAUSES)
def test_only_the_plan_with_the_least_penalty_is_called_optimal(solve, tmp_path, cause):
    best = solve(cloudy(cause), gap=0, out=tmp_path)
    # Unseen, port accrues 1 + 3 + 5 + 7. A look at hour 3 saves 3 of each of the last three.
    assert (best.status, best.penalty) == ("optimal", pytest.approx(16 - 0.9 * 9))
    assert best.never_cost == CAUSES[cause][2] and "It is proven optimal." in verdict.of_run(best)
    assert horizon.load_result(tmp_path).status == "optimal"

    poor = with_the_poor_look(best)
    assert poor.gap < 1e-6 and not poor.bounds.meet(0)
    assert "It is proven optimal." not in verdict.of_run(poor)
    poor.save(tmp_path)  # as optimal, which an earlier release would have called it
    assert horizon.load_result(tmp_path).status == "finished"


@pytest.mark.parametrize("cause", list(CAUSES)[:2])
def test_the_gap_on_what_can_be_avoided_is_stored_shown_and_required(solve, tmp_path, capsys, cause):
    with_the_poor_look(solve(cloudy(cause), gap=0)).save(tmp_path)
    poor, gap = horizon.load_result(tmp_path), pytest.approx(1 - 7.9 / 15.8, abs=0.002)
    assert poor.widest_gap == gap == json.loads((tmp_path / "result.json").read_text())["widest_gap"]
    shown = f"{poor.widest_gap:.3%}"
    assert shown in poor.summary() and shown in verdict.of_run(poor)[-1] and shown in verdict.tiles(poor)[-1]
    entries = Contestant("a", {}, {}, "", poor), Contestant("b", {}, {}, "", replace(poor, proof=Proof()))
    assert Comparison("", entries).summary().count(shown) == 2
    with pytest.raises(typer.Exit):
        conclude(poor, True, 0.01, None)
    assert f"the proven gap on what a plan can avoid is {poor.widest_gap:.4g}" in capsys.readouterr().err


@pytest.mark.parametrize("ignored_first", [False, True])
def test_a_proof_for_one_sky_is_not_resumed_under_the_other(solve, tmp_path, caplog, ignored_first):
    scenario, rest = cloudy("its only look may fail"), {"ignore_clouds": not ignored_first, "gap": 0}
    solve(scenario, gap=0, out=tmp_path, ignore_clouds=ignored_first)
    caplog.clear()
    resumed, fresh = solve(scenario, out=tmp_path, resume=True, **rest), solve(scenario, **rest)
    assert not [record for record in caplog.records if record.levelname == "WARNING"]
    assert (resumed.status, resumed.objective) == (fresh.status, fresh.objective)
    assert min(milestone.never_cost for milestone in resumed.trace) == LARGE / 2


def test_cells_that_compete_for_a_look_do_not_hide_the_penalty(solve):
    result = solve(cloudy("two compete for one look"))
    assert ("b", "port", 3) in list(result.plan)
    assert LARGE - 16 * 1.001 <= result.proof.never_bound <= LARGE  # with no look, the port's penalty is 16
    assert with_the_poor_look(result).widest_gap > 0.05


@pytest.mark.slow
def test_under_little_cloud_the_default_is_no_worse_than_ignoring_it(solve):
    data = crowded(0, cells=30, swaths=12)
    data["access"] = [row | {"clear": 0.9 if row["cell"] == "c5" else 1} for row in data["access"]]
    scenario = horizon.from_dict(data)
    assert solve(scenario, gap=0.01).objective <= solve(scenario, gap=0.01, ignore_clouds=True).objective

"""What a run guarantees, whatever its strategy or its workers do."""

import subprocess
import sys

import pytest

import horizon
from horizon.controller.dispatch import STRICT, improve
from horizon.model.proof import Proof, Tradeoff
from horizon.solver.operators.tasks import SolverTask
from horizon.solver.subproblem import Subproblem
from tests.helpers import SCENARIOS, simple

POOR, BETTER = [("a", "delta", 1)], [("a", "delta", 1), ("a", "ridge", 1), ("b", "port", 3)]


@pytest.mark.parametrize("proof", [Proof(100, (Tradeoff(1, 100, 50),)), Proof(250, (Tradeoff(1, 0, 0),))])
@pytest.mark.parametrize("proof_first", [True, False])
def test_a_bound_above_the_plan_is_dropped_with_a_warning(solve, caplog, proof, proof_first):
    class Boastful:
        def solve(self, run):
            steps = [
                lambda: run.prove(proof),
                lambda: run.offer(horizon.Plan.from_looks(run.scenario, BETTER)),
            ]
            for step in steps if proof_first else steps[::-1]:
                step()
            assert not run.done

    result = solve(horizon.from_dict(simple()), Boastful(), start_plan=POOR, gap=0)
    assert result.status not in ("optimal", "gap_met")
    assert result.bound in (None, 0) and result.never_bound in (None, 100)
    assert "a bound was above the plan's own score" in caplog.text


class Broken(SolverTask):
    step = "window"

    def solve(self, effort):
        raise ZeroDivisionError("our own bug")


class Breaking:
    def solve(self, run):
        improve(run, [Broken(Subproblem.of(run.scenario), run.plan)])


def test_a_task_that_raises_fails_a_test_but_only_warns_a_user(shared_workers, monkeypatch, caplog):
    scenario = horizon.from_dict(simple())
    with pytest.raises(horizon.HorizonError, match="Broken failed: ZeroDivisionError: our own bug"):
        horizon.solve(scenario, Breaking())
    monkeypatch.delenv(STRICT)
    assert horizon.solve(scenario, Breaking(), start_plan=POOR).looks == 1
    assert "ended as: failed: ZeroDivisionError" in caplog.text


@pytest.mark.parametrize("start_strategy", [None, "greedy"])
def test_a_strategy_has_the_memo_to_itself(solve, tmp_path, start_strategy):
    seen = []

    class Staged:
        def solve(self, run):
            seen.append(dict(run.memo))
            run.memo["stage"] = 2

    for resume in (False, True):
        solve(
            horizon.from_dict(simple()), Staged(), out=tmp_path, resume=resume, start_strategy=start_strategy
        )
    assert seen == [{}, {"stage": 2}]


@pytest.mark.slow
@pytest.mark.parametrize("own", ["strategies.py", "strategies/__init__.py", None])
def test_a_users_own_strategies_module_does_not_hide_the_built_in_ones(tmp_path, own):
    if own:
        (tmp_path / own).parent.mkdir(exist_ok=True)
        (tmp_path / own).write_text("MINE = 'mine'")
    first = "from strategies import MINE" if own else "from strategies.guided import Guided"
    call = f"horizon.solve({str(SCENARIOS / 'tiny.yaml')!r}, {'None' if own else 'Guided()'}, jobs=1)"
    (tmp_path / "script.py").write_text(f"{first}\nimport horizon\nprint(round({call}.objective, 6))")
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, cwd=tmp_path)
    assert done.stdout == "102.1\n", done.stderr

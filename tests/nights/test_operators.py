"""What a night says of its search."""

import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import horizon
from horizon import toolkit
from horizon.cli.main import app
from horizon.model.proof import Proof, Tradeoff
from horizon.nights.tally import NightResult
from tests.helpers import simple
from tests.report.made import result_of, with_access


class OneTurn:
    solves = 0

    def solve(self, run):
        self.solves += 1
        once = toolkit.Operator(
            "count", lambda run, _: setattr(run, "work", run.work + 7), lambda _, turn: not turn
        )
        toolkit.adaptive_search(run, [once])


def test_a_night_has_the_totals_of_all_its_solves_and_they_are_read_back(standing):
    standing.edit(nightly={"cycle_days": 3})
    standing.night(0)
    result = standing.night(2, strategy := OneTurn())
    totals = result.operators["count"]
    assert strategy.solves > 1 and (totals.turns, totals.work) == (strategy.solves, 7 * strategy.solves)
    assert horizon.load_result(standing.folder(2)).operators == result.operators
    stored = standing.folder(2) / "result.json"
    stored.write_text(
        json.dumps({k: v for k, v in json.loads(stored.read_text()).items() if k != "operators"})
    )
    assert horizon.load_result(standing.folder(2)).operators == {}


@pytest.mark.parametrize("command", [["solve", "--out"], ["nightly", "--date", "2026-03-01", "--state"]])
def test_verbose_adds_the_operators_turns(standing, command):
    def printed(*flags):
        arguments = *command, standing.state, standing.scenario, "--strategy", f"{__name__}:OneTurn", *flags
        return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output

    assert "operator count, turn 1: work" in printed("--verbose")
    assert "operator count" not in printed()
    with pytest.raises(horizon.InputError, match="cannot be given with --quiet"):
        printed("--verbose", "--quiet")


def test_under_cloud_the_outlooks_gap_leaves_out_what_no_plan_can_avoid(standing):
    scenario = replace(with_access(horizon.from_dict(simple()), clear=[0.5] * 9), hours=24)
    outlook = result_of(scenario, [], proof=Proof(100, (Tradeoff(0, 100, 0),)))
    first = standing.night(0)
    night = NightResult.extending(outlook, first.night, outlook, first.folder_waits, {})
    assert outlook.gap < 0.8 and night.outlook_gap == pytest.approx(1)
    assert "gap 100.000% of what a plan can avoid" in night.summary()

"""Files of release 0.3, which charged a cell outside its window.

The cell's window is hours 8 to 16 of 24, and its one look is at 12. So it waited twice 12 hours, for 144, and
now waits twice 4, for 16.
"""

import shutil

import pytest

import horizon
from horizon.report.page import run_page
from tests.helpers import ROOT

STORED = ROOT / "tests/fixtures/charged-outside-windows"


@pytest.mark.parametrize("folder", ["run", "night"])
def test_a_result_keeps_its_score_and_bounds_with_a_warning(caplog, tmp_path, folder):
    result = horizon.load_result(STORED / folder)
    assert (result.penalty, result.penalty_bound) == pytest.approx((144, 144), rel=1e-3)
    assert "the penalty would now be 16" in caplog.text and run_page(result)
    result.save(tmp_path)
    assert horizon.load_result(tmp_path).score == result.score


def test_a_checkpoint_keeps_its_looks_but_not_its_bound(solve, caplog, tmp_path):
    shutil.copytree(STORED / "run", tmp_path, dirs_exist_ok=True)
    result = solve(horizon.load(STORED / "scenario.yaml"), out=tmp_path, resume=True)
    assert "starts anew from the 1 of its 1 looks" in caplog.text
    assert result.penalty == pytest.approx(16) and all(
        line.penalty <= 16.001 for line in result.proof.tradeoffs
    )

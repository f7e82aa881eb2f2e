"""Going on from the last committed window."""

import shutil

import pytest

import horizon
from horizon.controller import checkpoints
from tests.helpers import ROOT, synthetic

WINDOWS = {"window": 6, "overlap": 2, "gap": 0}


class PowerCutError(BaseException):
    pass


def cut_off(solve, monkeypatch, scenario, strategy, out, committed):
    """Run with a journal, and stop dead once this many swaths are saved as committed."""
    save = checkpoints.Checkpointer.save_window

    def save_and_stop(keeper, run, first, stop):
        save(keeper, run, first, stop)
        if run.memo["committed"] >= committed:
            raise PowerCutError

    with monkeypatch.context() as patch, pytest.raises(PowerCutError):
        patch.setattr(checkpoints, "SMALL", 0)
        patch.setattr(checkpoints.Checkpointer, "save_window", save_and_stop)
        solve(scenario, strategy, out=out, **WINDOWS)


@pytest.mark.slow
@pytest.mark.parametrize("torn", [False, True])
@pytest.mark.parametrize("strategy", ["rolling", "lookahead"])
def test_a_run_goes_on_from_its_journal(solve, monkeypatch, tmp_path, strategy, torn):
    scenario = synthetic(cells=20, swaths=30, maxlow=1, varied=True)
    expected = solve(scenario, strategy, **WINDOWS)
    cut_off(solve, monkeypatch, scenario, strategy, tmp_path, committed=16)
    journal = (tmp_path / checkpoints.JOURNAL).read_bytes()
    assert len(journal.splitlines()) == 3
    (tmp_path / checkpoints.JOURNAL).write_bytes(journal[:-40] if torn else journal)
    resumed = solve(scenario, out=tmp_path, resume=True)
    assert resumed.plan == expected.plan
    assert [window.commit for window in resumed.windows if window.commit] == [4, 8, 12, 16, 20, 24, 30]


def test_a_format_2_checkpoint_and_its_journal_still_open(solve, tmp_path):
    out = shutil.copytree(ROOT / "tests" / "fixtures" / "run-format-2", tmp_path / "out")
    saved = checkpoints.read(out, horizon.load(out / "scenario"))
    resumed = solve(out / "scenario", out=out, resume=True)
    assert [entry["memo"]["committed"] for entry in saved["journal"]] == [8, 12]
    assert [window.commit for window in resumed.windows if window.commit] == [4, 8, 12, 18]
    assert (resumed.strategy, resumed.feasible) == ("lookahead", True)

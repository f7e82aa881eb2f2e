"""A long horizon, priced in blocks."""

import logging

import pytest

from horizon.run.run import Run
from horizon.windows import blocks
from tests.helpers import synthetic

SCENARIO = synthetic(cells=60, swaths=700, rmin=(4, 4), width=0.2)


def shorten_blocks(monkeypatch):
    for name, value in {"BLOCK_ACCESSES": 1000, "BLOCK_MEMORIES": 1.2, "BOUNDARY_MEMORIES": 1}.items():
        monkeypatch.setattr(blocks, name, value)


def test_it_is_proven_nearly_as_well_as_in_one_piece(solve, monkeypatch, caplog):
    whole = solve(SCENARIO, gap=0.02)
    shorten_blocks(monkeypatch)
    with caplog.at_level(logging.INFO):
        pieced = solve(SCENARIO, gap=0.02)
    assert len([window for window in pieced.windows if window.step == "prices"]) == 3
    assert pieced.penalty_bound <= whole.penalty and whole.penalty_bound <= pieced.penalty
    assert pieced.never_cost == whole.never_cost and pieced.penalty_gap <= 0.02
    assert " s left" in caplog.text


@pytest.mark.parametrize("finished", [1, 2])
def test_a_resumed_run_prices_only_the_blocks_that_are_left(solve, monkeypatch, tmp_path, finished):
    shorten_blocks(monkeypatch)
    record = Run.record

    def interrupt(run, window):
        record(run, window)
        run.interrupted = len(run.windows) >= finished

    with monkeypatch.context() as patch:
        patch.setattr(Run, "record", interrupt)
        assert solve(SCENARIO, gap=0.02, out=tmp_path).bound is None
    resumed = solve(SCENARIO, out=tmp_path, resume=True)
    priced = [(w.first, w.stop) for w in resumed.windows if w.step == "prices" and w.status == "done"]
    assert len(priced) == len(set(priced)) == 3 and resumed.penalty_gap <= 0.02

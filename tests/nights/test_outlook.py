import random

import pytest

import horizon
from horizon.nights.nightly import history
from horizon.report.page import run_page
from tests.nights.standing import committed, one_look_a_pass

QUIET = {"cell": "quiet", "penalty": "quiet"}


@pytest.mark.slow
@pytest.mark.parametrize(("cycle_days", "commit_hours"), [(1, 24), (2, 24), (3, 24), (3, 12)])
def test_an_owed_look_is_committed_in_every_cycle(standing, cycle_days, commit_hours):
    nightly = {"cycle_days": cycle_days, "commit_hours": commit_hours}
    standing.write(one_look_a_pass(["a", "b", "c", QUIET], range(3, 24 * 8, 6), nightly=nightly))
    for first in (0, cycle_days):
        nights = [standing.night(day, "guided", gap=0.05) for day in range(first, first + cycle_days)]
        flown = {look.cell for night in nights for look in committed(night, commit_hours)}
        assert flown == {"a", "b", "c", "quiet"}
        assert (nights[-1].night.cycle_owed, nights[-1].night.shortfalls) == (0, ())


def test_a_cycle_that_closes_owing_is_in_the_summary_the_history_and_the_alerts(standing):
    """The quiet cell's only pass is in the last night's tail, and so pays the next cycle."""
    cells, reach = ["a", QUIET], lambda hour, cell: cell == "a" or hour == 51
    standing.write(one_look_a_pass(cells, range(3, 24 * 5, 12), reach, nightly={"cycle_days": 2}))
    flags = "--require-duties", "--require-cycle-coverage", 1, "--gap", 0.05
    assert standing.run(0, *flags).exit_code == 0
    done = standing.run(1, *flags)
    sentence = "the cycle to 2026-03-02 closes with 1 look(s) owed to 1 cell(s): 'quiet'"
    assert done.exit_code == 3 and sentence in done.stdout
    assert f"--require-duties is not met: {sentence}" in done.stderr
    assert "--require-cycle-coverage 1 is not met" in done.stderr
    assert [standing.run(day, *flags).exit_code for day in (2, 3)] == [0, 0]
    closed = [row["shortfalls"] for row in history(standing.state)]
    assert closed == [[], [{"last_day": "2026-03-02", "owed": {"quiet": 1}}], [], []]


def test_a_late_report_or_a_skipped_night_that_leaves_a_closed_cycle_owing_is_told_once(standing):
    standing.write(one_look_a_pass(["a"], [3, 51, 123, 171], nightly={"cycle_days": 2}))
    first = standing.night(0)
    assert standing.night(1).night.shortfalls == ()
    (late,) = standing.night(2, failed=standing.report(committed(first))).night.shortfalls
    assert (late.last_day, late.owed) == ("2026-03-02", {"a": 1})
    assert standing.night(3).night.shortfalls == standing.night(4).night.shortfalls == ()
    assert [each.last_day for each in standing.night(6).night.shortfalls] == ["2026-03-06"]


def test_committed_coverage_leaves_the_tail_out(standing):
    standing.write(one_look_a_pass("abcd", [3, 15, 27, 39, 51]))
    done = standing.run(
        0, "--strategy", "greedy", "--require-coverage", 1, "--require-committed-coverage", 0.6
    )
    assert done.exit_code == 3 and "--require-coverage" not in done.stderr
    assert "--require-committed-coverage 0.6 is not met: the committed looks cover 0.5" in done.stderr
    standing.night(1)
    counts = [(r["covered"], r["committed_covered"], r["cycle_covered"]) for r in history(standing.state)]
    assert counts == [(4, 2, 2), (3, 2, 4)]


def test_a_night_leaves_a_late_pass_to_the_cell_that_has_no_other(standing):
    """Within two days, either quiet cell could go first. Only on the fourth does it show which can wait."""
    passes = {"can wait": (3, 75), "cannot": (3,), "a": (3, 27, 51, 75)}
    cells = ["a", {"cell": "can wait"}, QUIET | {"cell": "cannot"}]
    standing.write(
        one_look_a_pass(cells, passes["a"], lambda h, c: h in passes[c], nightly={"cycle_days": 4})
    )
    first = standing.night(0, "guided")
    assert committed(first) == [("h3", "cannot", 1)]
    assert (first.never_cost, first.missed, first.night.cycle_owed) == (0, [], 2)
    assert horizon.load_result(standing.folder(0)).missed == []
    page = run_page(horizon.load_result(standing.folder(0)))
    assert "wait for later nights" in page and "part of a plan for other hours too" in page


@pytest.mark.parametrize("seed", range(3))
def test_a_chain_is_as_good_as_one_solve_where_duties_bind(standing, solve, seed):
    rng = random.Random(seed)
    cells = [{"cell": f"c{i}", "penalty": "quiet" if i % 4 else "urgent"} for i in range(12)]
    hours, cycle = range(2, 24 * 6, 6), {"cycle_days": 4}
    standing.write(one_look_a_pass(cells, hours, lambda *_: rng.random() < 0.25, nightly=cycle))
    flown = [look for day in range(4) for look in committed(standing.night(day, "guided"))]
    whole = horizon.load(standing.scenario).only_swaths(0, 16)
    chain, best = horizon.score(whole, flown), solve(whole, "full")
    assert chain.feasible and chain.never_cost == best.never_cost and chain.penalty <= 1.015 * best.penalty

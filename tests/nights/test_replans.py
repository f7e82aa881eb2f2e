"""Each way of planning a night again changes little, and says what it changed."""

import pytest

import horizon
from tests.helpers import read_csv
from tests.nights.standing import at, committed, one_look_a_pass

HOURS = range(2, 96, 4)


class Afresh:
    """A strategy that takes no notice of its start, and visits the cells in turn from the seed's."""

    polished = False

    def solve(self, run):
        scenario, looks = run.scenario, []
        names = [name for name in scenario.cells.ids if name != "request"]
        for turn, swath in enumerate(scenario.swaths.ids):
            for cell in ("request", names[(turn + run.options.seed) % len(names)]):
                look = swath, cell, 1
                looks += [look] * (
                    cell in scenario.cells.ids and horizon.score(scenario, [*looks, look]).feasible
                )
        run.offer(horizon.Plan.from_looks(scenario, looks))


def watch(*more, **changes):
    """Three cells that any even round keeps on target, under one look every 4 hours."""
    cells = [{"cell": name, "penalty": "due", "min_looks": 0} for name in "abc"]
    curves = {"due": {"revisit_hours": 21}, "flat": {"hours": [0], "values": [0]}}
    return one_look_a_pass([*cells, *more], HOURS, penalties=curves) | {"hours": 60} | changes


def listed(standing, day):
    rows = read_csv(standing.folder(day) / "changes.csv")
    return sorted((row["change"], row["cell"], row["swath"]) for row in rows)


@pytest.fixture
def first(standing):
    standing.write(watch())
    result = standing.night(0, Afresh())
    assert result.penalty == 0 and not (standing.folder(0) / "changes.csv").exists()
    return result


def test_a_rerun_changes_nothing(standing, first):
    assert standing.night(0, Afresh(), seed=1).plan == first.plan
    assert listed(standing, 0) == []


def test_the_next_night_keeps_the_tail(standing, first):
    second = standing.night(1, Afresh(), seed=1)
    assert second.penalty == 0 and committed(second, 36) == list(first.plan)[6:]
    assert listed(standing, 1) == [] and "none to the tail of 2026-03-01" in second.summary()


@pytest.mark.slow
@pytest.mark.parametrize("since", [None, at(12)])
def test_a_request_displaces_one_look(standing, first, since):
    """With a target of 24 hours, the cell that loses hour 18 can do without it."""
    request = {"cell": "request", "penalty": "flat", "from": at(17), "until": at(19)}
    standing.write(watch(request, penalties=watch()["penalties"] | {"due": {"revisit_hours": 24}}, hours=72))
    result = standing.night(0, Afresh(), seed=1, replan_from=since)
    assert result.objective == 0 and set(first.plan) - set(result.plan) == {("h18", "b", 1)}
    assert listed(standing, 0) == [("added", "request", "h18"), ("dropped", "b", "h18")]


def test_a_night_that_was_set_aside_is_still_the_one_to_follow(standing, first):
    second = standing.night(1, Afresh(), seed=1)
    standing.night(0, Afresh(), force=True)
    assert standing.night(1, Afresh(), seed=2).plan == second.plan


@pytest.mark.slow
def test_the_command_names_failed_looks_and_says_where_it_wrote(standing, first):
    done = standing.run(1, "--strategy", "greedy", "--failed", standing.report(committed(first)[-1:]))
    assert "1 look, as reported" in done.stdout and "c by sat at 1 Mar 22:00" in done.stdout
    assert f"Wrote to {standing.folder(1)}: plan.csv, changes.csv, report.html" in done.stdout
    assert [look.cell for look in horizon.load_result(standing.folder(1)).changes.failed] == ["c"]

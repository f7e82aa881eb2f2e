import shutil

import pytest

import horizon
from horizon.nights.nightly import history
from tests.helpers import ROOT
from tests.nights.standing import assert_state, at, committed, one_look_a_pass

FIXTURES = ROOT / "tests" / "fixtures"


def archive(standing, *days):
    for day in days:
        shutil.rmtree(standing.folder(day))


def test_the_latest_night_alone_is_enough_to_plan_it_again(standing):
    flown = committed(standing.night(0)) + committed(standing.night(1))
    first = standing.night(2, failed=standing.report(flown[:1]))
    archive(standing, 0, 1)
    again = standing.night(2)
    assert again.plan == first.plan
    assert_state(again, 2, flown[1:])
    assert_state(standing.night(3), 3, flown[1:] + committed(again))


@pytest.mark.parametrize(
    ("gone", "day", "force"),
    [((0, 1, 2), 3, False), ((0, 1, 2), 2, True), ((2,), 3, False), ((0, 1), 1, True), ((1,), 1.5, True)],
)
def test_state_is_never_reset_without_an_error(standing, gone, day, force):
    for each in range(3):
        standing.night(each)
    if day == 1.5:  # the night before the replanned one is gone, and its own record is damaged
        (standing.folder(day := 2) / "state.json").write_text("{")
    archive(standing, *gone)
    before = sorted(standing.state.rglob("*"))
    with pytest.raises(horizon.InputError, match="would be reset"):
        standing.night(day, force=force)
    assert sorted(standing.state.rglob("*")) == before


def test_a_damaged_state_is_an_error_and_replanning_repairs_it(standing):
    standing.night(0)
    (standing.state / "2026-03-01" / "state.json").write_text('{"format": 1, "ledg')
    with pytest.raises(horizon.InputError, match="plan that night again with --date 2026-03-01"):
        standing.night(1)
    flown = committed(standing.night(0))
    assert_state(standing.night(1), 1, flown)


@pytest.mark.parametrize("gone", [(), (0,)])
@pytest.mark.parametrize("again", [False, True])
def test_a_format_1_state_folder_goes_on_without_loss(standing, gone, again):
    shutil.copytree(FIXTURES / "state-format-1", standing.state)
    assert standing.dates() == ["01", "02"] and history(standing.state)[0]["cycle_owed"] is None
    first, second = (committed(horizon.load_result(standing.folder(day))) for day in (0, 1))
    archive(standing, *gone)
    if again:
        assert_state(result := standing.night(1), 1, first[1:])
        second = committed(result)
    standing.edit(limits=[{"per": "fleet", "count": "cost", "most": 100}])
    third = standing.night(2, failed=standing.report(first[1:2]))
    assert_state(third, 2, first[2:] + second)
    assert third.scenario.quotas.most.tolist() == [
        100 - sum({1: 0.5, 3: 1}[b.resolution] for b in first + second)
    ]


def test_a_format_2_state_folder_goes_on_from_its_latest_night_alone(standing):
    """It flew six looks: the request at hour 3, `a` at 15, 399 and 423, and `b` at 387 (failed) and 411."""
    shutil.copytree(FIXTURES / "state-format-2", standing.state)
    cells = ["a", {"cell": "b", "rmin": 3}, {"cell": "request", "penalty": "flat", "until": at(24 * 30)}]
    limits = [{"hours": 24 * 20, "most": 30}, {"count": "cost", "most": 50}]
    standing.write(one_look_a_pass(cells, range(3, 24 * 24, 12), limits=limits, nightly={"cycle_days": 2}))
    assert history(standing.state)[0]["shortfalls"] == [{"last_day": "2026-03-18", "owed": {"b": 1}}]
    again = standing.night(17).scenario
    assert (again.cells.last_look + 24 * 17).tolist() == [399, 0, 3]
    following = standing.night(18).scenario
    assert (following.cells.last_look + 24 * 18).tolist() == [423, 411, 3]
    assert following.cells.min_looks.tolist() == [1, 1, 0]
    assert following.quotas.most.tolist() == pytest.approx([30 - 6, 50 - 4 * 0.6 - 2])


@pytest.mark.parametrize(
    "cell, satellite, warned", [("a", "new", False), ("b", "sat", False), ("b", "new", True)]
)
def test_another_scenarios_state_folder_is_warned_of(standing, caplog, cell, satellite, warned):
    standing.write(one_look_a_pass("a", [3, 27]))
    standing.night(0)
    other = one_look_a_pass(cell, [28])
    other["swaths"][0]["satellite"] = satellite
    standing.write(other)
    standing.night(1)
    assert ("give each scenario its own state folder" in caplog.text) == warned

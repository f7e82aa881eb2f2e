"""Files of a release that judged a look by its swath's time, and put hour 8 in the period from 6.4 to 8.

Its plan has four looks. The one at `a` is at 02:45, in an outage; those at hours 8 and 9 share a period that
allows one. These three are locked. The look at `c` is at 12:30, by a swath at 13:00.
"""

import json
import shutil

import pytest

import horizon
from horizon.report.page import run_page
from tests.helpers import ROOT, read_csv
from tests.nights.standing import at

FIXTURES = ROOT / "tests" / "fixtures"
EARLIER = FIXTURES / "earlier-rules"


def test_locks_that_only_the_earlier_rules_allowed_are_refused():
    with pytest.raises(horizon.InputError, match=r"the lock of 'h3' on 'a' is at hour 2\.75, in the outage"):
        horizon.load(EARLIER)


def test_a_result_opens_whole_with_a_warning(caplog, tmp_path):
    result, stored = (
        horizon.load_result(EARLIER / "run"),
        json.loads((EARLIER / "run/result.json").read_text()),
    )
    assert "it now breaks 2 rule(s)" in caplog.text
    assert (len(result.plan), result.objective) == (4, pytest.approx(stored["objective"]))
    assert "covers 3 of 3 cells" in run_page(result)
    result.save(tmp_path)
    assert read_csv(tmp_path / "plan.csv") == read_csv(EARLIER / "run/plan.csv")
    assert horizon.load_result(tmp_path).plan == result.plan


def test_a_checkpoint_keeps_the_looks_that_still_fit_and_none_of_its_proof(solve, caplog, tmp_path):
    shutil.copy(EARLIER / "run/checkpoint.json", tmp_path)
    text = (EARLIER / "scenario.yaml").read_text().replace("[h3, a, 1], [h8, b, 1], ", "")
    (tmp_path / "mended.yaml").write_text(text)
    result = solve(horizon.load(tmp_path / "mended.yaml"), out=tmp_path, resume=True)
    assert "starts anew from the 2 of its 4 looks that still fit" in caplog.text
    assert list(result.plan) == [("h9", "b", 1), ("h13", "c", 1)] and result.status == "optimal"


@pytest.mark.parametrize(
    ("folder", "warned"), [(EARLIER / "state", True), (FIXTURES / "state-format-3", False)]
)
def test_a_replan_keeps_a_stored_look_that_is_past_by_its_own_time(standing, caplog, folder, warned):
    shutil.copytree(folder, standing.state)
    text = (EARLIER / "scenario.yaml").read_text().partition("locked:")[0]
    standing.scenario.write_text(text.replace("from: 1, until: 3", "from: 12, until: 24"))
    standing.night(0, replan_from=at(12.75))
    assert read_csv(standing.folder(0) / "plan.csv")[-1]["utc"] == "2026-03-01T12:30:00Z"
    assert ("an earlier release planned 2026-03-01" in caplog.text) == warned
    caplog.clear()
    assert standing.night(1).scenario.cells.last_look[2] == 13 - 24 and "earlier release" not in caplog.text

"""How a rolling horizon says that it ended."""

import pytest

from horizon.controller import models
from tests.helpers import synthetic


@pytest.mark.parametrize("time_limit", [None, 600])
def test_windows_that_use_up_their_share_are_no_time_limit(solve, monkeypatch, time_limit):
    monkeypatch.setattr(models, "WINDOW_SECONDS", 1e-6)
    result = solve(synthetic(), "rolling", window=4, time_limit=time_limit)
    assert (result.status, result.windows[-1].commit) == ("finished", len(result.scenario.swaths))

import numpy as np
import pytest

from horizon.solver.mip.growing_lp import GrowingLP


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_it_is_solved_again_as_it_gains_columns_and_rows(solver):
    """One unit is to be bought at 3 or 2; then also at 1; and then only a quarter of it at 1."""
    lp = GrowingLP(solver)
    lp.add_rows(np.array([-1.0]))
    lp.add_columns(np.array([3.0, 2]), np.zeros(2, int), np.arange(2), -np.ones(2))
    assert lp.solve()[0] == pytest.approx(2)
    cheap = lp.add_columns(np.ones(1), np.zeros(1, int), np.zeros(1, int), -np.ones(1))
    assert lp.solve()[0] == pytest.approx(1)
    lp.add_rows(np.array([0.25]), (np.zeros(1, int), cheap, np.ones(1)))
    value, x, prices = lp.solve()
    assert (value, *x, *prices) == pytest.approx((1.75, 0, 0.75, 0.25, 2, 1))

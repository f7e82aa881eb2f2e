import numpy as np
import pytest
from scipy.sparse import csc_array

from horizon.mip.growing_lp import GrowingLP

RESHAPINGS = {
    "removal": lambda lp: lp.remove_dearest(np.array([3, 4]), keep=0),
    "row": lambda lp: lp.add_rows(np.ones(1)),
    "column": lambda lp: lp.add_columns(np.array([9.0]), csc_array([[-1.0]])),
}


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("reshape", RESHAPINGS.values(), ids=RESHAPINGS)
def test_columns_are_only_removed_on_reduced_costs_that_are_current(solver, reshape):
    # One unit is to be bought at 1, 3, 2, 4 or 5, so the reduced costs are 0, 2, 1, 3 and 4.
    lp = GrowingLP(solver)
    lp.add_rows(np.array([-1.0]))
    lp.add_columns(np.array([1.0, 3, 2, 4, 5]), csc_array(-np.ones((1, 5))))
    lp.solve()
    reshape(lp)
    assert lp.remove_dearest(np.array([1, 2]), keep=1).tolist() == []
    lp.solve()
    assert lp.remove_dearest(np.array([1, 2]), keep=1).tolist() == [0]
    value, x, prices = lp.solve()
    assert (value, x[0], prices[0]) == pytest.approx((1, 1, 1))

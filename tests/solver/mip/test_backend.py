"""What the solvers are told."""

import pytest

from horizon.solver.mip.backend import new_model


@pytest.mark.parametrize(("tolerance", "optimum"), [(1e-3, 1), (1e-8, 0)])
def test_highs_gets_the_seed_and_the_tolerance(tolerance, optimum):
    model = new_model("highs")
    model.seed, model.integer_tol = 7, tolerance
    model.add_constr(model.add_var(obj=-1, var_type="I") <= 1 - 5e-7)
    model.optimize()
    from mip.highs import ffi

    model.solver._lib.Highs_getIntOptionValue(model.solver._model, b"random_seed", seed := ffi.new("int*"))
    assert (seed[0], round(-model.objective_value)) == (7, optimum)

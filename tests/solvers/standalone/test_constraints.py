import math

import numpy as np
import pytest
from scipy import optimize, sparse

import stepbench
from tests.solvers.driver import recording, sphere

OPTIONS = {"x0": [3.0, -2.0, 0.5], "solver": "active-cma", "seed": 0}


@pytest.mark.parametrize(
    ("constraints", "optimum"),
    [
        ({"type": "ineq", "fun": lambda x, top: top - x[0] - x[1], "args": (1,)}, [0.5, 0.5, 1]),
        ({"type": "eq", "fun": lambda x: x[0] + x[1] - 1}, [0.5, 0.5, 1]),
        ({"type": "eq", "fun": lambda x: x[0] + x[1] - 3}, [1.5, 1.5, 1]),
        (optimize.LinearConstraint([[1, 1, 0], [0, 0, 1]], [3, -9], [4, 0]), [1.5, 1.5, 0]),
        (optimize.LinearConstraint(sparse.csr_array([[1.0, 1, 1]]), 0, 0), [0, 0, 0]),
        (optimize.NonlinearConstraint(lambda x: x @ x, 12, 12), [2, 2, 2]),
        (optimize.NonlinearConstraint(lambda x: x @ x, -math.inf, math.inf), [1, 1, 1]),
        ([optimize.Bounds(-5, [0, 5, 5]), {"type": "eq", "fun": lambda x: x[2] - 2}], [0, 1, 2]),
        ({"type": "ineq", "fun": lambda x: math.nan if x[2] < 0.4 else -x[0]}, [0, 1, 1]),
    ],
)
def test_each_of_scipys_forms(constraints, optimum):
    f = recording(sphere)
    result = stepbench.minimize(f, constraints=constraints, **OPTIONS)
    assert result.success
    assert result.x == pytest.approx(optimum, abs=1e-3)
    assert result.fun == pytest.approx(sphere(np.array(optimum)), abs=1e-6)
    assert result.get("maxcv", 0) <= 1e-8
    assert result.nfev == len(f.points)


def test_scipy_passes_its_constraints_on():
    options = {"solver": "active-cma", "seed": 0, "catol": 0}
    wall = {"type": "ineq", "fun": lambda x: -x[0]}
    result = optimize.minimize(
        sphere, [3, 3], method=stepbench.minimize, constraints=wall, options=options
    )
    assert (result.success, result.maxcv) == (True, 0)
    assert -1e-6 < result.x[0] <= 0


def test_maxfev_counts_f_alone_and_the_mean_is_no_iteration():
    result = stepbench.minimize(sphere, constraints=optimize.Bounds(2, 9), maxfev=80, **OPTIONS)
    assert (result.nfev, result.nit) == (80, 10)  # seven offspring and the mean


def test_only_a_feasible_point_reaches_the_target():
    options = OPTIONS | {"x0": np.ones(3), "constraints": optimize.Bounds(2, 9)}
    result = stepbench.minimize(sphere, target=3.5, **options)
    assert (result.message, result.success, result.maxcv) == ("target", True, 0)
    assert not stepbench.minimize(sphere, target=2.5, **options).success


def test_constraints_that_cannot_be_met_give_the_least_violation_and_no_success():
    never = {"type": "ineq", "fun": lambda x: -1 - x @ x}
    result = stepbench.minimize(sphere, constraints=never, maxfev=3000, **OPTIONS)
    assert not result.success
    assert result.maxcv == pytest.approx(1, abs=1e-3)


def test_a_constant_f_is_a_plateau_unless_a_target_says_that_any_feasible_point_will_do():
    options = OPTIONS | {"constraints": optimize.Bounds(20, 21)}
    result = stepbench.minimize(lambda x: 0.0, **options)
    assert (result.success, result.maxcv) == (False, 0)
    assert stepbench.minimize(lambda x: 0.0, target=0, **options).success


@pytest.mark.parametrize(("length", "height"), [(1000, 1), (1, 1e-4), (1e-3, 1e3)])
def test_a_run_goes_on_until_an_equality_holds_in_any_units(length, height):
    total = optimize.LinearConstraint(np.ones(3), 6 * length, 6 * length)
    options = {"x0": [6 * length, 0, 0], "sigma0": length, "solver": "active-cma"}
    for seed in range(5):
        result = stepbench.minimize(
            lambda x: height * sphere(x / length), constraints=total, seed=seed, **options
        )
        assert result.success
        assert result.fun == pytest.approx(3 * height, rel=1e-4)

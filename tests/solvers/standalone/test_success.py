import math

import numpy as np
import pytest

import stepbench
from tests.solvers.driver import sphere

SOLVERS = ["active-cma", "sep-cma", "one-plus-one-cma", "csa", "one-plus-one"]


def rastrigin(x):
    return float(np.sum(x**2 + 10 * (1 - np.cos(2 * np.pi * x))))


PLATEAUS = {
    "flat": lambda x: min(7.0, sphere(x - 300)),
    "beside a hole": lambda x: math.nan if x[0] > -0.5 else 7.0,
    "nothing but nan": lambda x: math.nan,
    "nothing but inf": lambda x: math.inf,
}


@pytest.mark.parametrize("plateau", PLATEAUS)
@pytest.mark.parametrize("solver", SOLVERS)
def test_no_success_on_a_plateau_that_was_never_left(solver, plateau):
    result = stepbench.minimize(PLATEAUS[plateau], np.zeros(4), solver=solver, seed=0, maxfev=3000)
    assert (result.success, result.status) == (False, 1)


def test_no_success_where_all_values_lie_within_tol_fun():
    def tiny(x):
        return 1e-14 * sphere(x)

    result = stepbench.minimize(tiny, np.zeros(4), solver="active-cma", seed=0)
    assert (result.message, result.success) == ("tol-fun", False)
    result = stepbench.minimize(tiny, np.zeros(4), solver="active-cma", seed=0, tol_fun=0)
    assert result.success
    assert result.x == pytest.approx(np.ones(4))


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_bottom_of_a_staircase_is_a_success(solver):
    result = stepbench.minimize(lambda x: sphere(x) // 1, np.full(4, 9), solver=solver, seed=0)
    assert result.fun == 0
    assert result.success or result.message == "sigma-too-large"  # ties let σ grow


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_success_where_noise_has_stopped_the_run(solver):
    rng = np.random.default_rng(0)
    result = stepbench.minimize(
        lambda x: sphere(x) + rng.normal(), np.zeros(10), solver=solver, seed=0, maxfev=20_000
    )
    assert not result.success


def test_no_success_after_a_stop_in_the_first_generations():
    result = stepbench.minimize(sphere, np.zeros(4), tol=0.99, seed=0)
    assert (result.message, result.success) == ("sigma-too-small", False)
    assert result.nit < 10


@pytest.mark.filterwarnings("ignore:sigma0 is too small")
@pytest.mark.parametrize("size", [1e13, 1e15, 1e17])
def test_no_success_when_a_huge_variable_ends_the_run_for_all(size):
    def f(x):
        return (x[0] / size - 1) ** 2 + sphere(x[1:])

    options = {"x0": [size, 0, 0, 0], "solver": "active-cma", "seed": 0}
    result = stepbench.minimize(f, **options)
    assert result.success == (result.fun < 1e-8)
    assert stepbench.minimize(f, sigma0=[size / 10, 1, 1, 1], **options).success


def test_a_variable_that_sigma0_cannot_change_gets_a_warning_and_no_success():
    with pytest.warns(RuntimeWarning, match=r"too small to change x\[1\]"):
        result = stepbench.minimize(lambda x: x[0] ** 2 + 0 * x[1] + 1, [1, 1e17], seed=0)
    assert not result.success


def test_a_target_decides_alone():
    options = {"x0": np.full(5, 3.0), "sigma0": 0.1, "solver": "active-cma", "seed": 0}
    local = stepbench.minimize(rastrigin, **options)
    missed = stepbench.minimize(rastrigin, target=1e-8, **options)
    assert (local.success, missed.success, missed.fun) == (True, False, local.fun)
    assert stepbench.minimize(rastrigin, target=1e3, **options).success


@pytest.mark.parametrize("restarts", ["independent", "ipop", "bipop"])
def test_with_restarts_the_best_point_must_be_one_at_which_a_run_has_converged(restarts):
    options = {"x0": np.zeros(3), "solver": "active-cma", "restarts": restarts, "seed": 0}
    result = stepbench.minimize(sphere, maxfev=5000, **options)
    assert (result.message, result.success) == ("budget", True)
    assert result.mean == pytest.approx(np.ones(3), abs=1e-6)

    def falls_at_the_end(x):
        calls.append(x)
        return sphere(x) - (len(calls) == 5000)

    calls = []
    assert not stepbench.minimize(falls_at_the_end, maxfev=5000, **options).success


def test_a_setting_that_cannot_converge_gets_a_warning_and_no_success():
    with pytest.warns(
        RuntimeWarning, match=r"msr\(popsize=2\) is unlikely to converge in 5-D"
    ) as caught:
        result = stepbench.minimize(sphere, np.full(5, 9), solver="msr", popsize=2, seed=0)
    assert caught[0].filename == __file__
    assert (result.message, result.success) == ("sigma-too-small", False)
    assert result.fun > 1

"""Bounds, integers, fixed variables and a σ₀ for each, in `minimize` and `AskTell`."""

import pickle

import numpy as np
import pytest

import stepbench
from tests.solvers.driver import ellipsoid, recording, sphere

AWKWARD = {
    "x0": [2, 0.3, 7, 500, 0],
    "sigma0": [2, 0.1, 0, 300, 0.5],
    "bounds": [(-3.5, 4.5), (0.1, 0.7), (7, 7), (0, None), (0, 1)],
    "integrality": [True, False, False, False, True],
    "seed": 0,
}


def awkward(x):
    return (x[0] + 1.2) ** 2 + (x[1] - 1) ** 2 + x[2] + (x[3] / 100 - 2) ** 2 - x[4]


@pytest.mark.parametrize("solver", ["active-cma", "sep-cma", "one-plus-one-cma", "csa", "meta-es"])
def test_ask_tell_and_minimize_agree_and_keep_to_all_that_is_asked(solver):
    f = recording(awkward)
    result = stepbench.minimize(f, solver=solver, **AWKWARD)
    es, points = stepbench.AskTell(solver=solver, **AWKWARD), []
    while not es.stop() and len(points) < result.nfev:
        asked = es.ask()
        if len(points) < 60:
            es = pickle.loads(pickle.dumps(es))
        points += list(asked)
        es.tell(asked, [*map(awkward, asked)])
    np.testing.assert_array_equal(points, f.points)
    np.testing.assert_equal(dict(es.result), dict(result))
    x = np.array([*points, result.mean])
    assert set(x[:, 0]) <= set(range(-3, 5))
    assert (set(x[:, 2]), set(x[:, 4])) == ({7}, {0, 1})
    assert 0.1 <= x[:, 1].min() <= x[:, 1].max() <= 0.7
    assert x[:, 3].min() >= 0
    if solver in ("active-cma", "sep-cma"):
        assert result.success
        assert result.x == pytest.approx([-1, 0.7, 7, 200, 1], rel=1e-5)


@pytest.mark.parametrize("solver", ["active-cma", "csa", "one-plus-one"])
def test_a_sigma0_for_each_variable_is_a_change_of_units(solver):
    units, options = np.array([1, 2.0**-20, 0.25]), {"solver": solver, "seed": 0, "maxfev": 200}
    plain, scaled = recording(ellipsoid), recording(lambda x: ellipsoid(x / units))
    stepbench.minimize(plain, np.full(3, 3), 2, bounds=[(2, 9)] * 3, **options)
    stepbench.minimize(scaled, 3 * units, 2 * units, bounds=np.outer(units, (2, 9)), **options)
    np.testing.assert_array_equal(scaled.points, plain.points * units)


@pytest.mark.parametrize("solver", ["csa", "one-plus-one"])
def test_the_default_sigma0_suits_a_small_box(solver):
    options = {"bounds": [(0, 0.1), (0, 0.01)], "solver": solver}
    assert stepbench.AskTell([0, 0], **options).stds == pytest.approx([0.1 / 3] * 2)
    for seed in range(10):
        assert stepbench.minimize(
            lambda x: sphere(x * [30, 200]), [0, 0], seed=seed, **options
        ).success


def test_one_narrow_range_does_not_distort_the_others():
    bounds = [(0.98, 1.01), (-10, 10), (-10, 10)]
    assert stepbench.minimize(sphere, [0.99, 5, 5], bounds=bounds, seed=0, maxfev=5000).success


def test_a_fixed_variable_is_as_if_it_were_not_there():
    both, alone = recording(sphere), recording(lambda x: sphere(np.insert(x, 1, 1)))
    stepbench.minimize(both, [3, 1, 4], bounds=[(0, 9), (1, 1), (0, 9)], seed=0, maxfev=200)
    stepbench.minimize(alone, [3, 4], bounds=[(0, 9)] * 2, seed=0, maxfev=200)
    np.testing.assert_array_equal(np.delete(both.points, 1, axis=1), alone.points)


def test_if_all_variables_are_fixed_that_point_is_the_result():
    result = stepbench.minimize(sphere, [2, 3], bounds=[(2, 2), (3, 3)])
    assert (result.fun, result.nfev, result.success, result.message) == (5, 1, True, "all-fixed")
    with pytest.raises(stepbench.InputError, match="fix every variable"):
        stepbench.AskTell([2], bounds=[(2, 2)])


def test_an_integer_changes_even_if_sigma0_is_far_too_small():
    options = {"integrality": [True] * 3 + [False], "solver": "active-cma", "seed": 0}
    result = stepbench.minimize(sphere, [4, -2, 3, 0], 1e-3, **options)
    assert result.x == pytest.approx([1, 1, 1, 1], abs=1e-5)


def test_stds_and_covariance_are_those_of_the_points_that_come_next():
    def valley(x):
        return (x[0] / 10 - x[2]) ** 2 + 1e-2 * (x[0] / 10 + x[2]) ** 2

    box = [(None, None), (5, 5), (None, None)]
    es = stepbench.AskTell(
        [9, 5, 1], [10, 1, 1], solver="active-cma", popsize=4000, bounds=box, seed=0
    )
    assert es.stds.tolist() == [10, 0, 1]
    es.tell(points := es.ask(), [*map(valley, points)])
    assert es.covariance[0, 2] > 0.5 * es.stds[0] * es.stds[2]
    assert np.diag(es.covariance) == pytest.approx(es.stds**2)
    assert np.cov(es.ask().T) == pytest.approx(es.covariance, rel=0.15)  # five standard errors
    assert (es.result.message, es.result.success, es.result.nit) == ("running", False, 1)


def test_reflect_without_a_box_gets_a_warning():
    with pytest.warns(RuntimeWarning, match="nothing without a box"):
        es = stepbench.AskTell([0, 0], bounds="reflect", seed=0)
    np.testing.assert_array_equal(es.ask(), stepbench.AskTell([0, 0], seed=0).ask())

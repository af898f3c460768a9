import gc
import math
import os
import pickle
import signal
import threading

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize

import stepbench
from tests.other_systems import needs_posix
from tests.solvers.driver import ISOTROPIC, STRATEGIES, ellipsoid, recording, sphere

X0 = [3.0, -2.0, 0.5]
QUICK = "active-cma", "csa", "one-plus-one"  # each strategy's single steps must be compiled anew
OTHERS = [name for name in [*STRATEGIES, "active-cma(rule='tpa')"] if name not in QUICK]


@pytest.mark.parametrize(
    "name", [*QUICK, *(pytest.param(name, marks=pytest.mark.slow) for name in OTHERS)]
)
def test_ask_tell_takes_the_path_of_the_compiled_loop_through_pickling(name):
    def f(x):
        return math.nan if x[0] > 3.5 else ellipsoid(x)

    recorded = recording(f)
    result = stepbench.minimize(recorded, X0, 0.7, solver=name, seed=0, maxfev=1e6)
    es, points = stepbench.AskTell(X0, 0.7, solver=name, seed=0), []
    while not es.stop():
        asked = es.ask()
        if len(points) < 60:
            es = pickle.loads(pickle.dumps(es))  # between ask and tell
        points += list(asked)
        es.tell(asked, [f(x) for x in asked])
    np.testing.assert_array_equal(points, recorded.points)
    assert (es.stop(), len(points)) == (result.message, result.nfev)
    assert result.success
    np.testing.assert_equal(dict(es.result), dict(result))
    assert result.x == pytest.approx([1, 1, 1], abs=1e-6)
    assert es.mean == pytest.approx([1, 1, 1], abs=1e-6)
    assert es.sigma < 1e-6 or name not in ISOTROPIC  # C takes over part of the fall


def test_ask_tell_refuses_what_would_corrupt_it():
    es = stepbench.AskTell(X0, popsize=6)
    with pytest.raises(stepbench.InputError, match="ask before"):
        es.tell([X0], [1])
    points = es.ask()
    np.testing.assert_array_equal(points, es.ask())
    with pytest.raises(stepbench.InputError, match="unchanged and in order"):
        es.tell(points[::-1], range(6))
    with pytest.raises(stepbench.InputError, match="6 values"):
        es.tell(points, [1])


def test_the_result_is_scipys_with_the_stop_reason():
    f = recording(sphere)
    result = stepbench.minimize(f, X0, 1, solver="tpa(popsize=10)", maxfev=95, seed=1)
    assert isinstance(result, optimize.OptimizeResult)
    assert (result.nfev, result.nit, result.message, result.success) == (95, 9, "budget", False)
    assert result.fun == sphere(result.x) == min(map(sphere, f.points))
    hit = stepbench.minimize(sphere, X0, target=1e-3, seed=1)
    assert (hit.message, hit.success) == ("target", True)
    assert 1e-5 < hit.fun <= 1e-3
    assert 1e-12 < stepbench.minimize(sphere, X0, tol=1e-3, seed=1).fun < 1e-4


def test_restarts_happen_only_when_asked_for():
    for solver in "csa(restarts='independent')", "csa(restarts='ipop')":
        assert stepbench.minimize(sphere, X0, solver=solver, seed=1).nfev == 30_000
    assert stepbench.minimize(sphere, X0, seed=1).nfev < 5000


def test_the_trace_has_f_and_sigma_and_plots():
    f = recording(sphere)
    trace = stepbench.minimize(f, X0, 2, solver="one-plus-one", trace=True, maxfev=50, seed=1).trace
    assert list(trace.f) == list(map(sphere, f.points))
    successes = trace.f[1:-1] <= np.minimum.accumulate(trace.f)[:-2]
    assert trace.sigma[2:] == pytest.approx(2 * np.cumprod(np.where(successes, 1.5, 1.5**-0.25)))
    ax = Figure().subplots()
    assert trace.plot(ax) is ax
    assert [len(line.get_xdata()) for line in ax.lines] == [50, 50]


@pytest.mark.parametrize(
    "bounds", [[(2, 4), (None, 0), (-1, None)], optimize.Bounds([2, -9, -1], [4, 0, 9])]
)
def test_as_a_method_of_scipy_with_bounds_and_args(bounds):
    f = recording(sphere)
    result = optimize.minimize(
        lambda x, offset: f(x) + offset,
        X0,
        args=(5,),
        method=stepbench.minimize,
        bounds=bounds,
        options={"solver": "tpa", "sigma0": 3, "seed": 1, "popsize": 12},
    )
    assert result.x == pytest.approx([2, 0, 1], abs=1e-2)
    assert result.fun == pytest.approx(7, abs=1e-4)
    assert (np.min(f.points, axis=0) >= [2, -math.inf, -1]).all()
    assert (np.max(f.points, axis=0) <= [4, 0, math.inf]).all()


def test_a_run_starts_from_x0_even_at_a_bound():
    f, x0 = recording(sphere), [0, 0.01, 0.5, 0.99, 1]
    stepbench.minimize(f, x0, solver="one-plus-one", bounds=[(0, 1)] * 5, maxfev=1)
    assert f.points[0] == pytest.approx(x0, abs=1e-15)


def test_scipys_callbacks():
    seen = []

    def stop_at_three(intermediate_result):
        seen.append(intermediate_result.fun)
        if len(seen) == 3:
            raise StopIteration

    result = optimize.minimize(sphere, X0, method=stepbench.minimize, callback=stop_at_three)
    assert (result.message, result.nfev, result.fun) == ("callback", 21, seen[-1])
    stepbench.minimize(sphere, X0, maxfev=8, callback=lambda x: seen.append(x.shape))
    assert seen[3:] == [(3,)]


@pytest.mark.parametrize(
    ("options", "iterations"),
    [
        ({"solver": "active-cma", "popsize": 8, "max_iterations": 10}, 10),
        ({"popsize": 8, "maxfev": 80}, 10),
        ({"popsize": 8, "maxfev": 87}, 10),
        ({"solver": "one-plus-one", "maxfev": 11}, 10),  # the first evaluation is that of x0
        (
            {
                "solver": "active-cma(restarts='ipop')",
                "popsize": 8,
                "max_iterations": 3,
                "maxfev": 72,
            },
            6,
        ),
    ],
)
def test_the_callback_follows_every_whole_iteration(options, iterations):
    seen = []
    result = stepbench.minimize(
        sphere, X0, callback=lambda intermediate_result: seen.append(intermediate_result), **options
    )
    assert [one.nit for one in seen] == list(range(1, iterations + 1))
    assert result.nit == stepbench.minimize(sphere, X0, **options).nit == iterations
    if seen[-1].nfev == result.nfev:
        assert seen[-1].fun == result.fun


@pytest.mark.parametrize("args", [np.array([2.0, 3.0, 4.0]), [2, 3, 4], 2.0, "ab", {}, None])
def test_args_that_are_no_tuple_are_one_argument(args):
    seen = []
    stepbench.minimize(lambda x, given: seen.append(given) or 0, X0, args=args, maxfev=1)
    assert seen[0] is args


@pytest.mark.parametrize(
    ("f", "args"),
    [
        (lambda x, a, b: a - b, [5, 3]),
        (lambda x, a, b: a - b, np.array([5, 3])),
        (lambda x, data: len(data), [[7, 7]]),
        (lambda x, c=2: c, []),
    ],
)
def test_args_that_a_release_could_unpack_still_are_with_a_warning(f, args):
    with pytest.warns(RuntimeWarning, match="args is unpacked"):
        assert stepbench.minimize(f, X0, args=args, maxfev=1, constraints={}).fun == 2


def test_an_array_that_fits_both_ways_stays_whole_with_a_warning():
    with pytest.warns(RuntimeWarning, match="gets args whole"):
        result = stepbench.minimize(lambda x, a, b=0: sum(a), X0, args=np.ones(2), maxfev=1)
    assert result.fun == 2


@pytest.mark.parametrize("way", [{}, {"workers": map}])
def test_minus_infinity_ends_the_search(way):
    result = stepbench.minimize(lambda x: -math.inf if x[0] < 2 else x[0], X0, seed=0, **way)
    assert (result.fun, result.message) == (-math.inf, "target")


def test_under_noise_the_mean_is_better_than_the_luckiest_point():
    rng, options = np.random.default_rng(0), {"popsize": 100, "maxfev": 5000}
    results = [
        stepbench.minimize(lambda x: sphere(x) + rng.normal(), X0, seed=rng, **options)
        for _ in range(10)
    ]
    assert sum(sphere(result.mean) < sphere(result.x) for result in results) >= 9


@pytest.mark.parametrize("error", [ZeroDivisionError("mine"), StopIteration(), SystemExit(4)])
def test_an_exception_in_f_arrives_unchanged(error):
    def f(x):
        raise error

    with pytest.raises(type(error)) as caught:
        stepbench.minimize(f, X0)
    assert caught.value is error


@needs_posix
def test_ctrl_c_gets_through_wherever_it_lands():
    stepbench.minimize(sum, X0, maxfev=1)
    gc.collect()  # Python drops a Ctrl-C that lands in the clean-up of other tests' garbage
    for delay in np.linspace(0.02, 0.05, 15):
        threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT)).start()
        with pytest.raises(KeyboardInterrupt):
            stepbench.minimize(sum, np.ones(500), maxfev=1e6, restarts="independent")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x0": [[1, 2]]}, "x0 must be"),
        ({"x0": [math.nan]}, "x0 must be"),
        ({"sigma0": 0}, "sigma0 must be"),
        ({"maxfev": 0}, "maxfev must be"),
        ({"popsiz": 5}, "Did you mean 'popsize'"),
        ({"solver": "scipy"}, "one built-in strategy"),
        ({"solver": "random-search"}, "finite bounds"),
        ({"bounds": [(0, 1)] * 3}, "within the bounds"),
        ({"constraints": [{}]}, "A constraint must be"),
        ({"constraints": {"type": "eq", "fun": sum}, "solver": "one-plus-one"}, "no constraints"),
        ({"constraints": optimize.Bounds(0, 9, keep_feasible=True)}, "keep_feasible"),
        ({"constraints": optimize.LinearConstraint([1, 1], 0, 1)}, "2 columns for 3"),
        ({"constraints": optimize.NonlinearConstraint(sum, 1, 0)}, "No value lies between"),
        ({"sigma0": [1, 2]}, "one for each of the 3"),
        ({"sigma0": [1, -1, 1]}, "sigma0 must be"),
        ({"sigma0": [1, 1, 1], "solver": "csa(sigma0=2)"}, "Give it once"),
        ({"integrality": [0, 1, 2]}, "True or False"),
        ({"integrality": True, "bounds": [(3, 3), (-2, 2), (0.2, 0.8)]}, r"x\[2\] hold no integer"),
        ({"target": "low"}, "target must be"),
        ({"seed": -1}, "seed must be"),
        ({"callback": 3}, "callback must be"),
        ({"workers": 0}, "workers must be"),
        ({"workers": lambda f, points: []}, "0 values for 7 points"),
        ({"vectorized": True}, "a value for each column"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(stepbench.InputError, match=message):
        stepbench.minimize(sphere, **{"x0": X0} | options)


def test_random_search_in_given_bounds():
    result = stepbench.minimize(sphere, [0], solver="random-search", bounds=[(0, 2)], seed=1)
    assert result.fun < 1e-6


@pytest.mark.parametrize("spec", ['csa(restarts="Independent")', "csa(restarts=INDEPENDENT)"])
def test_a_choice_in_another_case_is_honoured(spec):
    assert stepbench.minimize(lambda x: 1.0, [1, 1], solver=spec, maxfev=3000).nfev == 3000
    assert stepbench.AskTell([1, 1], restarts="None").stop() is None


@pytest.mark.parametrize("spec", ["csa(start_range=0.5)", "csa(sigma0=3)"])
def test_a_setting_that_the_start_overrules_is_refused(spec):
    with pytest.raises(stepbench.InputError, match=spec[4:10]):
        stepbench.minimize(lambda x: 1.0, [1, 1], 0.5, solver=spec)

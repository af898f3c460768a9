"""The floor and the peers. Each makes about `evaluations` and returns its seconds for one."""

import contextlib
import functools
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import cma
import cocoex
import ioh
import numba
import numpy as np

from stepbench.experiments.coco.problems import logged_problem
from stepbench.experiments.coco.suites import find_suite
from stepbench.experiments.coco.trial_identity import Trial
from stepbench.solvers.compiler.compiled import call_void

Peer = Callable[[int, int, int], float]  # of function, dimension and evaluations
MEMORY = "/dev/shm" if Path("/dev/shm").is_dir() else None  # where stepbench's workers log, too


@numba.njit("void(intp, intp, float64[:, ::1], intp)")
def _evaluate_all(evaluate: int, problem: int, points: Any, evaluations: int) -> None:
    value = np.zeros(1)
    for i in range(evaluations):
        call_void(evaluate, (problem, points[i % len(points)].ctypes.data, value.ctypes.data))


@contextlib.contextmanager
def logged(function: int, n: int, *, pointers: bool = True) -> Iterator[Any]:
    """Yield a problem as a worker of `stepbench run` sets it up."""
    suite, trial = find_suite("bbob"), Trial("", function, n, 0, 1)
    with (
        tempfile.TemporaryDirectory(dir=MEMORY) as scratch,
        logged_problem(suite, trial, Path(scratch), pointers=pointers) as problem,
    ):
        yield problem


def floor(function: int, n: int, evaluations: int, points: np.ndarray | None = None) -> float:
    """COCO's logged evaluation from a bare compiled loop, at points drawn beforehand."""
    if points is None:
        points = np.random.default_rng(1).uniform(-4, 4, (1024, n))
    with logged(function, n) as problem:
        started = time.perf_counter()
        _evaluate_all(problem.evaluate, problem.context, points, evaluations)
        return (time.perf_counter() - started) / evaluations


def modcma(function: int, n: int, evaluations: int, *, full: bool) -> float:
    """C++, on ioh's own C++ functions, and without a logger."""
    from modcma import c_maes  # the other parts run without it

    problem, modules = ioh.get_problem(function, 1, n), c_maes.parameters.Modules()
    kinds = c_maes.options.MatrixAdaptationType
    modules.matrix_adaptation, modules.active = kinds.COVARIANCE if full else kinds.NONE, full
    modules.restart_strategy = c_maes.options.RestartStrategy.RESTART
    c_maes.utils.set_seed(1)
    es = c_maes.ModularCMAES(c_maes.parameters.Settings(n, modules, budget=evaluations, sigma0=2))
    started = time.perf_counter()
    es.run(problem)
    return (time.perf_counter() - started) / problem.state.evaluations


@contextlib.contextmanager
def observed(choice: str, instances: str = "1") -> Iterator[Iterator[cocoex.Problem]]:
    """Yield logged problems, as COCO's example experiment sets them up."""
    cocoex.log_level("warning")
    with tempfile.TemporaryDirectory(dir=MEMORY) as scratch:
        observer = cocoex.Observer("bbob", f"result_folder: log outer_folder: {scratch}")
        suite = cocoex.Suite("bbob", f"instances: {instances}", choice)
        yield (problem.observe_with(observer) for problem in suite)
        suite.free()


def one_plus_one(problem: Any, rng: np.random.Generator, evaluations: int) -> None:
    while problem.evaluations < evaluations and not problem.final_target_hit:
        x, sigma = rng.uniform(-4, 4, problem.dimension), 2.0
        fx = problem(x)
        while sigma > 1e-15 and problem.evaluations < evaluations and not problem.final_target_hit:
            y = x + sigma * rng.standard_normal(len(x))
            if (fy := problem(y)) <= fx:
                x, fx, sigma = y, fy, sigma * 1.5
            else:
                sigma *= 1.5**-0.25


def _pycma(problem: Any, rng: np.random.Generator, evaluations: int) -> None:
    options = {"verbose": -9, "seed": 1}
    es = cma.CMAEvolutionStrategy(rng.uniform(-4, 4, problem.dimension), 2, options)
    while problem.evaluations < evaluations and not es.stop():
        points = es.ask()
        es.tell(points, [problem(x) for x in points])


def _on_cocoex(solve: Callable[[Any, np.random.Generator, int], None]) -> Peer:
    def peer(function: int, n: int, evaluations: int) -> float:
        with observed(f"function_indices: {function} dimensions: {n}") as problems:
            problem, started = next(problems), time.perf_counter()
            solve(problem, np.random.default_rng(1), evaluations)
            return (time.perf_counter() - started) / problem.evaluations

    return peer


# With each, the solver of ours that it is compared with, and the share of our budget that it gets:
# the slow ones need less for a steady figure.
PEERS: dict[str, tuple[Peer, str, float]] = {
    "modcma": (functools.partial(modcma, full=True), "active-cma", 0.5),
    "pycma": (_on_cocoex(_pycma), "active-cma", 0.01),
    "modcma without a matrix": (functools.partial(modcma, full=False), "csa", 0.5),
    "NumPy (1+1)-ES": (_on_cocoex(one_plus_one), "one-plus-one", 0.05),
}

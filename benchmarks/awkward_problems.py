"""`minimize` beside pycma on problems with bounds, units, integers and constraints.

pip install '.[benchmarks]'
python benchmarks/awkward_problems.py
"""

import contextlib
import dataclasses
import io
import math
import tempfile
import warnings
from collections.abc import Callable
from typing import Any

import cma
import numpy as np

import stepbench

N, SEEDS, BUDGET, GAP = 10, range(1, 16), 50_000, 1e-8
FEASIBLE = 1e-8
ROTATION = np.linalg.qr(np.random.default_rng(0).standard_normal((N, N))).Q
UNITS = np.logspace(-6, 6, N)
HALF = np.arange(N) < N // 2


def sphere(x: np.ndarray) -> float:
    return float(x @ x)


def ellipsoid(x: np.ndarray) -> float:
    return float(np.logspace(0, 6, N) @ x**2)


def rosenbrock(x: np.ndarray) -> float:
    return float(np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (x[:-1] - 1) ** 2))


@dataclasses.dataclass
class Problem:
    """Its optimum has the value 0."""

    f: Callable[[np.ndarray], float]
    x0: Any
    sigma0: Any
    lower: Any = -math.inf
    upper: Any = math.inf
    is_integer: Any = False
    g: Callable[[np.ndarray], np.ndarray] | None = None  # feasible where all are at most 0
    is_equality: bool = False

    def __post_init__(self) -> None:
        for name in "x0", "sigma0", "lower", "upper", "is_integer":
            setattr(self, name, np.broadcast_to(getattr(self, name), N))

    def is_solved_by(self, x: np.ndarray, value: float) -> bool:
        g = self.g(x) if self.g else np.zeros(1)
        return bool(value <= GAP and np.max(abs(g) if self.is_equality else g) <= FEASIBLE)


PROBLEMS = {
    "A far bound: sphere in [0, 1e20]": Problem(lambda x: sphere(x - 10), 13, 3, 0, 1e20),
    "Ellipsoid, half of its optimum on a bound": Problem(
        lambda x: ellipsoid(x + HALF) - ellipsoid(1.0 * HALF), 2, 1, 0, 5
    ),
    "A slope into a corner, from σ₀ = 1e-4": Problem(lambda x: float(x.sum()), 0.5, 1e-4, 0, 1),
    "Rosenbrock in units from 1e-6 to 1e6": Problem(lambda x: rosenbrock(x / UNITS), 0, UNITS / 2),
    "Rosenbrock with half of its variables fixed": Problem(
        rosenbrock, 1.0 * HALF, 0.5, np.where(HALF, 1, -5), np.where(HALF, 1, 5)
    ),
    "Ellipsoid, its flatter half integers": Problem(ellipsoid, 3, 2, -10, 10, HALF),
    "Ellipsoid, its steeper half integers": Problem(ellipsoid, 3, 2, -10, 10, ~HALF),
    "Rotated ellipsoid, half integers": Problem(
        lambda x: ellipsoid(ROTATION @ x), 3, 2, -10, 10, HALF
    ),
    "Binary variables alone": Problem(lambda x: float(2.0 ** np.arange(N) @ x), 1, 0.3, 0, 1, True),
    "Sphere with five active constraints": Problem(
        lambda x: sphere(x) - 5, 3, 1, g=lambda x: 1 - x[:5]
    ),
    "A slope inside a ball": Problem(
        lambda x: float(x.sum()) + N, 0, 1, g=lambda x: np.array([x @ x - N])
    ),
    "A slope on a sphere, as an equality": Problem(
        lambda x: float(x.sum()) + N, 0.5, 1, g=lambda x: np.array([x @ x - N]), is_equality=True
    ),
}


def ours(problem: Problem, f: Callable[[np.ndarray], float], seed: int) -> None:
    kind = "eq" if problem.is_equality else "ineq"
    stepbench.minimize(
        f,
        problem.x0,
        problem.sigma0,
        solver="active-cma",
        bounds=list(zip(problem.lower, problem.upper, strict=True)),
        integrality=problem.is_integer,
        constraints=[{"type": kind, "fun": lambda x: -problem.g(x)}] if problem.g else [],
        seed=seed,
        maxfev=BUDGET,
        tol_fun=0,
    )


def pycma(problem: Problem, f: Callable[[np.ndarray], float], seed: int) -> None:
    """It gets the free variables alone."""
    free = problem.lower < problem.upper
    options = {"seed": seed, "verbose": -9, "maxfevals": BUDGET, "tolfun": 0, "tolfunhist": 0}
    options["bounds"] = [problem.lower[free], problem.upper[free]]
    options["CMA_stds"] = problem.sigma0[free]
    options["integer_variables"] = np.flatnonzero(problem.is_integer[free]).tolist()

    def whole(x: np.ndarray) -> float:
        point = problem.x0.astype(float)
        point[free] = x
        return f(point)

    if not problem.g:
        cma.fmin2(whole, problem.x0[free], 1, options)
    elif problem.is_equality:  # it takes only inequalities
        both = lambda x: [*problem.g(x), *-problem.g(x)]  # noqa: E731
        cma.fmin_con2(whole, problem.x0, 1, both, options=options)
    else:
        cma.fmin_con2(whole, problem.x0, 1, lambda x: list(problem.g(x)), options=options)


class SolvedError(Exception):
    pass


def run_length(solve: Callable[..., None], problem: Problem, seed: int) -> tuple[int, bool]:
    """Make one run, which ends at the first feasible point within the gap."""
    count = 0

    def counted(x: np.ndarray) -> float:
        nonlocal count
        count += 1
        if problem.is_solved_by(x, value := problem.f(x)):
            raise SolvedError
        return value

    try:
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            solve(problem, counted, seed)
    except SolvedError:
        return count, True
    return count, False


def main() -> None:
    print(f"Of {len(SEEDS)} runs, those that succeed and their median evaluations: ours, pycma's")
    for name, problem in PROBLEMS.items():
        cells = []
        for solve in ours, pycma:
            runs = [run_length(solve, problem, seed) for seed in SEEDS]
            lengths = [count for count, is_solved in runs if is_solved]
            cells.append(f"{len(lengths):2}: {np.median(lengths) if lengths else math.nan:6.0f}")
        print(f"{name:46}", *cells, sep="   ", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):  # for pycma's logs
        main()

"""`scipy`: the methods of `minimize`, differential evolution and dual annealing."""

import inspect
import re
from collections.abc import Mapping
from typing import Any

from numpy.random import Generator

from stepbench.solvers.adapters.adapter import BOUNDS, Adapter
from stepbench.solvers.parameters import RESTARTS, Choice, Number, Parameter
from stepbench.solvers.strategy import Settings
from stepbench.solvers.user.problem import Problem

# Each method's options that would end a run before the budget does.
_LIMITS = {
    "Nelder-Mead": ("maxiter", "maxfev"),
    "Powell": ("maxiter", "maxfev"),
    "CG": ("maxiter",),
    "BFGS": ("maxiter",),
    "L-BFGS-B": ("maxiter", "maxfun"),
    "TNC": ("maxfun",),
    "COBYLA": ("maxiter",),
    "COBYQA": ("maxiter", "maxfev"),
    "SLSQP": ("maxiter",),
    "trust-constr": ("maxiter",),
}
_GLOBAL = ("differential_evolution", "dual_annealing")
_OURS_TO_SET = {"func", "bounds", "args", "seed", "rng", "x0", "callback", "workers", "vectorized"}


def _run(optimize: Any, problem: Problem, rng: Generator, settings: Settings) -> str:
    box = optimize.Bounds(problem.lower_bounds, problem.upper_bounds)
    limit = min(problem.budget + 10 * problem.dimension + 10, 2**31 - 1)
    if settings.method == "differential_evolution":
        # Its relative tolerance would make the result depend on the value of the optimum.
        options = {"maxiter": limit, "tol": 0, "atol": settings.tol} | settings.options
        result = optimize.differential_evolution(problem, box, seed=rng, **options)
    elif settings.method == "dual_annealing":
        result = optimize.dual_annealing(problem, box, seed=rng, **settings.options)
    else:
        result = optimize.minimize(
            problem,
            problem.initial_solution_proposal(),
            method=settings.method,
            bounds=box if settings.bounded else None,
            tol=settings.tol,
            options=dict.fromkeys(_LIMITS[settings.method], limit) | settings.options,
        )
    return "converged" if result.success else "gave-up"


def _option_names(optimize: Any, parameters: Mapping[str, Any]) -> list[str]:
    method = parameters["method"]
    if method in _GLOBAL:
        names = list(inspect.signature(getattr(optimize, method)).parameters)
    else:  # SciPy lists a method's options only in its documentation
        text = optimize.show_options("minimize", method, disp=False)
        entries = re.findall(r"(?m)^ *(\w+(?:, \w+)*) ?: \S", text)
        names = [name for entry in entries for name in entry.split(", ")]
    return [name for name in dict.fromkeys(names) if name not in _OURS_TO_SET]


ADAPTER = Adapter(
    "scipy",
    "scipy.optimize",
    "SciPy's optimisers; gradients are finite differences, which count as evaluations",
    (
        Parameter("method", Choice(*_LIMITS, *_GLOBAL), "Nelder-Mead", "the optimiser"),
        Parameter(
            "tol", Number(0), 1e-11, "when a run has converged; SciPy's own stops short of 1e-8"
        ),
        BOUNDS,
        RESTARTS,
    ),
    _run,
    _option_names,
)

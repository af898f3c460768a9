"""One COCO problem with its logger, behind C pointers or as Python callables."""

import contextlib
import ctypes
import functools
import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import cocoex
import numpy as np
from numpy.random import Generator

from stepbench.arrays import Vector
from stepbench.experiments.coco import logs, noise
from stepbench.experiments.coco.layouts import NAME
from stepbench.experiments.coco.log_polling import end_at_logged_target, keep_flushing
from stepbench.experiments.coco.outliers import noisified
from stepbench.experiments.coco.suites import Suite
from stepbench.experiments.coco.trial_identity import Trial
from stepbench.solvers.problems.callbacks import Callbacks, OnlyReads, address_of
from stepbench.solvers.problems.kinds import Kind
from stepbench.solvers.problems.objective import Objective, PointerObjective
from stepbench.solvers.problems.python_objective import ProblemMetadata, PythonObjective

_FAR = 1e50
_P, _TEXT, _SIZE = ctypes.c_void_p, ctypes.c_char_p, ctypes.c_size_t
_C_API = {  # name: result, arguments
    "coco_suite": (_P, [_TEXT, _TEXT, _TEXT]),
    "coco_suite_free": (None, [_P]),
    "coco_suite_get_problem_by_function_dimension_instance": (_P, [_P, _SIZE, _SIZE, _SIZE]),
    "coco_observer": (_P, [_TEXT, _TEXT]),
    "coco_observer_free": (None, [_P]),
    "coco_observer_signal_restart": (None, [_P, _P]),
    "coco_problem_add_observer": (_P, [_P, _P]),
    "coco_problem_final_target_hit": (ctypes.c_int, [_P]),
    "coco_problem_free": (None, [_P]),
    "coco_problem_get_number_of_constraints": (_SIZE, [_P]),
    "coco_problem_get_initial_solution": (None, [_P, _P]),
    "coco_evaluate_function": (None, [_P, _P, _P]),
    "coco_evaluate_constraint": (None, [_P, _P, _P]),
    "coco_recommend_solution": (None, [_P, _P]),
}


@functools.cache
def c_api() -> ctypes.CDLL | None:
    """Return COCO's C functions, or None where cocoex hides them, as its Windows wheel does."""
    try:
        library = ctypes.CDLL(cocoex.interface.__file__)
        for name, (result, arguments) in _C_API.items():
            function = getattr(library, name)
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError):
        return None
    return library


@contextlib.contextmanager
def logged_problem(
    suite: Suite,
    trial: Trial,
    scratch: Path,
    *,
    pointers: bool = True,
    noise_source: Generator | None = None,
    outliers: str = "",
    every_improvement: bool = False,
) -> Iterator[Objective]:
    """Yield the trial's problem. COCO logs it under `scratch`, and has finished on exit.

    COCO's test of the final target is f <= f_opt + 1e-8, and that sum may round up. A slowly
    converging run lands on it exactly and logs a precision of 1.0000008e-8, which cocopp counts
    as a failure. So the problem is solved only once the log agrees.
    """
    cocoex.log_level(suite.layout.log_level)
    # COCO finds an option by substring, then reads from the next colon. With the path last, no
    # word in it can pass for an option. Without quotes, the C: of a path on Windows would be one.
    options = f'algorithm_name: {NAME} result_folder: {logs.FOLDER} outer_folder: "{scratch}"'
    options = f"{suite.layout.options} {options}"
    if every_improvement:  # of at least 2.3e-6 times the precision
        options = f"number_target_triggers: 1000000 {options}"
    place_noise = noise.placing(noise_source) if noise_source else lambda: None
    with contextlib.ExitStack() as stack:
        tail = stack.enter_context(contextlib.closing(logs.Tail(scratch, suite, trial)))
        problem: Objective
        if pointers and not outliers and (library := c_api()):
            problem = _through_pointers(library, suite, trial, options, stack, tail)
        else:
            problem = _through_python(suite, trial, options, stack, tail, outliers)
        if not suite.layout.flushes:
            keep_flushing(problem)
        elif not suite.coco_tells_target:
            end_at_logged_target(problem, tail, suite.scale.final_target)
        elif outliers:  # the point that solves the problem need not look like the best
            problem.next_poll[0] = 1
        place_noise()
        yield problem


@functools.cache
def _facts(suite: Suite, dimension: int) -> dict[str, Any]:
    """Return the fields of `Objective` that a suite's problems of one dimension share."""
    like = suite.stand_in(dimension)
    shared = "lower", "upper", "hard_bounds", "integer_steps", "kind"
    return {name: getattr(like, name) for name in shared}


def _through_pointers(
    c: ctypes.CDLL,
    suite: Suite,
    trial: Trial,
    options: str,
    stack: contextlib.ExitStack,
    tail: logs.Tail,
) -> PointerObjective:
    c_suite = c.coco_suite(suite.name.encode(), b"instances: %d" % trial.instance, b"")
    stack.callback(c.coco_suite_free, c_suite)
    observer = c.coco_observer(suite.layout.observer.encode(), options.encode("ascii"))
    stack.callback(c.coco_observer_free, observer)
    problem = c.coco_suite_get_problem_by_function_dimension_instance(
        c_suite, trial.function, trial.dimension, trial.instance
    )
    if not (problem and observer):  # COCO would carry on with the null pointer
        raise LookupError(f"COCO could not set up {trial}.")
    problem = c.coco_problem_add_observer(problem, observer)
    stack.callback(c.coco_problem_free, problem)
    start = None
    if constraints := c.coco_problem_get_number_of_constraints(problem):
        start = np.zeros(trial.dimension)
        c.coco_problem_get_initial_solution(problem, start.ctypes.data)
    callbacks = Callbacks()
    return PointerObjective(
        **_facts(suite, trial.dimension),
        evaluate=address_of(c.coco_evaluate_function),
        context=problem,
        target_hit=address_of(c.coco_problem_final_target_hit),
        target_confirmed=callbacks.test(tail.shows_final_target),
        signal_restart=address_of(c.coco_observer_signal_restart),
        listener=observer,
        constraints=constraints,
        evaluate_constraints=address_of(c.coco_evaluate_constraint),
        recommend=address_of(c.coco_recommend_solution),
        feasible_start=start,
        callbacks=callbacks,
    )


def _through_python(
    suite: Suite,
    trial: Trial,
    options: str,
    stack: contextlib.ExitStack,
    tail: logs.Tail,
    outliers: str,
) -> PythonObjective:
    choice = f"function_indices: {suite.position(trial.function)} dimensions: {trial.dimension}"
    coco_suite = cocoex.Suite(suite.name, f"instances: {trial.instance}", choice)
    stack.callback(coco_suite.free)
    logger = suite.layout.observer
    observer = cocoex.Observer(logger, options)  # its free() is broken; collection frees it
    problem = coco_suite.get_problem(0, observer)
    stack.callback(problem.free)
    OnlyReads.register(type(problem))
    seen = noisified(problem, outliers) if outliers else problem
    return PythonObjective(
        **_facts(suite, trial.dimension),
        function=seen if suite.kind is Kind.PLAIN else _ClippedFarOut(seen).evaluate,
        is_solved=lambda: problem.final_target_hit and tail.shows_final_target(),
        signal_restart=lambda: observer.signal_restart(problem),
        constraints=problem.number_of_constraints,
        constraint=seen.constraint,
        feasible_start=problem.initial_solution if problem.number_of_constraints else None,
        metadata=ProblemMetadata(
            problem.id,
            problem.name.removeprefix(f"{logger}(").removesuffix(")"),  # which the observer adds
            trial.function,
            trial.instance,
            problem.initial_solution,
            problem.initial_solution_proposal,
            problem.recommend,
            (problem.lower_bounds, problem.upper_bounds),
            problem.largest_fvalues_of_interest if suite.kind is Kind.BIOBJECTIVE else None,
            None if outliers else lambda: float(problem.best_observed_fvalue1),
        ),
    )


@OnlyReads.register
class _ClippedFarOut:
    """Clip a point that lies so far out that COCO's values would turn NaN.

    Its loggers take a constraint of NaN as met, and an objective of NaN into the archive.
    """

    def __init__(self, problem: Callable[[Vector], Any]) -> None:
        self._problem = problem

    def evaluate(self, x: Vector) -> Any:
        if math.hypot(*x.tolist()) > _FAR:
            x = np.where(np.isinf(x), x, np.clip(x, -_FAR, _FAR))
        return self._problem(x)


def precision_at(function: int, instance: int, x: Sequence[float]) -> float:
    """Return f - f_opt on a bbob problem."""
    problem = cocoex.BareProblem("bbob", function, len(x), instance)
    return float(problem(np.array(x, float)) - problem.best_value())

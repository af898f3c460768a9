"""One COCO problem with its logger, behind C pointers or as Python callables."""

import contextlib
import ctypes
import functools
from collections.abc import Callable, Iterator
from pathlib import Path

import cocoex

from stepbench.experiments import logs
from stepbench.experiments.plan import Trial
from stepbench.experiments.suites import Suite
from stepbench.solvers.black_box import BlackBox
from stepbench.solvers.objective import Objective, address_of

_P, _TEXT, _SIZE = ctypes.c_void_p, ctypes.c_char_p, ctypes.c_size_t
_C_API = {  # name: result, arguments
    "coco_reset_seeds": (None, []),
    "coco_suite": (_P, [_TEXT, _TEXT, _TEXT]),
    "coco_suite_free": (None, [_P]),
    "coco_suite_get_problem_by_function_dimension_instance": (_P, [_P, _SIZE, _SIZE, _SIZE]),
    "coco_observer": (_P, [_TEXT, _TEXT]),
    "coco_observer_free": (None, [_P]),
    "coco_observer_signal_restart": (None, [_P, _P]),
    "coco_problem_add_observer": (_P, [_P, _P]),
    "coco_problem_final_target_hit": (ctypes.c_int, [_P]),
    "coco_problem_free": (None, [_P]),
    "coco_evaluate_function": (None, [_P, _P, _P]),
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
    suite: Suite, trial: Trial, scratch: Path, *, pointers: bool = True
) -> Iterator[Objective | BlackBox]:
    """Yield the trial's problem. COCO logs it under `scratch`, and has finished on exit.

    COCO's test of the final target is f <= f_opt + 1e-8, and that sum may round up. A slowly
    converging run lands on it exactly and logs a precision of 1.0000008e-8, which cocopp counts
    as a failure. So the problem is solved only once the log agrees.
    """
    cocoex.log_level("warning")
    # COCO finds an option by substring, then reads from the next colon. With the path last, no
    # word in it can pass for an option.
    options = f"algorithm_name: {logs.NAME} result_folder: {logs.FOLDER} outer_folder: {scratch}"
    log_agrees = functools.partial(logs.shows_final_target, scratch, trial)
    with contextlib.ExitStack() as stack:
        if pointers and (library := c_api()):
            objective = _through_pointers(library, suite, trial, options, stack)
            objective.target_confirmed = objective.callbacks.test(log_agrees)
            yield objective
        else:
            yield _through_python(suite, trial, options, stack, log_agrees)


_bounds = functools.cache(Suite.bounds)


def _through_pointers(
    c: ctypes.CDLL, suite: Suite, trial: Trial, options: str, stack: contextlib.ExitStack
) -> Objective:
    bounds = _bounds(suite, trial.dimension)
    c.coco_reset_seeds()  # the noise of bbob-noisy is process-wide state
    c_suite = c.coco_suite(suite.name.encode(), b"instances: %d" % trial.instance, b"")
    stack.callback(c.coco_suite_free, c_suite)
    observer = c.coco_observer(b"bbob", options.encode("ascii"))
    stack.callback(c.coco_observer_free, observer)
    problem = c.coco_suite_get_problem_by_function_dimension_instance(
        c_suite, trial.function, trial.dimension, trial.instance
    )
    if not (problem and observer):  # COCO would carry on with the null pointer
        raise LookupError(f"COCO could not set up {trial}.")
    problem = c.coco_problem_add_observer(problem, observer)
    stack.callback(c.coco_problem_free, problem)
    return Objective(
        *bounds,
        evaluate=address_of(c.coco_evaluate_function),
        context=problem,
        target_hit=address_of(c.coco_problem_final_target_hit),
        signal_restart=address_of(c.coco_observer_signal_restart),
        listener=observer,
        hard_bounds=suite.hard_bounds,
    )


def _through_python(
    suite: Suite,
    trial: Trial,
    options: str,
    stack: contextlib.ExitStack,
    log_agrees: Callable[[], bool],
) -> BlackBox:
    choice = f"function_indices: {suite.position(trial.function)} dimensions: {trial.dimension}"
    coco_suite = cocoex.Suite(
        suite.name, f"instances: {trial.instance}", choice
    )  # resets the noise
    stack.callback(coco_suite.free)
    observer = cocoex.Observer("bbob", options)  # its free() is broken; collection frees it
    problem = coco_suite.get_problem(0, observer)
    stack.callback(problem.free)
    return BlackBox(
        problem.lower_bounds,
        problem.upper_bounds,
        problem,
        is_solved=lambda: problem.final_target_hit and log_agrees(),
        signal_restart=lambda: observer.signal_restart(problem),
        hard_bounds=suite.hard_bounds,
        integer_variables=problem.number_of_integer_variables,
    )

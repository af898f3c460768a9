"""One COCO problem with its logger, as an objective for the compiled loop."""

import contextlib
import ctypes
import functools
from collections.abc import Iterator
from pathlib import Path

import cocoex

from stepbench.experiments import logs
from stepbench.experiments.plan import Trial
from stepbench.experiments.suites import Suite
from stepbench.solvers.objective import Callbacks, Objective, address_of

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
def logged_problem(suite: Suite, trial: Trial, scratch: Path) -> Iterator[Objective]:
    """Yield the trial's problem. COCO logs it under `scratch`, and has finished on exit."""
    cocoex.log_level("warning")
    # COCO finds an option by substring, then reads from the next colon. With the path last, no
    # word in it can pass for an option.
    options = f"algorithm_name: {logs.NAME} result_folder: {logs.FOLDER} outer_folder: {scratch}"
    library = c_api()
    with contextlib.ExitStack() as stack:
        if library:
            objective = _through_pointers(library, suite, trial, options, stack)
        else:
            objective = _through_python(suite, trial, options, stack)
        # COCO's test is f <= f_opt + 1e-8, and that sum may round up. A slowly converging run
        # lands on it exactly, logs a precision of 1.0000008e-8, and cocopp counts it as a failure.
        # So a trial goes on until the log agrees.
        confirmed = functools.partial(logs.shows_final_target, scratch, trial)
        objective.target_confirmed = objective.callbacks.test(confirmed)
        yield objective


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
        c_suite, suite.position(trial.function), trial.dimension, trial.instance
    )
    problem = c.coco_problem_add_observer(problem, observer)
    stack.callback(c.coco_problem_free, problem)
    return Objective(
        *bounds,
        evaluate=address_of(c.coco_evaluate_function),
        context=problem,
        target_hit=address_of(c.coco_problem_final_target_hit),
        signal_restart=address_of(c.coco_observer_signal_restart),
        listener=observer,
    )


def _through_python(
    suite: Suite, trial: Trial, options: str, stack: contextlib.ExitStack
) -> Objective:
    choice = f"function_indices: {suite.position(trial.function)} dimensions: {trial.dimension}"
    coco_suite = cocoex.Suite(suite.name, f"instances: {trial.instance}", choice)
    stack.callback(coco_suite.free)
    observer = cocoex.Observer("bbob", options)  # its free() is broken; collection frees it
    problem = coco_suite.get_problem(0, observer)
    stack.callback(problem.free)
    callbacks = Callbacks()
    return Objective(
        problem.lower_bounds,
        problem.upper_bounds,
        evaluate=callbacks.evaluate(problem, trial.dimension),
        target_hit=callbacks.test(lambda: problem.final_target_hit),
        signal_restart=callbacks.signal(lambda: observer.signal_restart(problem)),
        callbacks=callbacks,
    )

"""Solvers that misbehave."""

import concurrent.futures
import contextlib
import ctypes
import multiprocessing
import multiprocessing.pool
import os
import sys
import time

import numpy as np


def overshoots(problem, rng):
    problem(rng.normal(size=(10 * problem.budget + 1, problem.dimension)))


def catches_exceptions(problem, rng):
    while True:
        with contextlib.suppress(Exception):
            problem(rng.normal(size=problem.dimension))


def catches_everything(problem, rng):
    while True:
        with contextlib.suppress(BaseException):
            problem(rng.normal(size=problem.dimension))


def wraps_everything(problem, rng):
    try:
        overshoots(problem, rng)
    except BaseException as error:
        raise RuntimeError("wrapped") from error


def uses_threads(problem, rng):
    with concurrent.futures.ThreadPoolExecutor(4) as threads:
        list(threads.map(problem, rng.normal(size=(7, problem.dimension))))


def uses_threads_that_die_silently(problem, rng):
    multiprocessing.pool.ThreadPool(2).map(problem, rng.normal(size=(7, problem.dimension)))


def uses_processes_for_itself(problem, rng):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        pool.apply_async(time.sleep, (1000,))
    overshoots(problem, rng)


def in_3d(problem, rng, how):
    """Make some evaluations, and then go wrong, unless the environment says that all is mended."""
    problem(rng.normal(size=(5, problem.dimension)))
    if problem.dimension == 3 and not os.environ.get("MENDED"):
        _go_wrong(how)


def climbs(problem, rng):
    """How it ends stands in the environment, so that every ending gets the same random numbers."""
    x, sigma = problem.initial_solution_proposal(), 2.0
    best = problem(x)
    for _ in range(332):
        y = x + sigma * rng.standard_normal(problem.dimension)
        if (value := problem(y)) <= best:
            x, best, sigma = y, value, sigma * 1.5
        else:
            sigma *= 1.5**-0.25
    _go_wrong(os.environ["ENDING"])


def _go_wrong(how):
    if how == "raise":
        open("/no/such/file")  # noqa: PTH123, SIM115
    elif how == "exit":
        sys.exit(0)
    elif how == "crash":
        ctypes.string_at(0)
    elif how == "hang":
        time.sleep(1000)


def evaluates_nothing(problem, rng):
    pass


def forgets_to_evaluate(problem, rng):
    while problem.evaluations < problem.budget:
        pass


def sends_nan(problem, rng):
    while problem.evaluations < problem.budget:
        problem(np.full(problem.dimension, np.nan))


def sends_nan_once(problem, rng):
    problem(np.full(problem.dimension, np.nan))


def sends_the_wrong_shape(problem, rng):
    while True:
        with contextlib.suppress(BaseException):
            problem(np.zeros(problem.dimension + 1))


def sends_text(problem, rng):
    problem(np.array(["a"] * problem.dimension))


def keeps_the_problem(problem, rng, kept=[]):  # noqa: B006
    kept.append(problem)
    catches_exceptions(kept[0], rng)


def forks_and_waits(problem, rng):
    context = multiprocessing.get_context("fork")
    answers = context.Queue()
    context.Process(target=lambda: answers.put(problem([0.0, 0.0]))).start()
    answers.get()


def sends_the_problem_to_a_pool(problem, rng):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        pool.map(problem, [[0.0, 0.0]])


def _fitness(x):
    return current(x)


def evaluates_in_its_own_pool(problem, rng):
    global current
    current = problem
    with multiprocessing.get_context("fork").Pool(4) as pool:
        pool.map(_fitness, list(rng.normal(size=(16, problem.dimension))))


class AsksForNothing:
    def ask(self):
        return []

    def tell(self, points, values):
        pass

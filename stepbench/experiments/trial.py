"""Run one trial."""

import contextlib
import functools
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import NoReturn

import numpy as np

from stepbench.arrays import Integers
from stepbench.experiments.coco import logs
from stepbench.experiments.coco.trial_identity import Trial
from stepbench.experiments.planning.plan import Plan
from stepbench.experiments.store import journal
from stepbench.experiments.store.journal import Record
from stepbench.solvers.interface.solver import Author
from stepbench.solvers.problems.objective import Outcome
from stepbench.solvers.problems.python_objective import PythonObjective, Watcher
from stepbench.solvers.user.fingerprints import indirect_files
from stepbench.solvers.user.forms.failure_hints import how_it_was_called
from stepbench.solvers.user.loading.tracebacks import users_traceback
from stepbench.systems import held_files
from stepbench.workers import worker

_COUNTER, _STDERR = "evaluations", "stderr"  # files in the scratch folder
TIME_TO_LOAD = 120  # seconds beyond the timeout, for importing and compiling a solver

_warm: set[tuple[str, int]] = set()  # the solvers and dimensions that this process has run


@functools.cache
def _counter_on_disk() -> Integers:
    """Count evaluations in a file, which outlives a crash of the worker.

    COCO's log cannot tell how many were made: its last row may lie 12% before the crash.
    """
    return np.asarray(np.memmap(worker.scratch() / _COUNTER, np.int64, "w+", shape=1))


def run_in_worker(plan: Plan, trial: Trial, *, timed: bool) -> bytes:
    _counter_on_disk()[0] = 0
    if timed:
        worker.start_clock(delay=TIME_TO_LOAD)
    solver = plan.solvers[trial.solver]
    if solver.author is Author.USER:
        indirect_files.watch_this_process()
    solver.prepare(plan.suite.kind)
    if is_cold := (solver.spec, trial.dimension) not in _warm:
        _warm.add((solver.spec, trial.dimension))
        solver.warm_up(plan.suite.stand_in(trial.dimension))
    if timed:
        worker.start_clock()
    return run_trial(plan, trial, worker.scratch(), _counter_on_disk(), is_cold=is_cold)


def _failure_line(plan: Plan, trial: Trial, failure: worker.Failure) -> bytes:
    """Return the journal line of a trial that could not write its own."""
    log = logs.LOST
    if failure.files:
        evaluations = int.from_bytes(failure.files.get(_COUNTER, b""), sys.byteorder)
        log = logs.salvage(failure.files, plan.suite, trial, evaluations)
    error = how_it_was_called(plan.solvers[trial.solver], {})
    error += _stderr_text(failure.files or {}) + failure.message
    return journal.encode(trial, log, budget=plan.budget, error=error)


def _stderr_text(files: Mapping[str, bytes]) -> str:
    text = files.get(_STDERR, b"").decode(errors="replace").strip()
    return f"The end of its standard error:\n{text}\n\n" if text else ""


def record_of(plan: Plan, trial: Trial, result: bytes | worker.Failure) -> tuple[Record, bytes]:
    """Return a trial's record and journal line, from what its worker has returned."""
    if isinstance(result, worker.Failure):
        if isinstance(result.error, OSError):  # the machine's fault, not the trial's
            raise result.error
        result = _failure_line(plan, trial, result)
    record = journal.decode(result, trial.group)
    assert record
    return record, result


def run_trial(
    plan: Plan,
    trial: Trial,
    scratch: Path,
    counter: Integers | None = None,
    *,
    is_cold: bool = False,
    watcher: Watcher | None = None,
) -> bytes:
    """Return the trial's journal line.

    Without a `watcher`, a solver that will not return is stopped by ending this process.
    """
    from stepbench.experiments.coco import problems  # only workers should import cocoex

    solver, rng = plan.solvers[trial.solver], plan.random_stream(trial)
    stack = contextlib.ExitStack()
    problem = problems.logged_problem(
        plan.suite,
        trial,
        scratch,
        pointers=solver.takes_pointers(plan.suite.kind) and not watcher,
        noise_source=plan.noise_stream(trial),
        outliers=plan.noise,
        every_improvement=plan.logs_every_improvement,
    )
    objective = stack.enter_context(problem)
    if counter is not None:
        objective.counter = counter
    objective.stderr_file = scratch / _STDERR
    started = time.perf_counter()

    def finish(result: Outcome | BaseException) -> bytes:
        seconds = time.perf_counter() - started
        ran = tuple(sorted(solver.code.files_run().items()))
        encode = functools.partial(journal.encode, trial, budget=plan.budget, neighbours=ran)
        try:
            stack.close()
            worker.stop_clock()  # to wait for a held log is not the solver's time
            if isinstance(result, BaseException):
                files = worker.files_in(scratch)
                log = logs.salvage(files, plan.suite, trial, int(objective.counter[0]))
                error = how_it_was_called(solver, objective.passed)
                error += _stderr_text(files) + users_traceback(result)
                return encode(log, error=error)
            log = logs.collect(scratch, plan.suite, trial, result.evaluations)
            return encode(
                log,
                stops=result.stops,
                seconds=seconds,
                is_cold=is_cold,
                read_budget=result.read_budget,
                late_error=result.late_error,
                misread_bounds=result.misread_bounds,
            )
        finally:
            logs.discard(scratch)
            held_files.remove(scratch / _STDERR)

    def escape(result: Outcome | BaseException) -> NoReturn:
        worker.finish_and_exit(lambda: finish(result))

    if watcher:
        assert isinstance(objective, PythonObjective)
        objective.watcher = watcher
        watcher.watch(objective)
    else:
        objective.escape = escape
    try:
        outcome = solver.solve(objective, plan.budget * trial.dimension, rng)
    except BaseException as error:  # sys.exit() too: workers get no KeyboardInterrupt of ours
        if watcher:
            watcher.failed(error)
        return finish(error)
    return finish(outcome)

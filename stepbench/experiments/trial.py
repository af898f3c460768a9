"""Run one trial, in a worker."""

import contextlib
import time
import traceback
from pathlib import Path
from typing import NoReturn

from stepbench.experiments import journal, logs, worker
from stepbench.experiments.plan import Plan, Trial
from stepbench.solvers.black_box import BlackBox, Outcome

_PACKAGE = str(Path(__file__).parents[1])
_TIME_TO_LOAD = 120  # seconds beyond the timeout, for importing and compiling a solver


def run_in_worker(plan: Plan, trial: Trial, *, timed: bool) -> bytes:
    if timed:
        worker.start_clock(delay=_TIME_TO_LOAD)
    plan.solvers[trial.solver].prepare()
    if timed:
        worker.start_clock()
    return run_trial(plan, trial, worker.scratch())


def run_trial(plan: Plan, trial: Trial, scratch: Path) -> bytes:
    """Return the trial's journal line. That of a failed trial holds nothing of its log."""
    from stepbench.experiments import coco  # the parent has no use for it

    solver, rng = plan.solvers[trial.solver], plan.random_stream(trial)
    stack = contextlib.ExitStack()
    problem = coco.logged_problem(plan.suite, trial, scratch, pointers=solver.takes_pointers)
    objective = stack.enter_context(problem)
    started = time.perf_counter()

    def finish(result: Outcome | BaseException) -> bytes:
        seconds = time.perf_counter() - started
        try:
            stack.close()
            if isinstance(result, BaseException):
                return journal.failed_line(trial, users_traceback(result))
            log = logs.collect(scratch, trial, result.evaluations)
            return journal.finished_line(trial, log, result.evaluations, result.stops, seconds)
        finally:
            logs.discard(scratch)

    def escape(result: Outcome | BaseException) -> NoReturn:
        worker.finish_and_exit(lambda: finish(result))

    if isinstance(objective, BlackBox):
        objective.escape = escape
    try:
        outcome = solver.solve(objective, plan.budget * trial.dimension, rng)
    except BaseException as error:  # sys.exit() too: workers get no KeyboardInterrupt of ours
        return finish(error)
    return finish(outcome)


def users_traceback(error: BaseException) -> str:
    """Format the traceback without our own frames, unless the fault can only be ours."""
    described = traceback.TracebackException.from_exception(error)
    theirs = [frame for frame in described.stack if not frame.filename.startswith(_PACKAGE)]
    if theirs or type(error).__name__ == "ContractError":
        described.stack = traceback.StackSummary.from_list(theirs)
    text = "".join(described.format()).replace("stepbench.solvers.user.problem.", "")
    return text if len(text) < 20_000 else f"{text[:10_000]}\n...\n{text[-10_000:]}"

"""Run one trial, in a worker."""

import time
from pathlib import Path

from stepbench.experiments import journal, logs, worker
from stepbench.experiments.plan import Plan, Trial


def run_in_worker(plan: Plan, trial: Trial, *, timed: bool) -> bytes:
    plan.solvers[trial.solver].prepare()
    if timed:
        worker.start_clock()
    return run_trial(plan, trial, worker.scratch())


def run_trial(plan: Plan, trial: Trial, scratch: Path) -> bytes:
    """Return the trial's journal line. If it raises, nothing of its log is left."""
    from stepbench.experiments import coco  # the parent has no use for it

    solver, rng = plan.solvers[trial.solver], plan.random_stream(trial)
    try:
        with coco.logged_problem(plan.suite, trial, scratch) as objective:
            started = time.perf_counter()
            outcome = solver.solve(objective, plan.budget * trial.dimension, rng)
            seconds = time.perf_counter() - started
        log = logs.collect(scratch, trial, outcome.evaluations)
    finally:
        logs.discard(scratch)
    return journal.finished_line(trial, log, outcome.evaluations, outcome.stops, seconds)

"""Does a solver repeat? Run a short trial twice, with others between, and compare the points.

We cannot seed all that a solver may draw from, such as a generator in a compiled library. So the
second run is in a new process, in another second of the clock, and after other trials.
"""

import dataclasses
import functools
import math
import pickle
import time
from collections.abc import Sequence
from typing import NamedTuple

import cloudpickle

from stepbench.errors import InputError
from stepbench.experiments.coco.trial_identity import Trial
from stepbench.experiments.planning.plan import Plan
from stepbench.experiments.short_trials import ShortTrial, short_trial
from stepbench.experiments.trial import TIME_TO_LOAD
from stepbench.solvers.interface.solver import Author, Solver
from stepbench.solvers.user.calling.trial_state import ParameterError
from stepbench.solvers.user.forms.failure_hints import sweep_hint
from stepbench.workers.pool import Pool
from stepbench.workers.worker import Failure, start_clock

TIMEOUT = 10.0  # seconds for a solver's short trials in one process
_EVALUATIONS, _SECONDS = 2000, 0.4  # the limits of one short trial
_AT_ONCE = 100  # evaluations within which a library's error is a refusal of its options
_MANY = 400  # with so many trials of a solver, its four short trials add 1% at most
_SHARED = 1.0  # with fewer trials, the first runs of all solvers share so many seconds
_RELOADING = 2  # seconds that one process may spend on importing users' files again
TO_REPEAT = (
    "Seed any compiled library in it from `rng` or `seed`, take no seed from the clock, and keep "
    "nothing from one trial to the next."
)


class RepeatFinding(NamedTuple):
    repeats: bool | None = None  # None if the solver failed or took too long
    fixed_seed: str = ""  # the name of a generator that gives the same numbers in every trial
    unseeded_points: int = 0  # how many of the first points another seed leaves as they are
    timed_out: bool = False  # or was left out for lack of time


class _FirstRun(NamedTuple):
    trial: Trial
    points: list[bytes]
    generators: dict[bytes, str]
    seconds: float


def check_repeats(
    plan: Plan,
    solvers: Sequence[Solver],
    pool: Pool,
    timeout: float = TIMEOUT,
    *,
    all_dimensions: bool = False,
) -> dict[str, RepeatFinding]:
    """Return a finding for each solver's label. Raise if a library rejects its options."""
    function, instance = plan.selection.functions[-1], plan.selection.instances[0]
    trials = [
        Trial(solver.label, function, dimension, 0, instance)
        for solver in solvers
        for dimension in _dimensions(plan, solver, all_dimensions)
    ]
    seconds = _SECONDS
    is_small = len(plan.selection) < _MANY * len(plan.solvers)
    if is_small:
        seconds = min(seconds, _SHARED * pool.jobs / max(1, len(trials)))
    findings, firsts = dict.fromkeys(trials, RepeatFinding(timed_out=True)), list[_FirstRun]()

    def has_no_time(trial: Trial) -> bool:
        """In a small experiment, a slow solver is tried in only some of its settings."""
        name = plan.solvers[trial.solver].name
        others = (first for first in firsts if first.trial.solver != trial.solver)
        spent = sum(x.seconds for x in others if plan.solvers[x.trial.solver].name == name)
        return is_small and spent > 1.5 * _SHARED * pool.jobs

    task = functools.partial(_first_run, _FreshSolvers(plan), seconds)
    for index, first in pool.attempt(task, trials, timeout, has_no_time):
        if isinstance(first, Failure):
            findings[trials[index]] = _finding_of_failure(first)
        elif first.points:
            firsts.append(first)
        else:
            findings[trials[index]] = RepeatFinding()
    next_second = math.floor(time.time()) + 1
    again = functools.partial(_second_run, _FreshSolvers(plan), seconds, next_second)
    with Pool(pool.jobs) as new_pool:
        for index, found in new_pool.attempt(again, firsts, timeout):
            findings[firsts[index].trial] = (
                _finding_of_failure(found) if isinstance(found, Failure) else found
            )
    return {
        solver.label: max((findings[t] for t in trials if t.solver == solver.label), key=_severity)
        for solver in solvers
    }


def _finding_of_failure(failure: Failure) -> RepeatFinding:
    """Raise a refusal of the options. Any other failure is left for the real trials to report."""
    if isinstance(failure.error, InputError):
        raise failure.error
    return RepeatFinding(timed_out=failure.message.startswith("It timed out"))


def _severity(finding: RepeatFinding) -> tuple[int, ...]:
    repeats, fixed_seed, unseeded_points, _ = finding
    return repeats is False, repeats is None, bool(fixed_seed), unseeded_points


def _dimensions(plan: Plan, solver: Solver, all_dimensions: bool) -> Sequence[int]:
    """Return the dimensions in which to try the solver, which is mostly the smallest alone.

    A library's option with one value for each variable fits only some, so then all are tried.
    """
    has_many = any(isinstance(value, tuple | dict) for value in solver.parameters.values())
    if all_dimensions or (has_many and solver.author is Author.LIBRARY):
        return plan.selection.dimensions
    return [min(plan.selection.dimensions)]


class _FreshSolvers:
    """Gives each setting of a sweep the user's file as it is before any trial, if that is quick."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._seconds: list[float] = []  # that each solver took up to its first evaluation
        self._began = 0.0

    def plan_for(self, trial: Trial) -> Plan:
        """Return the plan with the trial's solver imported and compiled."""
        start_clock(delay=TIME_TO_LOAD)
        self._began, solver = time.monotonic(), self._plan.solvers[trial.solver]
        if self._seconds and sum(self._seconds[1:]) < _RELOADING:
            solver = pickle.loads(cloudpickle.dumps(solver))
        solver.prepare(self._plan.suite.kind)
        return dataclasses.replace(self._plan, solvers={trial.solver: solver})

    def count(self, first: ShortTrial) -> None:
        self._seconds.append(min(first.first_evaluation, time.monotonic()) - self._began)


def _first_run(loader: _FreshSolvers, seconds: float, trial: Trial) -> _FirstRun:
    plan = loader.plan_for(trial)
    began = time.monotonic()
    first = short_trial(plan, trial, began, _EVALUATIONS, seconds)
    loader.count(first)
    if isinstance(first.error, ParameterError):
        raise InputError(f"{plan.solvers[trial.solver].spec}: {first.error}")
    is_for_library = plan.solvers[trial.solver].author is Author.LIBRARY
    if first.error and len(first.points) <= _AT_ONCE and is_for_library:
        _refuse_the_options(plan, trial, first.error)
    return _FirstRun(trial, first.points, first.generators, time.monotonic() - began)


def _second_run(
    loader: _FreshSolvers, seconds: float, not_before: float, first: _FirstRun
) -> RepeatFinding:
    time.sleep(min(1, max(0, not_before - time.time())))
    trial, count = first.trial, len(first.points)
    plan, began = loader.plan_for(trial), time.monotonic()
    other_seed = trial._replace(repetition=1)
    other_problem = trial._replace(
        function=plan.selection.functions[0], instance=plan.selection.instances[-1], repetition=2
    )
    loader.count(short_trial(plan, other_problem, began, count, seconds))
    reseeded = short_trial(plan, other_seed, began, count, seconds)
    if short_trial(plan, trial, began, count).points != first.points:
        return RepeatFinding(repeats=False)
    fixed = [name for state, name in first.generators.items() if state in reseeded.generators]
    is_users = plan.solvers[trial.solver].author is Author.USER
    is_same = [a == b for a, b in zip(first.points, reseeded.points, strict=False)]
    return RepeatFinding(
        True, fixed[0] if fixed and is_users else "", [*is_same, False].index(False)
    )


def _refuse_the_options(plan: Plan, trial: Trial, error: BaseException) -> None:
    """Blame the user's options for a library's early error, if it runs well without them."""
    solver = plan.solvers[trial.solver]
    method = {name: value for name, value in solver.parameters.items() if name == "method"}
    plain = {solver.label: dataclasses.replace(solver, parameters=method)}
    without = dataclasses.replace(plan, solvers=plain)
    if not short_trial(without, trial, time.monotonic(), _AT_ONCE, 1).error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        message = f"{solver.spec} cannot run in {trial.dimension}-D. {cause}"
        hint = sweep_hint(solver)
        raise InputError(f"{message.rstrip('.')}. {hint}" if hint else message)


def does_not_repeat_text(solver: Solver) -> str:
    fault = (
        f"{solver.label} does not repeat: the same seed gave it other points, so a resumed or "
        "repeated run gives other data."
    )
    return f"{fault} {TO_REPEAT}" if solver.author is Author.USER else fault


def fixed_seed_text(label: str, generator: str) -> str:
    return (
        f"{label} has a fixed seed: {generator} gives the same numbers in every trial. If the "
        "search draws from it, the trials are not independent, and the seed should go."
    )

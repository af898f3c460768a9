"""Does a solver repeat? Run a short trial twice, with another between, and compare the points.

We cannot seed all that a solver may draw from, such as a generator in a compiled library. This
notices any such cause, and state that is carried from one trial to the next.
"""

import dataclasses
import functools
import time
from collections.abc import Sequence
from typing import NamedTuple

from stepbench.errors import InputError
from stepbench.experiments.plan import Plan, Trial
from stepbench.experiments.short_trials import ShortTrial, short_trial
from stepbench.experiments.trial import TIME_TO_LOAD
from stepbench.solvers.solver import Solver
from stepbench.solvers.user.forms.explanations import sweep_hint
from stepbench.workers.pool import Pool
from stepbench.workers.worker import Failure, start_clock

TIMEOUT = 10.0  # seconds for the three short trials of one solver
_EVALUATIONS, _SECONDS = 2000, 0.5  # of one of them
_AT_ONCE = 100  # evaluations within which a library's error is a refusal of its options
_MANY = 300  # trials of one solver, beside which three more are 1%
TO_REPEAT = (
    "Seed any compiled library in it from `rng` or `seed`, take no seed from the clock, and keep "
    "nothing from one trial to the next."
)


class SeedFinding(NamedTuple):
    repeats: bool | None = None  # None if the solver failed or took too long
    fixed_seed: str = ""  # the name of a generator that gives the same numbers in every trial
    ignores_seed: bool = False  # whether another seed is known to give the same points
    timed_out: bool = False


class _First(NamedTuple):
    """What the first process has found."""

    finding: SeedFinding
    points: list[bytes]
    is_suspect: bool  # whether two trials began alike


def rehearse(
    plan: Plan,
    solvers: Sequence[Solver],
    pool: Pool,
    timeout: float = TIMEOUT,
    *,
    thorough: bool = False,
) -> dict[str, SeedFinding]:
    """Return a finding for each solver's label, and refuse the options that a library refuses.

    A seed from the clock or the process id looks fixed within one process and second. So if it
    does, or with `thorough`, the trial runs once more in a new process.
    """
    function, instance = plan.selection.functions[-1], plan.selection.instances[0]
    trials = [
        Trial(solver.label, function, dimension, 0, instance)
        for solver in solvers
        for dimension in _dimensions(plan, solver, thorough)
    ]
    seconds = _SECONDS
    if len(plan.selection) < _MANY * len(plan.solvers):  # a large sweep shares a few seconds
        seconds *= min(1, 3 * pool.jobs / max(1, len(trials)))
    findings, suspects = {}, []
    for index, first in pool.attempt(functools.partial(_three, plan, seconds), trials, timeout):
        if isinstance(first, Failure):  # the real trials will show any but a refusal
            if isinstance(first.error, InputError):
                raise first.error
            findings[trials[index]] = SeedFinding(
                timed_out=first.message.startswith("It timed out")
            )
            continue
        findings[trials[index]] = first.finding
        if first.finding.repeats and (first.is_suspect or thorough):
            suspects.append((trials[index], first))
    if suspects:
        task = functools.partial(_later, plan, time.time() + 1)
        with Pool(min(pool.jobs, len(suspects))) as fresh:
            for index, finding in fresh.attempt(task, suspects, timeout):
                if not isinstance(finding, Failure):
                    findings[suspects[index][0]] = finding
    return {
        solver.label: max((findings[t] for t in trials if t.solver == solver.label), key=_gravity)
        for solver in solvers
    }


def _gravity(finding: SeedFinding) -> tuple[bool, ...]:
    return finding.repeats is False, finding.repeats is None, bool(finding.fixed_seed)


def _dimensions(plan: Plan, solver: Solver, thorough: bool) -> Sequence[int]:
    """A library may refuse an option with several values in some dimensions only."""
    has_many = any(isinstance(value, tuple | dict) for value in solver.parameters.values())
    if thorough or (has_many and not solver.users_code()):
        return plan.selection.dimensions
    return [min(plan.selection.dimensions)]


def _prepare(plan: Plan, trial: Trial) -> float:
    """Import and compile the solver, and return the time from which its timeout runs."""
    start_clock(delay=TIME_TO_LOAD)
    plan.solvers[trial.solver].prepare(plan.suite.kind)
    return time.monotonic()


def _three(plan: Plan, seconds: float, trial: Trial) -> _First:
    solver, began = plan.solvers[trial.solver], _prepare(plan, trial)
    first = short_trial(plan, trial, began, _EVALUATIONS, seconds)
    if first.error and len(first.points) <= _AT_ONCE and not solver.users_code():
        _refuse_the_options(plan, trial, first.error)
    if not first.points:
        return _First(SeedFinding(), [], is_suspect=False)
    selection = plan.selection
    other = Trial(solver.label, selection.functions[0], trial.dimension, 1, selection.instances[-1])
    between = short_trial(plan, other, began, len(first.points), seconds)
    again = short_trial(plan, trial, began, len(first.points))
    fixed_seed = _fixed_seed(first, between) if solver.users_code() else ""
    is_suspect = bool(fixed_seed) or first.points[0] in between.points[:1]
    return _First(SeedFinding(again.points == first.points, fixed_seed), first.points, is_suspect)


def _fixed_seed(one: ShortTrial, other: ShortTrial) -> str:
    return next((name for state, name in one.generators.items() if state in other.generators), "")


def _later(plan: Plan, not_before: float, case: tuple[Trial, _First]) -> SeedFinding:
    trial, first = case
    _prepare(plan, trial)
    time.sleep(min(1, max(0, not_before - time.time())))
    began = time.monotonic()
    if short_trial(plan, trial, began, len(first.points)).points != first.points:
        return SeedFinding(repeats=False)
    other_seed = short_trial(plan, trial._replace(repetition=1), began, len(first.points))
    return first.finding._replace(ignores_seed=other_seed.points == first.points)


def _refuse_the_options(plan: Plan, trial: Trial, error: BaseException) -> None:
    """Only the library knows which values they take. It is not their fault if it fails without."""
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
    return f"{fault} {TO_REPEAT}" if solver.users_code() else fault


def fixed_seed_text(label: str, generator: str) -> str:
    return (
        f"{label} has a fixed seed: {generator} gives the same numbers in every trial, so its "
        "trials are not independent. Remove the seed; stepbench gives each trial its own."
    )

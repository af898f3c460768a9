"""What the trials score up to a budget. Only evaluations that were really made count."""

from collections.abc import Callable, Sequence

import numpy as np

from stepbench.arrays import Floats
from stepbench.experiments.coco.aocc import aocc
from stepbench.postprocessing.measuring.actual_trials import ActualTrials
from stepbench.postprocessing.measuring.comparison import Comparison, evaluations_in, performance
from stepbench.postprocessing.measuring.performance import MeasuredProblem
from stepbench.stats.instance_scores import Scores


def areas(
    problems: Sequence[MeasuredProblem], budgets: Sequence[float], ids: Sequence[int] = ()
) -> list[Scores]:
    """Return each solver's area under its ECDF, with a column for each budget.

    That is the mean share of targets reached, over a log scale from 1 evaluation per dimension to
    the budget. For a budget of 1 or less, it is the share at that budget.
    `ids` are those of `Scores.of`, if others than these solvers will be compared too.
    """
    dimension = problems[0].dimension
    return _scores(problems, lambda x: trial_areas(x.runtimes / dimension, budgets), ids)


def trial_areas(runtimes: Floats, budgets: Sequence[float]) -> Floats:
    """Return each trial's area, with a column for each budget.

    `runtimes` has a row for each trial and a column for each target, in evaluations per dimension.
    """
    logs = np.log(np.maximum(runtimes, 1))
    columns = [
        np.maximum(1 - logs / np.log(budget), 0) if budget > 1 else runtimes <= budget
        for budget in budgets
    ]
    return np.column_stack([column.mean(axis=1) for column in columns])


def unseen_gain(runtimes: Floats, longest: float, budgets: Sequence[float]) -> Floats:
    """Return how much larger a function's area could be, had its trials not been cut short."""
    return np.asarray(np.isinf(runtimes).mean() * trial_areas(np.array([[longest]]), budgets)[0])


def unseen_gains(
    shared: Comparison, dimension: int, solver: int, budgets: Sequence[float]
) -> Floats:
    """Return a solver's `unseen_gain`, with a row for each function."""
    problems, short = shared.in_dimension(dimension), shared.cut_short(dimension, solver)
    gains = np.zeros((len(problems), len(budgets)))
    for row, problem in zip(gains, problems, strict=True):
        if any(problem is other for other in short):
            result = performance(problem, solver)
            row[:] = unseen_gain(result.trials.runtimes, result.longest, budgets)
    return gains


def lead_p_values(gap: Scores, unseen_of_first: Floats, unseen_of_second: Floats) -> Floats:
    """Test the lead of whichever solver is ahead. `gap` is the first one's area less the second's.

    Where the solver behind was cut short, it might have caught up on that function. So only the
    part of the lead that it could not have made up is tested.
    """
    signs = np.sign(gap.values)
    unseen = np.where(signs > 0, unseen_of_second, unseen_of_first)
    lead = signs * gap.means
    sure = gap._replace(means=lead - lead.clip(0, unseen))
    return np.where(sure.values > 0, sure.p_values(), 1)


def shares(problems: Sequence[MeasuredProblem], budget: float) -> list[Scores]:
    """Return the share of the targets that each solver reaches within the budget."""
    evaluations = evaluations_in(budget, problems[0].dimension)
    return _scores(problems, lambda x: (x.runtimes <= evaluations).mean(axis=1, keepdims=True))


def aoccs(shared: Comparison, dimension: int, budget: float) -> list[Scores]:
    evaluations = max(1, evaluations_in(budget, dimension))
    problems = shared.in_dimension(dimension)
    return _scores(problems, lambda x: aocc(*x.curves, evaluations, shared.scale)[:, None])


def _scores(
    problems: Sequence[MeasuredProblem],
    score: Callable[[ActualTrials], Floats],
    ids: Sequence[int] = (),
) -> list[Scores]:
    """Return each solver's scores. `score` gives a row for each trial on one problem."""
    solvers = range(len(problems[0].performances))
    by_solver = [[performance(problem, s).trials for problem in problems] for s in solvers]
    ids = ids or sorted({i for own in by_solver for trials in own for i in trials.instances})
    return [Scores.of([(x.instances, score(x)) for x in of_solver], ids) for of_solver in by_solver]

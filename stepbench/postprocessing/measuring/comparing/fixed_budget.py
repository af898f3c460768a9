"""How good is a solver after so many evaluations?"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from stepbench.inputs.numbers import Numbers, parse_numbers
from stepbench.postprocessing.measuring.budgets import rounded_down
from stepbench.postprocessing.measuring.comparison import (
    Comparison,
    evaluations_in,
    round_budgets,
)
from stepbench.postprocessing.measuring.performance import MeasuredProblem
from stepbench.stats.quantiles import quartiles


class FixedBudgetCell(NamedTuple):
    """One cell of a fixed-budget table. These are also the columns of the CSV file."""

    solver: str
    function: int
    dimension: int
    budget: float  # in evaluations per dimension
    # The quartiles of the best value. None where one depends on how a trial would have gone on.
    median: float | None
    lower_quartile: float | None
    upper_quartile: float | None
    runs: int
    beyond_budget: int  # how many of them are unsolved, and had a smaller budget
    median_at_most: float  # the median if those had made no more progress


def parse_budgets(budgets: Numbers) -> tuple[float, ...]:
    meaning = "A budget is a number of evaluations per dimension, from 0.001 to 1e12"
    values = parse_numbers(budgets, "budgets", meaning, (1e-3, 1e12), "10,100,1000")
    return tuple(int(value) if value.is_integer() else value for value in values)


def usual_budgets(comparison: Comparison) -> list[float]:
    """Return round budgets up to the largest that a solver had, and the one that all had."""
    largest = max(map(comparison.horizon, comparison.dimensions))
    steps = (1,) if largest >= 1000 else (1, 2, 5)
    return sorted({shown_budget(comparison), _whole(largest), *round_budgets(largest, steps)})


def shown_budget(comparison: Comparison) -> float:
    """Return a budget that all solvers had in all dimensions."""
    return _whole(min(map(comparison.common_budget, comparison.dimensions)))


def _whole(budget: float) -> int:
    """Return a whole budget. One that comes from a trial's length is cut to three digits."""
    return budget if isinstance(budget, int) else max(1, int(rounded_down(budget, digits=3)))


def reached(
    comparison: Comparison, budgets: Sequence[float]
) -> Iterator[tuple[MeasuredProblem, list[list[FixedBudgetCell]]]]:
    """Yield each problem with one row for each solver that has it."""
    stated = {d: [x.budget(d) or 0 for x in comparison.solvers] for d in comparison.dimensions}
    final = comparison.scale.final_target
    for problem in comparison.problems:
        evaluations = np.array([evaluations_in(budget, problem.dimension) for budget in budgets])
        rows = []
        solvers = comparison.labels, stated[problem.dimension], problem.performances
        for label, its_budget, result in zip(*solvers, strict=True):
            if not result:
                continue
            # A trial that stopped or failed within a known budget had that budget all the same.
            allowed = np.maximum(result.trials.evaluations, its_budget * problem.dimension)
            best = result.trials.curves.best_within(evaluations)
            # An unsolved trial with a smaller budget might have gone on to the optimum, or might
            # have stayed where it was. A quartile is known if both cases give the same.
            is_open = (evaluations[:, None] > allowed) & (best > final)
            at_least, at_most = quartiles(np.array([np.where(is_open, min(0, final), best), best]))
            is_known = (at_least == at_most) | (at_most <= final)
            cells = zip(budgets, at_most.tolist(), is_known.tolist(), is_open.sum(1), strict=True)
            about = label, problem.function, problem.dimension
            rows.append(
                [
                    FixedBudgetCell(
                        *about,
                        budget,
                        median=values[1] if sure[1] else None,
                        lower_quartile=values[0] if sure[0] else None,
                        upper_quartile=values[2] if sure[2] else None,
                        runs=len(result.trials.instances),
                        beyond_budget=int(beyond),
                        median_at_most=values[1],
                    )
                    for budget, values, sure, beyond in cells
                ]
            )
        yield problem, rows

"""Rank solvers by the area under their ECDFs, as far as the trials can tell them apart."""

import itertools
import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from stepbench.postprocessing.measuring.comparison import (
    SIGNIFICANCE,
    Comparison,
    ecdf,
    performance,
    significant,
)
from stepbench.postprocessing.measuring.jackknife import Spread, area_spread
from stepbench.postprocessing.measuring.performance import BUDGETS, MeasuredProblem


class Standing(NamedTuple):
    """One row of a dimension's ranking. These are also the columns of the CSV file."""

    solver: str
    dimension: int
    rank: int  # 1 + the number of solvers that are significantly ahead
    area: float
    targets_reached: float
    functions_solved: int
    functions: int
    area_low: float  # the 95% interval
    area_high: float


class Ranking(NamedTuple):
    standings: list[Standing]  # by rank, then area
    # The solver with the largest area, and all that it is not significantly ahead of.
    contenders: list[str]


class _Area(NamedTuple):
    value: float
    spread: Spread


def rankings(shared: Comparison) -> dict[int, Ranking]:
    """Rank each dimension. All pairs in all dimensions are one family of tests."""
    solvers = range(len(shared.solvers))
    areas = {d: _areas(shared, d) for d in shared.dimensions}
    p_values = {}
    for dimension, own in areas.items():
        problems = shared.in_dimension(dimension)
        for pair in itertools.combinations(solvers, 2):
            behind, ahead = sorted(pair, key=own.__getitem__)
            p = max(_welch(own[ahead], own[behind]), _coin_tosses(problems, pair))
            p_values[dimension, ahead, behind] = p
    leads = significant(p_values)

    result = {}
    for dimension, own in areas.items():
        standings = [
            _standing(
                shared, dimension, s, own[s], 1 + sum((dimension, o, s) in leads for o in solvers)
            )
            for s in solvers
        ]
        top = max(solvers, key=own.__getitem__)
        result[dimension] = Ranking(
            sorted(standings, key=lambda standing: (standing.rank, -standing.area)),
            [shared.labels[s] for s in solvers if (dimension, top, s) not in leads],
        )
    return result


def _areas(shared: Comparison, dimension: int) -> list[_Area]:
    """Return the mean height of each ECDF over log-budgets from 1 to the horizon."""
    problems, areas = shared.in_dimension(dimension), []
    steps = int(np.searchsorted(BUDGETS, shared.horizon(dimension) * (1 + 1e-9)))
    for solver in range(len(shared.solvers)):
        total = _sum([area_spread(performance(p, solver), dimension, steps) for p in problems])
        value = float(np.trapezoid(ecdf(problems, solver)[:steps]) / (steps - 1))
        areas.append(_Area(value, Spread(total.variance / len(problems) ** 2, total.freedom)))
    return areas


def _sum(spreads: Sequence[Spread]) -> Spread:
    """Add independent variances, with Welch and Satterthwaite's degrees of freedom."""
    variance = sum(spread.variance for spread in spreads)
    doubt = sum(spread.variance**2 / spread.freedom for spread in spreads)
    return Spread(variance, variance**2 / doubt if doubt else math.inf)


def _welch(ahead: _Area, behind: _Area) -> float:
    """Return the two-sided p-value of Welch's t-test."""
    variance, freedom = _sum([ahead.spread, behind.spread])
    t = (ahead.value - behind.value) / math.sqrt(variance + 1e-20)  # rounding is no lead
    return float(2 * special.stdtr(freedom, -t))


def _coin_tosses(problems: Sequence[MeasuredProblem], pair: tuple[int, int]) -> float:
    """Return the least p-value that so few trials can support.

    Where a trial ends in one of two ways, all of one solver's may end well and all of the other's
    badly by chance. No variance would then show, however equal the solvers are.
    """
    both = ([performance(problem, solver) for solver in pair] for problem in problems)
    trials = sum(len(a.instances) + len(b.instances) for a, b in both if a.ecdf != b.ecdf)
    return min(1.0, 2.0 ** (1 - trials))


def _standing(shared: Comparison, dimension: int, solver: int, area: _Area, rank: int) -> Standing:
    own = [performance(problem, solver) for problem in shared.in_dimension(dimension)]
    quantile = float(special.stdtrit(area.spread.freedom, 1 - SIGNIFICANCE / 2))
    margin = quantile * math.sqrt(area.spread.variance)
    return Standing(
        shared.labels[solver],
        dimension,
        rank,
        area.value,
        statistics.fmean(performance.share for performance in own),
        sum(performance.solved > 0 for performance in own),
        len(own),
        max(0.0, area.value - margin),
        min(1.0, area.value + margin),
    )

"""Rank solvers by the area under their ECDFs, as far as the trials can tell them apart."""

import itertools
import math
from collections.abc import Container, Sequence
from typing import NamedTuple

from stepbench.postprocessing.measuring.comparing.areas import (
    aoccs,
    areas,
    lead_p_values,
    shares,
    unseen_gains,
)
from stepbench.postprocessing.measuring.comparison import Comparison, evaluations_in, performance
from stepbench.stats.instance_scores import difference
from stepbench.stats.significance import significant


class RankRow(NamedTuple):
    """One row of a dimension's ranking. These are also the columns of the CSV file.

    A solver that had less than the budget has no rank, area or AOCC.
    """

    solver: str
    dimension: int
    rank: int | None  # 1 + the number of solvers that are significantly ahead
    area: float | None
    targets_reached: float
    functions_solved: int | None  # this and the AOCC are None where nothing can be solved
    functions: int
    area_low: float | None  # the 95% interval
    area_high: float | None
    aocc: float | None
    aocc_low: float | None
    aocc_high: float | None
    aocc_budget: float | None  # the same as the next, where there is an AOCC
    budget: float  # in evaluations per dimension: all of the above hold up to it
    solver_budget: float | None  # what the solver had; None if its data do not show an end
    expensive: bool  # whether the targets are the run-length-based ones


class Ranking(NamedTuple):
    budget: float
    rows: list[RankRow]  # by rank, then area; those without a rank come last
    # The solver with the largest area, and all that it is not significantly ahead of.
    contenders: list[str]

    @property
    def ranked(self) -> list[RankRow]:
        return [row for row in self.rows if row.rank]


class Lead(NamedTuple):
    """The statement that one solver's area is larger than another's, which a test may confirm."""

    dimension: int
    budget: float
    ahead: int
    behind: int


class Contest:
    """The solvers' areas in one dimension, up to each of some budgets, and the tests on them."""

    def __init__(self, shared: Comparison, dimension: int, budgets: Sequence[float]) -> None:
        self.dimension, self.budgets = dimension, budgets
        self.areas = areas(shared.in_dimension(dimension), budgets)
        self._unseen = [unseen_gains(shared, dimension, s, budgets) for s in range(len(self.areas))]
        self.entrants = {budget: shared.solvers_with(budget, dimension) for budget in budgets}

    def p_values(self) -> dict[Lead, float]:
        """Test each pair of solvers, up to each budget that both had."""
        found = {}
        for first, second in itertools.combinations(range(len(self.areas)), 2):
            gap = difference(self.areas[first], self.areas[second])
            p_values = lead_p_values(gap, self._unseen[first], self._unseen[second])
            for budget, value, p in zip(self.budgets, gap.values, p_values, strict=True):
                if first in self.entrants[budget] and second in self.entrants[budget]:
                    pair = (first, second) if value > 0 else (second, first)
                    found[Lead(self.dimension, budget, *pair)] = float(p)
        return found

    def rank(self, solver: int, budget: float, leads: Container[Lead]) -> int:
        others = self.entrants[budget]
        return 1 + sum(Lead(self.dimension, budget, other, solver) in leads for other in others)

    def contenders(self, budget: float, leads: Container[Lead]) -> list[int]:
        """Return the solver with the largest area, and all that are not significantly behind."""
        column, entrants = self.budgets.index(budget), self.entrants[budget]
        top = max(entrants, key=lambda solver: self.areas[solver].values[column], default=-1)
        return [s for s in entrants if Lead(self.dimension, budget, top, s) not in leads]


def rankings(shared: Comparison, budget: float | None = None) -> dict[int, Ranking]:
    """Rank each dimension up to the budget, or else up to the largest that all solvers had there.

    Data that are cut are ranked up to the cut. All pairs in all dimensions are one family of tests.
    """
    if budget is None and shared.is_cut:
        budget = shared.up_to
    contests = [Contest(shared, d, [budget or shared.common_budget(d)]) for d in shared.dimensions]
    leads = significant({lead: p for each in contests for lead, p in each.p_values().items()})
    return {contest.dimension: _ranking(shared, contest, leads) for contest in contests}


def are_worth_naming(contenders: int, entrants: int) -> bool:
    """Whether the leaders are worth naming: they are at most four, and not all of the solvers."""
    return contenders < min(5, entrants)


def best_first(ranked: dict[int, Ranking]) -> list[str]:
    """Return the labels by their mean rank over the dimensions, and then by their mean area."""
    totals: dict[str, tuple[int, float]] = {}
    for ranking in ranked.values():
        last = len(ranking.rows) + 1
        for row in ranking.rows:
            rank_sum, area_sum = totals.get(row.solver, (0, 0.0))
            totals[row.solver] = rank_sum + (row.rank or last), area_sum - (row.area or 0)
    return sorted(totals, key=totals.__getitem__)


def _ranking(shared: Comparison, contest: Contest, leads: Container[Lead]) -> Ranking:
    dimension, (budget,) = contest.dimension, contest.budgets
    problems, can_be_solved = shared.in_dimension(dimension), shared.scale.can_be_solved
    reached = shares(problems, budget)
    by_curves = aoccs(shared, dimension, budget) if can_be_solved else []

    rows = []
    for solver, label in enumerate(shared.labels):
        is_ranked, had = solver in contest.entrants[budget], shared.budget(dimension, solver)
        area, area_low, area_high = contest.areas[solver].mean() if is_ranked else (None,) * 3
        aocc = aocc_low = aocc_high = None
        if is_ranked and can_be_solved:
            # Unlike the area, the AOCC is near 1 for a solved trial and may be near 0 for the next.
            aocc, aocc_low, aocc_high = by_curves[solver].mean(surprise=1)
        rows.append(
            RankRow(
                label,
                dimension,
                contest.rank(solver, budget, leads) if is_ranked else None,
                area,
                float(reached[solver].values[0]),
                _functions_solved(shared, dimension, solver, budget) if can_be_solved else None,
                len(problems),
                area_low,
                area_high,
                aocc,
                aocc_low,
                aocc_high,
                aocc_budget=budget if can_be_solved else None,
                budget=budget,
                solver_budget=had if had < math.inf else None,
                expensive=shared.is_expensive,
            )
        )
    rows.sort(key=lambda row: (row.rank or math.inf, -(row.area or 0)))
    contenders = [shared.labels[solver] for solver in contest.contenders(budget, leads)]
    return Ranking(budget, rows, contenders)


def _functions_solved(shared: Comparison, dimension: int, solver: int, budget: float) -> int:
    evaluations, final = evaluations_in(budget, dimension), shared.scale.final_target
    curves = (performance(p, solver).trials.curves for p in shared.in_dimension(dimension))
    return sum(bool(curve.best_within(evaluations).min() <= final) for curve in curves)

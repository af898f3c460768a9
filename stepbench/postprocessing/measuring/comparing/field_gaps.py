"""Test each solver against each rival: on all functions, on each group, and on each alone."""

import collections
from typing import NamedTuple

import numpy as np

from stepbench.arrays import Floats
from stepbench.postprocessing.measuring.comparing.areas import areas, lead_p_values, unseen_gains
from stepbench.postprocessing.measuring.comparing.lineup import Lineup
from stepbench.postprocessing.measuring.comparison import Comparison, performance
from stepbench.stats.instance_scores import Scores, difference, side_by_side

_AT_ONCE = 32  # rivals in one call of the test, whose arrays have a column for each instance


class Gaps(NamedTuple):
    """A solver's area less each rival's, and the p-value of the lead of whichever is ahead."""

    area: Floats  # the solver's own, by budget
    values: Floats  # by rival and budget
    p_values: Floats


class SolverGaps(NamedTuple):
    """A solver against the rivals of one dimension."""

    overall: Gaps
    groups: dict[str, Gaps]
    functions: dict[int, Gaps]

    def at(self, column: int, had_it: list[bool]) -> "SolverGaps":
        """Keep one budget, and the rivals that had it."""
        rows = np.flatnonzero(had_it)

        def part(gaps: Gaps) -> Gaps:
            return Gaps(gaps.area[column], gaps.values[rows, column], gaps.p_values[rows, column])

        return SolverGaps(
            part(self.overall),
            {name: part(gaps) for name, gaps in self.groups.items()},
            {function: part(gaps) for function, gaps in self.functions.items()},
        )


def gaps_to_rivals(
    shared: Comparison, lineup: Lineup, budgets: list[float]
) -> tuple[list[SolverGaps], Floats]:
    """Return each solver's gaps, and the rivals' areas by rival and budget."""
    problems, dimension, solvers = lineup.problems, lineup.dimension, range(len(shared.solvers))
    all_functions = [problem.function for problem in shared.in_dimension(dimension)]
    kept = [all_functions.index(problem.function) for problem in problems]
    own_unseen = [unseen_gains(shared, dimension, solver, budgets)[kept] for solver in solvers]
    own_ids = {i for p in problems for s in solvers for i in performance(p, s).instances}
    groups = collections.defaultdict(list)
    for row, problem in enumerate(problems):
        groups[problem.group].append(row)
    subsets = [list(range(len(problems))), *groups.values()]

    # By solver, then by the subsets and after them each function, then by rival and budget.
    shape = len(solvers), len(subsets) + len(problems), len(lineup.rivals), len(budgets)
    values, p_values, rival_areas = np.zeros(shape), np.ones(shape), np.zeros(shape[2:])
    for start in range(0, len(lineup.rivals), _AT_ONCE):
        some = slice(start, start + _AT_ONCE)
        rivals = lineup.rivals[some]
        ids = sorted(own_ids.union(*(x.instances for rival in rivals for x in rival.problems)))
        theirs = side_by_side([rival.areas(dimension, budgets, ids) for rival in rivals])
        their_unseen = np.hstack([rival.unseen_gains(budgets) for rival in rivals])
        rival_areas[some] = theirs.values.reshape(len(rivals), -1)
        for solver, own in enumerate(areas(problems, budgets, ids)):
            gap = difference(side_by_side([own] * len(rivals)), theirs)
            tested = _test(gap, np.tile(own_unseen[solver], len(rivals)), their_unseen, subsets)
            for whole, part in zip((values, p_values), tested, strict=True):
                whole[solver, :, some] = part.reshape(-1, len(rivals), len(budgets))

    by_solver = []
    for solver, own in enumerate(areas(problems, budgets)):
        own_areas = [*(own.on(rows).values for rows in subsets), *own.means]
        overall, *others = map(Gaps, own_areas, values[solver], p_values[solver])
        by_group = dict(zip(groups, others[: len(groups)], strict=True))
        by_function = dict(zip((p.function for p in problems), others[len(groups) :], strict=True))
        by_solver.append(SolverGaps(overall, by_group, by_function))
    return by_solver, rival_areas


def _test(
    gap: Scores, own_unseen: Floats, their_unseen: Floats, subsets: list[list[int]]
) -> tuple[Floats, Floats]:
    """Return the gaps and p-values on each subset of the functions, and then on each alone."""
    tests = [(gap.on(rows), own_unseen[rows], their_unseen[rows]) for rows in subsets]
    tests.append(
        (gap.each_function_alone(), own_unseen.reshape(1, -1), their_unseen.reshape(1, -1))
    )
    values = np.hstack([part.values for part, _, _ in tests])
    return values, np.hstack([lead_p_values(*test) for test in tests])

"""Several solvers' numbers side by side, and the aggregates that tables and figures show."""

import dataclasses
import math
import statistics
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from stepbench.arrays import Vector
from stepbench.errors import InputError
from stepbench.experiments.coco.scales import Scale
from stepbench.experiments.coco.suites import SUITES
from stepbench.experiments.coco.yardsticks import Yardstick
from stepbench.postprocessing.measuring.budgets import SAME_BUDGET, estimated_budget, was_cut_short
from stepbench.postprocessing.measuring.field import Field
from stepbench.postprocessing.measuring.performance import (
    BUDGETS,
    STEPS_PER_DECADE,
    MeasuredProblem,
    Performance,
)
from stepbench.postprocessing.measuring.solver_info import SolverInfo, unread_text
from stepbench.stats.significance import SIGNIFICANCE, bonferroni


class ErtCell(NamedTuple):
    """One cell of an ERT table. These are also the columns of the CSV file."""

    solver: str
    function: int
    dimension: int
    target: float
    ert: float
    successes: int
    runs: int
    percentile_10: float
    percentile_90: float
    reference_ert: float | None
    ert_ratio: float | None
    best: bool
    p_value: float | None  # corrected; only the best entry has one

    @property
    def stars(self) -> int:
        """cocopp's mark: 0 unless significant, else the power of ten that p lies below."""
        if self.p_value is None or self.p_value >= SIGNIFICANCE:
            return 0
        return min(9, max(1, -math.ceil(math.log10(max(self.p_value, 1e-99)))))


@dataclasses.dataclass
class Comparison:
    """All solvers' numbers on all problems. A `solver` argument is a position in `solvers`."""

    suite: str
    targets: tuple[float, ...]
    solvers: list[SolverInfo]
    problems: list[MeasuredProblem]  # by dimension, then function
    without_data: list[SolverInfo]
    key: str  # changes whenever the data, the labels or the yardstick do
    yardstick: Yardstick | None = None  # chosen as the reference; it may lack some problems
    is_expensive: bool = False  # `targets` are then run lengths, and each problem has its own
    up_to: float = math.inf  # the evaluations per dimension at which all data are cut
    field: Field | None = None

    @property
    def is_cut(self) -> bool:
        return self.up_to < math.inf

    @property
    def labels(self) -> list[str]:
        return [solver.label for solver in self.solvers]

    @property
    def scale(self) -> Scale:
        return SUITES[self.suite].scale

    @property
    def title(self) -> str:
        """The suite, and the noise if all solvers had the same."""
        noise, *others = {solver.noise for solver in self.solvers}
        return f"{self.suite} with noise {noise}" if noise and not others else self.suite

    @property
    def dimensions(self) -> list[int]:
        return sorted({problem.dimension for problem in self.problems})

    @property
    def reference(self) -> str:
        return max(problem.reference for problem in self.problems)

    def source_caveats(self) -> Iterator[str]:
        """Yield each caveat that came with the data once, naming all solvers that it concerns."""
        for caveat in dict.fromkeys(text for solver in self.solvers for text in solver.caveats):
            labels = [solver.label for solver in self.solvers if caveat in solver.caveats]
            yield caveat.format(labels=", ".join(labels))

    def in_dimension(self, dimension: int) -> list[MeasuredProblem]:
        return [problem for problem in self.problems if problem.dimension == dimension]

    def only(self, dimension: int) -> "Comparison":
        def narrowed(solvers: list[SolverInfo]) -> list[SolverInfo]:
            return [x.within(lambda _, d: d == dimension, x.up_to) for x in solvers]

        problems = self.in_dimension(dimension)
        return dataclasses.replace(self, solvers=narrowed(self.solvers), problems=problems)

    def shared(self) -> "Comparison":
        """Keep the problems that every solver has. Averages over any others would be unfair."""
        problems = [problem for problem in self.problems if all(problem.performances)]
        if not problems:
            raise InputError(
                f"{', '.join(self.labels)} have no function and dimension in common, so they "
                "cannot be compared. `stepbench table` lists what each has, and --solvers "
                "chooses some." + unread_text(self.solvers)
            )
        return dataclasses.replace(self, problems=problems)

    def tables(self) -> Iterator[tuple[MeasuredProblem, list[list[ErtCell]]]]:
        """Yield each problem with one row of entries for each solver that has it."""
        for dimension in self.dimensions:
            problems = self.in_dimension(dimension)
            tests, targets = len(problems), range(len(self.targets))
            for problem in problems:
                present = (solver for solver, found in enumerate(problem.performances) if found)
                rows = [[self._entry(problem, s, t, tests) for t in targets] for s in present]
                yield problem, rows

    def _entry(self, problem: MeasuredProblem, solver: int, target: int, tests: int) -> ErtCell:
        result = performance(problem, solver)
        ert = result.ert[target]
        reference = problem.reference_ert[target] if problem.reference else None
        erts = [p.ert[target] for p in problem.performances if p]
        leads = len(erts) > 1 and problem.best[target] == solver
        return ErtCell(
            self.solvers[solver].label,
            problem.function,
            problem.dimension,
            problem.targets[target],
            ert,
            result.successes[target],
            len(result.instances),
            result.low[target],
            result.high[target],
            reference,
            ert / reference if reference and reference < math.inf else None,
            len(erts) > 1 and ert == min(erts) < math.inf,
            # As in cocopp's tables, the correction is for the number of functions.
            bonferroni(problem.p_values[target], tests) if leads else None,
        )

    def budget(self, dimension: int, solver: int) -> float:
        """Return the evaluations per dimension that the solver had, stated or estimated."""
        if known := self.solvers[solver].budget(dimension):
            return known
        own = [performance(problem, solver).lengths for problem in self.in_dimension(dimension)]
        return min(self.up_to, estimated_budget(own))

    def has_restarts(self, solver: int) -> bool:
        return any((own := p.performances[solver]) and own.has_restarts for p in self.problems)

    def cut_short(self, dimension: int, solver: int) -> list[MeasuredProblem]:
        """Return the problems on which unsolved trials seem to have had less than the budget."""
        if self.solvers[solver].budget(dimension):
            return []
        budget, has_restarts = self.budget(dimension, solver), self.has_restarts(solver)
        return [
            problem
            for problem in self.in_dimension(dimension)
            if was_cut_short(performance(problem, solver).lengths, budget, has_restarts)
        ]

    def solvers_with(self, budget: float, dimension: int) -> list[int]:
        """Return the solvers that had at least this budget."""
        return [
            solver
            for solver, info in enumerate(self.solvers)
            if (info.budget(dimension) or SAME_BUDGET * self.budget(dimension, solver)) >= budget
        ]

    def common_budget(self, dimension: int) -> float:
        """Return the largest budget that all solvers had."""
        least = min(self.budget(dimension, solver) for solver in range(len(self.solvers)))
        return least if least < math.inf else self.horizon(dimension)

    def largest_to_rank(self, dimension: int) -> float:
        """Return a budget beyond which a ranking would have nothing to add."""
        return min(SAME_BUDGET * self.horizon(dimension), self.up_to)

    def horizon(self, dimension: int) -> float:
        """Return the largest budget in this dimension, or else the longest trial."""
        problems, horizon = self.in_dimension(dimension), 2.0
        for solver, info in enumerate(self.solvers):
            longest = max(performance(problem, solver).longest for problem in problems)
            horizon = max(horizon, info.budget(dimension) or longest)
        return min(horizon, self.up_to)

    def in_order(self, labels: Sequence[str]) -> "Comparison":
        order = list(map(self.labels.index, labels))
        problems = [
            dataclasses.replace(
                problem,
                performances=[problem.performances[solver] for solver in order],
                best=list(map(order.index, problem.best)),
            )
            for problem in self.problems
        ]
        solvers = [self.solvers[solver] for solver in order]
        return dataclasses.replace(self, solvers=solvers, problems=problems)

    def shown_budgets(self) -> Vector:
        """Return the budgets that ECDFs are given for: to 1e7 as in cocopp, or past the horizon."""
        decades = max(7, *(math.ceil(math.log10(self.horizon(d))) + 1 for d in self.dimensions))
        return BUDGETS[: decades * STEPS_PER_DECADE + 1]


def evaluations_in(budget: float, dimension: int) -> int:
    """Return the whole evaluations in a budget per dimension, losing none to a rounding error."""
    return math.floor(budget * dimension * (1 + 1e-13))


def performance(problem: MeasuredProblem, solver: int) -> Performance:
    """Return the solver's numbers on a problem that it is known to have."""
    found = problem.performances[solver]
    assert found, "only shared problems are compared"
    return found


def ecdf(problems: Sequence[MeasuredProblem], solver: int) -> Vector:
    """Return the share of all (function, target) pairs reached within each of BUDGETS."""
    return np.asarray(np.mean([performance(p, solver).ecdf for p in problems], axis=0))


def cross(problems: Sequence[MeasuredProblem], solver: int) -> float | None:
    """Return where the unsolved trials ended, in evaluations per dimension, if there are any.

    As in cocopp, that is the median over the functions of the 90th percentile of their lengths.
    """
    by_function = (performance(problem, solver).unsolved_ends for problem in problems)
    ends = [float(np.percentile(lengths, 90, method="hazen")) for lengths in by_function if lengths]
    return statistics.median(ends) if ends else None


def reference_ecdf(problems: Sequence[MeasuredProblem]) -> Vector | None:
    if not all(problem.reference for problem in problems):
        return None
    return np.asarray(np.mean([problem.reference_ecdf for problem in problems], axis=0))


def round_budgets(largest: float, steps: Sequence[int] = (1, 2, 5)) -> list[int]:
    """Return each of the steps times each power of ten, up to the largest budget."""
    budgets = (step * 10**power for power in range(13) for step in steps)
    return [budget for budget in budgets if budget <= largest]

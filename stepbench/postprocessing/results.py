"""Loaded results, as Python users see them."""

import collections
import dataclasses
import functools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from stepbench.errors import InputError
from stepbench.inputs.numbers import Numbers
from stepbench.inputs.ranges import Ids, format_ids, parse_ids
from stepbench.postprocessing.measuring.comparing.fixed_budget import (
    parse_budgets,
    reached,
    usual_budgets,
)
from stepbench.postprocessing.measuring.comparing.leaders import leaders
from stepbench.postprocessing.measuring.comparing.lineup import Lineup, lineups
from stepbench.postprocessing.measuring.comparing.ranking import rankings
from stepbench.postprocessing.measuring.comparing.standing import Standings
from stepbench.postprocessing.measuring.comparison import Comparison, ecdf
from stepbench.postprocessing.measuring.performance import MeasuredProblem, Performance
from stepbench.postprocessing.output.figures.plot_data import ecdf_plot
from stepbench.postprocessing.output.notes import caveats, field_notes
from stepbench.postprocessing.output.tables.ert import ErtTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Records = list[dict[str, Any]]

_TRIAL = "solver", "function", "dimension", "instance"


class Results:
    """What `stepbench.load` returns.

    Records are lists of flat dicts, which `pandas.DataFrame` and `polars.DataFrame` take as they
    are. `ert`, `fixed_budget`, `trials` and `curves` cover all the data. The other methods compare
    solvers, so they cover the pairs of function and dimension that all solvers have.
    """

    def __init__(self, comparison: Comparison) -> None:
        self._all = comparison

    def __repr__(self) -> str:
        return f"<Results of {', '.join(self.solvers)} on {self._all.title}>"

    @property
    def solvers(self) -> list[str]:
        """The solvers' labels."""
        return self._all.labels

    @property
    def caveats(self) -> list[str]:
        """What is missing or differs between the solvers, as at the top of the report."""
        found = caveats.of_report(self._all)
        if self._all.field:
            found += field_notes.of_field(self._all.shared(), self._lineups)
        return found

    @functools.cached_property
    def _lineups(self) -> dict[int, Lineup]:
        return lineups(self._all.shared())

    def ert(self) -> Records:
        """One record for each solver, function, dimension and target, as in `stepbench table`."""
        table = ErtTable(self._all)
        return [dict(zip(table.fields, record, strict=True)) for record in table.records()]

    def fixed_budget(self, budgets: Numbers | None = None) -> Records:
        """One record for each solver, function, dimension and budget, as in `table --budgets`.

        Args:
            budgets: Evaluations per dimension, such as [10, 100]. Default: round numbers up to the
                largest budget that a solver had.
        """
        chosen = usual_budgets(self._all.shared()) if budgets is None else parse_budgets(budgets)
        return [x._asdict() for _, rows in reached(self._all, chosen) for row in rows for x in row]

    def curves(self) -> Records:
        """Each trial's best f - f_opt: a record for each logged improvement and for its end."""
        keys = *_TRIAL, "repetition", "evaluations", "precision"
        return [
            dict(zip(keys, (label, problem.function, problem.dimension, *point), strict=True))
            for problem in self._all.problems
            for label, own in zip(self.solvers, problem.performances, strict=True)
            if own
            for point in _points(own)
        ]

    def trials(self) -> Records:
        """One record for each trial, with its evaluations and its best f - f_opt."""
        keys = *_TRIAL, "evaluations", "precision"
        return [
            dict(zip(keys, (label, problem.function, problem.dimension, *trial), strict=True))
            for problem in self._all.problems
            for label, p in zip(self.solvers, problem.performances, strict=True)
            if p
            for trial in zip(p.instances, p.evaluations, p.precisions, strict=True)
        ]

    def ranking(self) -> Records:
        """One record for each dimension and solver, as at the top of the report."""
        ranked = rankings(self._all.shared()).values()
        return [row._asdict() for ranking in ranked for row in ranking.rows]

    def standing(self) -> Records:
        """One record for each solver, dimension and budget, with its place in the field."""
        if not self._all.field:
            raise InputError('There is no field. Name one, as in load(..., against="coco:*").')
        return Standings(self._all.shared(), self._lineups).records()

    def ecdf(self, dimension: int, functions: Ids | None = None) -> Records:
        """The share of targets that each solver reaches within budgets per dimension.

        Args:
            dimension: The number of variables.
            functions: Function ids, such as "1-5,8". Default: all.
        """
        shared, problems = self._all.shared(), self._problems(dimension, functions)
        budgets = shared.shown_budgets().tolist()
        return [
            {"solver": label, "dimension": dimension, "budget": budget, "share": share}
            for solver, label in enumerate(self.solvers)
            for budget, share in zip(budgets, ecdf(problems, solver).tolist(), strict=False)
        ]

    def plot_ecdf(
        self, dimension: int, functions: Ids | None = None, *, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw the runtime ECDF up to the largest budget that was run, and the leaders below it.

        A field appears as a band from its best member to its median.

        Args:
            dimension: The number of variables.
            functions: Function ids, such as "1-5,8". Default: all.
            ax: The matplotlib Axes to draw on. Default: those of a new figure.

        Returns:
            The Axes.
        """
        from stepbench.postprocessing.output.figures import on_axes

        problems = self._problems(dimension, functions)
        shared = self._all.shared()
        strip = leaders(dataclasses.replace(shared, problems=problems), dimension)
        plot = ecdf_plot(shared, problems, strip, self._lineups.get(dimension))
        return on_axes.draw_ecdf(plot, on_axes.given_or_new(ax))

    def plot_scaling(
        self, function: int, target: float | None = None, *, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw ERT against dimension.

        Args:
            function: The function's id.
            target: One of the targets that `load` was given. Default: the hardest.
            ax: The matplotlib Axes to draw on. Default: those of a new figure.

        Returns:
            The Axes.
        """
        from stepbench.postprocessing.output.figures import on_axes

        targets = self._all.targets
        if target is not None and target not in targets:
            loaded = ", ".join(f"{t:g}" for t in targets)
            raise InputError(f"The loaded targets are {loaded}. Pass others to stepbench.load.")
        problems = self._problems(None, function)
        index = -1 if target is None else targets.index(target)
        return on_axes.draw_scaling(self._all, problems, index, on_axes.given_or_new(ax))

    def plot_convergence(
        self, function: int, dimension: int, *, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw the median and the quartiles of the best f - f_opt against evaluations.

        Args:
            function: The function's id.
            dimension: The number of variables.
            ax: The matplotlib Axes to draw on. Default: those of a new figure.

        Returns:
            The Axes.
        """
        from stepbench.postprocessing.output.figures import on_axes

        problem = self._problems(dimension, function)[0]
        return on_axes.draw_convergence(self._all, problem, on_axes.given_or_new(ax))

    def _problems(self, dimension: int | None, functions: Ids | None) -> list[MeasuredProblem]:
        shared = self._all.shared()
        problems = shared.problems if dimension is None else shared.in_dimension(dimension)
        if not problems:
            raise InputError(f"The solvers share the dimensions {format_ids(shared.dimensions)}.")
        present = {problem.function for problem in problems}
        wanted = present if functions is None else set(parse_ids(functions, "functions", "f"))
        if wanted - present:
            raise InputError(f"The solvers share the functions {format_ids(sorted(present))}.")
        return [problem for problem in problems if problem.function in wanted]


def _points(own: Performance) -> Iterator[tuple[int, int, int, float]]:
    """Yield instance, repetition, evaluations and precision at each improvement and trial's end."""
    seen = collections.Counter[int]()
    for instance, end, *curve in zip(own.instances, own.evaluations, *own.curves, strict=True):
        seen[instance] += 1
        steps = {int(n): float(f) for n, f in zip(*curve, strict=True) if f < math.inf}
        if end > max(steps, default=-1):
            steps[end] = min(steps.values(), default=math.inf)
        yield from ((instance, seen[instance], n, f) for n, f in steps.items())

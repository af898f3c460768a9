"""Each solver's place in a field, by the ranking's area and its test."""

import collections
import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from stepbench.arrays import Floats
from stepbench.inputs.ranges import format_ids
from stepbench.postprocessing.measuring.budgets import SAME_BUDGET
from stepbench.postprocessing.measuring.comparing.field_gaps import Gaps, SolverGaps, gaps_to_rivals
from stepbench.postprocessing.measuring.comparing.lineup import Lineup, Rival
from stepbench.postprocessing.measuring.comparison import Comparison, round_budgets
from stepbench.stats.instance_scores import ROUNDING
from stepbench.stats.significance import p_value_of_most, significant

Key = TypeVar("Key")

_NEIGHBOURS = 3  # on each side


class Place(NamedTuple):
    """A solver's place on some functions, up to a budget. Without any member, it has none."""

    area: float
    place: int | None  # 1 + the members with a larger area
    place_low: int | None  # 1 + the members that are significantly ahead
    place_high: int | None  # 1 + the members that are not significantly behind
    field: int  # the members that count


class Standing(NamedTuple):
    """Where one solver stands in one dimension, up to one budget."""

    solver: str
    dimension: int
    budget: float
    overall: Place
    groups: dict[str, Place]
    above: list[tuple[str, float]]  # the nearest members and their areas, the largest first
    below: list[tuple[str, float]]
    # Functions on which the areas say so, each with whether the test confirms it:
    ahead_of_all: dict[int, bool]
    behind_most: dict[int, bool]


class Standings:
    """The rows of all solvers, by solver, dimension and budget. Without a field, there are none."""

    def __init__(self, shared: Comparison, lineups: Mapping[int, Lineup]) -> None:
        self.lineups, self._shared = lineups, shared
        self.budgets: dict[int, list[float]] = {}  # by dimension, those of any solver
        self._rival_areas: dict[int, Floats] = {}  # by dimension, then by rival and budget
        tests: dict[tuple[int, float], dict[int, SolverGaps]] = collections.defaultdict(dict)
        for dimension, lineup in lineups.items():
            own = [_budgets(shared, dimension, solver) for solver in range(len(shared.solvers))]
            budgets = self.budgets[dimension] = sorted(set(itertools.chain(*own)))
            by_solver, self._rival_areas[dimension] = gaps_to_rivals(shared, lineup, budgets)
            for solver, found in enumerate(by_solver):
                for budget in own[solver]:
                    had = [rival.counts_up_to >= budget for rival in lineup.rivals]
                    tests[solver, budget][dimension] = found.at(budgets.index(budget), had)
        rows = [row for key, family in tests.items() for row in self._standings(*key, family)]
        self.rows = sorted(rows, key=lambda x: (shared.labels.index(x.solver), *x[1:3]))

    def _standings(
        self, solver: int, budget: float, family: dict[int, SolverGaps]
    ) -> Iterator[Standing]:
        """As in the ranking, the tests of all dimensions up to a budget are one family."""
        overall = _places({d: tests.overall for d, tests in family.items()})
        groups = _places(
            {(d, name): x for d, own in family.items() for name, x in own.groups.items()}
        )
        for dimension, tests in family.items():
            had = [
                x.member.name for x in self.lineups[dimension].rivals if x.counts_up_to >= budget
            ]
            area, gaps = overall[dimension].area, tests.overall.values
            best_first = [(had[i], area - float(gaps[i])) for i in np.argsort(gaps, kind="stable")]
            ahead = (overall[dimension].place or 1) - 1
            yield Standing(
                self._shared.labels[solver],
                dimension,
                budget,
                overall[dimension],
                {name: groups[dimension, name] for name in tests.groups},
                best_first[:ahead][-_NEIGHBOURS:],
                best_first[ahead:][:_NEIGHBOURS],
                *_extremes(tests.functions if had else {}),
            )

    def by_solver(self) -> dict[str, list[Standing]]:
        return {
            label: list(rows) for label, rows in itertools.groupby(self.rows, lambda x: x.solver)
        }

    def at_largest_common_budget(self, dimension: int) -> list[Standing]:
        """Return each solver's row at the largest budget that all of them and some member had."""
        counted = [row for row in self.rows if row.dimension == dimension and row.overall.field]
        for budget in reversed(self.budgets[dimension]):
            if len(rows := [x for x in counted if x.budget == budget]) == len(self._shared.solvers):
                return rows
        return []

    def rivals_with_areas(self, dimension: int) -> Iterator[tuple[Rival, list[float | None]]]:
        """Yield each rival with its area at each of `budgets`, or None where it had less."""
        rivals, budgets = self.lineups[dimension].rivals, self.budgets[dimension]
        for rival, areas in zip(rivals, self._rival_areas[dimension].tolist(), strict=True):
            pairs = zip(budgets, areas, strict=True)
            yield rival, [area if rival.counts_up_to >= budget else None for budget, area in pairs]

    def records(self) -> list[dict[str, object]]:
        """Return the rows of standing.csv."""
        return [
            {"solver": row.solver, "dimension": row.dimension, "budget": row.budget}
            | row.overall._asdict()
            | {
                "functions": len(self.lineups[row.dimension].problems),
                "above": row.above[-1][0] if row.above else None,
                "below": row.below[0][0] if row.below else None,
                "ahead_of_all_on": confirmed_text(row.ahead_of_all),
                "behind_most_on": confirmed_text(row.behind_most),
                "expensive": self._shared.is_expensive,
            }
            for row in self.rows
        ]


def confirmed_text(functions: dict[int, bool], is_confirmed: bool = True) -> str:
    ids = [function for function, confirmed in functions.items() if confirmed == is_confirmed]
    return f"f{format_ids(ids)}" if ids else ""


def _budgets(shared: Comparison, dimension: int, solver: int) -> list[float]:
    """Return the powers of ten that the solver had, its own budget, and the ranking's."""
    had = min(shared.budget(dimension, solver), shared.horizon(dimension))
    largest = min(SAME_BUDGET * had, shared.up_to)
    budgets: list[float] = [
        power
        for power in round_budgets(largest, steps=(1,))[1:]
        if solver in shared.solvers_with(power, dimension)
    ]
    for budget in shared.common_budget(dimension), had:
        is_estimate = not any(info.budget(dimension) == budget for info in shared.solvers)
        is_near = (math.isclose(budget, x, rel_tol=SAME_BUDGET - 1) for x in budgets)
        if budget not in budgets and not (is_estimate and any(is_near)):
            budgets.append(budget)
    return sorted(budgets)


def _places(family: Mapping[Key, Gaps]) -> dict[Key, Place]:
    """Return the places, with Holm's correction for all the tests in the family."""
    p_values = {(key, i): p for key, x in family.items() for i, p in enumerate(x.p_values.tolist())}
    leads, places = significant(p_values), {}
    for key, gaps in family.items():
        count = len(gaps.values)
        is_sure = np.array([(key, i) in leads for i in range(count)], bool)
        is_ahead = gaps.values < -ROUNDING
        place = 1 + int(is_ahead.sum())
        low, high = 1 + int((is_ahead & is_sure).sum()), 1 + int((is_ahead | ~is_sure).sum())
        if count:
            places[key] = Place(float(gaps.area), place, low, high, count)
        else:
            places[key] = Place(float(gaps.area), None, None, None, 0)
    return places


def _extremes(by_function: dict[int, Gaps]) -> tuple[dict[int, bool], dict[int, bool]]:
    """Return the functions on which the solver beats every rival, and those on which most beat it.

    To beat all, it must pass the test against each, so the largest p-value counts. Each of the two
    lists has Holm's correction for the number of functions.
    """
    of_all, of_most = {}, {}
    for function, gaps in by_function.items():
        of_all[function] = float(np.where(gaps.values > ROUNDING, gaps.p_values, 1).max())
        of_most[function] = p_value_of_most(np.where(gaps.values < -ROUNDING, gaps.p_values, 1))
    surely_ahead, surely_behind = significant(of_all), significant(of_most)
    gaps_by_function = {function: gaps.values for function, gaps in by_function.items()}
    return (
        {f: f in surely_ahead for f, x in gaps_by_function.items() if (x > ROUNDING).all()},
        {
            f: f in surely_behind
            for f, x in gaps_by_function.items()
            if (x < -ROUNDING).mean() > 0.5
        },
    )

"""The bbob runs behind Auger (2009), and the author's own run lengths."""

import math
import time
from typing import NamedTuple

import numpy as np

from stepbench.experiments.plan import Plan, make_plan
from stepbench.experiments.runner import run_plan
from stepbench.experiments.settings import RunSettings
from stepbench.experiments.store.reader import Store
from stepbench.inputs.ranges import format_ids
from stepbench.postprocessing.cocopp_access import run_lengths_of_2009
from stepbench.postprocessing.measuring.measure_sources import analyse_sources
from stepbench.postprocessing.measuring.performance import Performance
from stepbench.postprocessing.output.tables import number
from stepbench.postprocessing.reading.sources import with_sources
from stepbench.solvers.engine.strategy import Vector
from stepbench.studies.study import StudySetup

ES, VARIANTS = "one-plus-one", ("one-plus-one-v1", "one-plus-one-v2")
TARGETS = (1e1, 1e0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-8)
_ALL, _SOLVED_IN_20D = tuple(range(1, 25)), (1, 5, 6, 8, 9, 11, 13, 21, 22)


class _Stage(NamedTuple):
    budget: int
    dimensions: tuple[int, ...]
    functions: tuple[int, ...] = _ALL
    solvers: tuple[str, ...] = (ES,)

    @property
    def folder(self) -> str:
        return f"runs-{self.budget}"

    def __str__(self) -> str:
        who = "" if self.solvers == (ES,) else "the variants on "
        dimensions = ", ".join(f"{n}-D" for n in self.dimensions)
        return f"{who}f{format_ids(self.functions)} in {dimensions} at a budget of {self.budget:,}"


# The first two are needed for the claims, and the others follow by their worth for the time.
_REDUCED = _Stage(30_000, (5,)), _Stage(30_000, (5,), (7,), VARIANTS), _Stage(1000, (2, 3, 10, 20))
_FULL = (
    _Stage(10**6, (5,)),
    _Stage(10**6, (5,), (7,), VARIANTS),
    _Stage(10**6, (20,), _SOLVED_IN_20D),
    *(_Stage(10**6, (n,)) for n in (2, 3, 10, 20, 40)),
)


class BbobRuns:
    def __init__(self, setup: StudySetup) -> None:
        self._setup = setup
        self.budgets: dict[int, int] = {}  # by dimension
        self.results: dict[tuple[str, int, int], Performance] = {}  # by solver, function, dimension
        started, done = time.monotonic(), list[_Stage]()
        for stage in _FULL if setup.full else _REDUCED:
            late = len(done) >= 2 and time.monotonic() - started > 60 * setup.minutes
            if late and not self._is_stored(stage):
                break
            self._load(stage, self._run(stage, stage.folder))
            done.append(stage)
        self.description = "; ".join(map(str, done))
        self.microseconds = self._time_f8()
        self._authors = run_lengths_of_2009("ONEFIFTH")

    def functions(self, n: int) -> list[int]:
        return [function for function in _ALL if (ES, function, n) in self.results]

    def runtimes(self, solver: str, function: int, n: int) -> Vector:
        return np.array(self.results[solver, function, n].runtimes[-1])

    def authors(self, function: int, n: int) -> Vector:
        lengths = np.nan_to_num(self._authors[function][n][0][1:], nan=math.inf)
        return np.where(lengths <= self.budgets[n] * n, lengths, math.inf)

    def ranks(self, solver: str, function: int, n: int) -> Vector:
        """Return numbers that order trials by runtime, and the unsuccessful by their precision."""
        runtimes, precisions = (
            self.runtimes(solver, function, n),
            self.results[solver, function, n].precisions,
        )
        return np.where(np.isfinite(runtimes), -1 / runtimes, precisions)

    def ert(self, runtimes: Vector, n: int) -> float:
        successes = int(np.isfinite(runtimes).sum())
        return (
            float(np.minimum(runtimes, self.budgets[n] * n).sum()) / successes
            if successes
            else math.inf
        )

    def ert_text(self, runtimes: Vector, n: int) -> str:
        return f"{number(self.ert(runtimes, n))}, {np.isfinite(runtimes).sum()}/{len(runtimes)}"

    def _plan(self, stage: _Stage) -> Plan:
        return make_plan(
            RunSettings(
                stage.solvers,
                functions=stage.functions,
                dimensions=stage.dimensions,
                year=2009,
                budget=stage.budget,
                seed=self._setup.seed,
            )
        )

    def _is_stored(self, stage: _Stage) -> bool:
        folder = self._setup.folder / stage.folder
        return folder.is_dir() and all(map(Store.open(folder).is_done, self._plan(stage).trials()))

    def _run(self, stage: _Stage, name: str) -> Store:
        setup, plan = self._setup, self._plan(stage)
        return run_plan(
            plan,
            setup.folder / name,
            setup.pool,
            timeout=None,
            redo=False,
            progress=setup.pool.shows_progress,
        )

    def _load(self, stage: _Stage, store: Store) -> None:
        comparison = with_sources(
            [store.folder],
            lambda sources: analyse_sources(
                sources, self._setup.pool, TARGETS, stage.functions, stage.dimensions
            ),
        )
        for problem in comparison.problems:
            self.budgets[problem.dimension] = stage.budget
            for label, performance in zip(comparison.labels, problem.performances, strict=True):
                if performance:
                    self.results[label, problem.function, problem.dimension] = performance

    def _time_f8(self) -> dict[int, float]:
        """BBOB's timing experiment is on f8. The paper gives it a budget of 1e5."""
        budget, dimensions = 100_000 if self._setup.full else 3000, (2, 3, 5, 10, 20, 40)
        store = self._run(_Stage(budget, dimensions, (8,)), f"timing-{budget}")
        records = {group.dimension: store.done(group) for group in store.groups()}
        return {
            n: 1e6 * sum(r.seconds for r in rs) / sum(r.evaluations for r in rs)
            for n, rs in records.items()
        }

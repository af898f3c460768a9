"""An objective made of Python callables."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from stepbench.arrays import Vector
from stepbench.solvers.problems.callbacks import Callbacks
from stepbench.solvers.problems.kinds import Kind
from stepbench.solvers.problems.objective import Objective, PointerObjective


class ProblemMetadata(NamedTuple):
    """What a suite's problem offers beside its values, for solvers that were written for it."""

    id: str
    name: str
    function: int
    instance: int
    initial_solution: Vector
    proposal: Callable[[int | None], Vector]  # a start point for the restart of this number
    recommend: Callable[[Vector], None]
    bounds: tuple[Vector, Vector] | None = None  # they may be wider than the box to search in
    nadir: Vector | None = None  # with two objectives, the largest values of interest
    best_feasible: Callable[[], float] | None = None  # the best f so far


class Watcher(Protocol):
    """Follows a trial, as `replay` and the check for repeats do. It changes no point."""

    def watch(self, objective: "PythonObjective") -> None:
        """Hear of the trial's problem, before the solver does."""

    def iterated(self, sigma: float, axis_lengths: Callable[[], Vector] | None = None) -> None: ...

    def restarted(self, reason: str) -> None: ...

    def failed(self, error: BaseException) -> None: ...


@dataclasses.dataclass
class PythonObjective(Objective):
    function: Callable[[Vector], Any]  # a number, or with two objectives an array
    is_solved: Callable[[], bool] = lambda: False
    signal_restart: Callable[[], None] = lambda: None
    constraint: Callable[[Vector], Any] = lambda x: None  # an array with a value for each
    metadata: ProblemMetadata | None = None
    watcher: Watcher | None = None

    @property
    def is_watched(self) -> bool:
        return self.watcher is not None

    def test_target_with(self, is_solved: Callable[[], bool]) -> None:
        self.is_solved = is_solved

    def log_restart(self, reason: str) -> None:
        self.signal_restart()
        if self.watcher:
            self.watcher.restarted(reason)

    def behind_pointers(self) -> PointerObjective:
        from stepbench.solvers.problems.c_api_callbacks import PythonCalls  # it imports Numba

        callbacks = Callbacks()
        calls = PythonCalls(
            callbacks,
            len(self.lower),
            self.function,
            2 if self.kind is Kind.BIOBJECTIVE else 1,
            self.constraint,
            self.constraints,
            self.is_solved,
        )
        recommend = self.metadata and callbacks.with_point(self.metadata.recommend, len(self.lower))
        return PointerObjective(
            **{field.name: getattr(self, field.name) for field in dataclasses.fields(Objective)},
            evaluate=calls.evaluate,
            context=calls.context,
            target_hit=calls.target_hit,
            signal_restart=callbacks.signal(self.signal_restart),
            evaluate_constraints=calls.evaluate_constraints,
            recommend=recommend or 0,
            callbacks=callbacks,
        )


def stand_in(lower: Vector, upper: Vector, kind: Kind = Kind.PLAIN) -> PythonObjective:
    """Return a simple problem of this kind, on which to try a solver."""

    def sphere(x: Vector) -> float:
        return float(np.sum((x - 0.7) ** 2))

    objective = PythonObjective(lower, upper, sphere, kind=kind)
    if kind is Kind.BIOBJECTIVE:
        objective.function = lambda x: np.array([sphere(x), sphere(-x)])
    if kind is Kind.CONSTRAINED:
        objective.constraints, objective.constraint = 1, lambda x: np.array([x[0] - 0.5])
        objective.feasible_start = np.zeros(len(lower))
    return objective

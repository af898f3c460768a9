"""The problem as a solver under `@numba.njit` sees it: the part of `Problem` that compiles."""

from typing import Any

import numpy as np
from numpy.random import Generator

from stepbench.arrays import Vector
from stepbench.solvers.compiler.compiled import call_void
from stepbench.solvers.problems.kinds import Kind
from stepbench.solvers.problems.objective import PointerObjective
from stepbench.solvers.problems.python_objective import ProblemMetadata
from stepbench.solvers.user.calling.gate import CONSTRAINT_CALLS, HALT, Gate, Halt, Hooks
from stepbench.solvers.user.calling.trial_state import TrialOver

OFFERED = (
    "problem(x), dimension, lower_bounds, upper_bounds, evaluations, budget, "
    "best_observed_fvalue1 (not with constraints), final_target_hit, initial_solution, "
    "initial_solution_proposal(), signal_restart(reason), recommend(x), constraint(x), "
    "evaluations_constraints, largest_fvalues_of_interest, and the number_of_variables, "
    "objectives, constraints and integer_variables"
)


class CompiledTrialOver(TrialOver, Exception):
    """Numba raises only subclasses of `Exception`."""


class NumbaProblem(Gate):
    number_of_variables: int
    initial_solution: Vector

    def __init__(
        self,
        objective: PointerObjective,
        metadata: ProblemMetadata | None,
        budget: int,
        rng: Generator,
        hooks: Hooks,
    ) -> None:
        super().__init__(objective, metadata, budget, rng, hooks)
        self.number_of_variables = self.dimension
        centre, feasible = (objective.lower + objective.upper) / 2, objective.feasible_start
        self.initial_solution = centre if feasible is None else np.array(feasible)
        if metadata and metadata.bounds:
            self.lower_bounds, self.upper_bounds = map(np.array, metadata.bounds)

    # The rest is compiled. Numba knows an array's `ndim` beforehand, and keeps only that branch.

    @property
    def evaluations(self) -> int:
        return self.spent() - self.evaluations_constraints

    @property
    def evaluations_constraints(self) -> int:
        return int(self.shared[CONSTRAINT_CALLS])

    @property
    def budget(self) -> int:
        return self.read_budget()

    @property
    def best_observed_fvalue1(self) -> float:
        return self._best

    @property
    def final_target_hit(self) -> bool:
        return bool(self.shared[HALT] == Halt.SOLVED.value)

    def initial_solution_proposal(self) -> Vector:
        self.draw_proposal()
        return self.proposal.copy()

    def signal_restart(self, reason: str = "restarted") -> None:
        if self.lets_through():
            for i in range(len(self.reason)):
                self.reason[i] = ord(reason[i]) if i < len(reason) else 0
            call_void(self._restarted, (0, 0))

    def recommend(self, x: Any) -> None:
        if not self.shared[HALT]:
            self.recommend_point(self.admitted(np.asarray(x, np.float64)))

    def call(self, x: Any) -> Any:
        return self.values_at(np.asarray(x, np.float64))

    def values_at(self, x: Any) -> Any:
        if x.ndim == 1:
            self.evaluate_objectives(self.admitted(x))
            return self.values[0]
        values = np.empty(len(x))
        for k in range(len(x)):
            self.evaluate_objectives(self.admitted(x[k]))
            values[k] = self.values[0]
        return values

    def constraint(self, x: Any) -> Any:
        return self.constraints_at(np.asarray(x, np.float64))

    def constraints_at(self, x: Any) -> Any:
        values = np.empty(x.shape[:-1] + (self.number_of_constraints,))  # noqa: RUF005 (for Numba)
        if self.number_of_constraints:
            if x.ndim == 1:
                self.evaluate_constraints_into(self.admitted(x), values)
            else:
                for k in range(len(x)):
                    self.evaluate_constraints_into(self.admitted(x[k]), values[k])
        return values

    def admitted(self, x: Vector) -> Vector:
        """Return the point as COCO takes it, or end the solver."""
        if len(x) != self.dimension:
            self.halt(Halt.WRONG_SHAPE)
        if not self.lets_through():
            raise CompiledTrialOver
        return np.ascontiguousarray(x)


class NumbaConstrainedProblem(NumbaProblem):
    # In Python it is the best among the feasible points, which the gate does not know.
    best_observed_fvalue1 = None  # type: ignore[assignment]


class NumbaBiobjectiveProblem(NumbaProblem):
    def values_at(self, x: Any) -> Any:
        values = np.empty(x.shape[:-1] + (2,))  # noqa: RUF005 (for Numba)
        if x.ndim == 1:
            self.evaluate_objectives(self.admitted(x))
            values[0], values[1] = self.values[0], self.values[1]
        else:
            for k in range(len(x)):
                self.evaluate_objectives(self.admitted(x[k]))
                values[k, 0], values[k, 1] = self.values[0], self.values[1]
        return values


NUMBA_PROBLEMS: dict[Kind, type[NumbaProblem]] = {
    Kind.PLAIN: NumbaProblem,
    Kind.CONSTRAINED: NumbaConstrainedProblem,
    Kind.BIOBJECTIVE: NumbaBiobjectiveProblem,
}

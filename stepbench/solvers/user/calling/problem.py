"""The problem as a Python solver sees it. It keeps the budget exact whatever the solver does."""

import copy
import math
import os
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from stepbench.arrays import Vector
from stepbench.errors import brief
from stepbench.solvers.engine.parameters import start_box
from stepbench.solvers.problems.python_objective import PythonObjective
from stepbench.solvers.user.calling.cocoex_ioh_attributes import ProblemAttributes, Solution
from stepbench.solvers.user.calling.trial_state import (
    IN_CHILD,
    MAX_NOT_FINITE,
    NOT_FINITE,
    TrialState,
)

_MAX_IDLE_CALLS = 1_000_000  # reads of `evaluations`, or recommendations, with no evaluation
_FLOAT = np.dtype(float)


class Problem(ProblemAttributes, TrialState):
    """Call it on a point to get a value, or on a 2-D array with one point a row to get an array.

    Once the budget is spent or the final target is hit, the next call ends the solver.
    """

    _objective: PythonObjective

    def __init__(
        self,
        objective: PythonObjective,
        budget: int,
        rng: np.random.Generator,
        *,
        is_for_library: bool = False,
        starts_as_cocoex: bool = False,
    ) -> None:
        ProblemAttributes.__init__(self, objective)
        TrialState.__init__(self, objective, budget)
        self._starts_as_cocoex = starts_as_cocoex
        # cocoex's own start is the centre too, but rounded in integer variables.
        centre = (objective.lower + objective.upper) / 2
        self.initial_solution = self._metadata.initial_solution if starts_as_cocoex else centre
        self._function, self._rng = objective.function, rng
        self._shape = (self.dimension,)
        self._counter, self._next_poll = objective.counter.data, objective.next_poll.data
        self._is_for_library = is_for_library
        self._best = math.inf
        self._best_point = np.full(self.dimension, math.nan)
        self._last_point = b""  # bytes are the cheapest copy, and each evaluation makes one
        self._last_value: Any = math.nan

    @property
    def budget(self) -> int:
        """The evaluations that the whole trial may make, over all its restarts."""
        self._read_budget = True
        return self._budget

    @property
    def evaluations(self) -> int:
        """The evaluations of f that the trial has made so far."""
        if self._streak("looks") > _MAX_IDLE_CALLS:
            self._end_idling("The solver keeps reading problem.evaluations, but never evaluates.")
        return self._spent() - self._constraint_calls

    @property
    def final_target_hit(self) -> bool:
        return self._solved

    @property
    def best_observed_fvalue1(self) -> float:
        return float(self._best)

    def initial_solution_proposal(self, restart_number: int | None = None) -> Vector:
        """Return a new start point: cocoex's own for a number, and for code written for cocoex."""
        if restart_number is None and not self._starts_as_cocoex:
            return self._random_start()
        return self._metadata.proposal(restart_number)

    def recommend(self, arx: ArrayLike) -> None:
        """Have COCO log this point as the solver's best guess. That costs no evaluation."""
        point = self._numbers(arx)
        if point.shape != self._shape:
            self._fail(f"recommend takes one point of shape {self._shape}, not {point.shape}.")
        if self._streak("recommendations") > _MAX_IDLE_CALLS:
            self._end_idling("The solver keeps recommending points, but never evaluates.")
        if TrialState._running is not self or os.getpid() != self._process:
            self._refuse()
        self._metadata.recommend(point)

    def reset(self) -> None:
        """ioh's code calls it after a run. The budget and the best value go on."""
        self.signal_restart("reset")

    def free(self) -> None:
        """cocoex's code calls it at its end. stepbench frees the problem itself."""

    def __call__(self, x: ArrayLike) -> Any:
        if type(x) is not np.ndarray or x.shape != self._shape:
            return self._evaluate_any(self, x)
        if self._left <= 0:
            self._refuse()
        self._left -= 1
        try:
            value = self._function(x)
        except (TypeError, ValueError):
            self._left += 1
            self._fail(f"A point must hold numbers, and this one is {brief(x)}.")
        self._last_point = (x if x.dtype is _FLOAT else x.astype(float)).tobytes()
        self._last_value = value
        self._counter[0] = spent = self._budget - self._left - self._forfeited
        if not self._best <= value < math.inf or spent >= self._next_poll[0]:
            self._note(x, value)
        return value

    def __reduce__(self) -> NoReturn:
        self._fail(IN_CHILD)

    def __copy__(self) -> "Problem":
        return self

    def __deepcopy__(self, memo: object) -> "Problem":
        return self

    def _random_start(self) -> Vector:
        """Draw a start point as the built-in solvers do."""
        return self._rng.uniform(*start_box(self._objective.lower, self._objective.upper))

    def _best_solution(self) -> Solution:
        return Solution(self._best_point.copy(), float(self._best))

    def _last_solution(self) -> Solution:
        return Solution(np.frombuffer(self._last_point).copy(), copy.copy(self._last_value))

    def _numbers(self, x: ArrayLike) -> Vector:
        try:
            return np.asarray(x, float)
        except (TypeError, ValueError):
            self._fail(f"A point must hold numbers, and this one is {brief(x)}.")

    def _evaluate_any(self, evaluate: Callable[[Vector], Any], x: ArrayLike) -> Any:
        points = self._numbers(x)
        if points.shape == self._shape:
            return evaluate(points)
        if points.shape[1:] != self._shape or not len(points):
            self._fail(
                f"The problem takes a point of shape {self._shape} or a batch of shape "
                f"(count, {self.dimension}), and got the shape {points.shape}."
            )
        return np.array([evaluate(point) for point in points])

    def _note(self, x: Vector, value: float) -> None:
        """Deal with a value that is not finite, or that may have solved the problem."""
        if self._counts(x, value) and (value < self._best or self._spent() >= self._next_poll[0]):
            if value < self._best:
                self._best, self._best_point[:] = value, x
            if self._objective.is_solved():
                self._solved = True
                self._close()

    def _counts(self, x: Vector, value: float) -> bool:
        """COCO neither counts nor logs a point with NaN or inf, so we take it back."""
        if math.isfinite(value) or np.isfinite(x.astype(float)).all():
            return True
        self._left += 1
        self._counter[0] = self._spent()
        streak = self._streak("not finite")
        if streak == MAX_NOT_FINITE and self._is_for_library:
            raise FloatingPointError("The library sends only points with NaN or inf.")
        if streak >= (2 * MAX_NOT_FINITE if self._is_for_library else MAX_NOT_FINITE):
            self._fail(NOT_FINITE)
        return False

    def _end_idling(self, message: str) -> NoReturn:
        if self._left <= 0:
            self._refuse()
        self._fail(message)

"""The gate through which a user's compiled solver evaluates. It keeps the budget exact.

It does in machine code what `Problem.__call__` does in Python. All that is rare, such as a restart
or a failure, it leaves to `CompiledTrial`.
"""

import ctypes
import enum
import math
import threading
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from stepbench.arrays import Integers, Vector
from stepbench.solvers.compiler.compiled import call_address, call_int, call_void
from stepbench.solvers.compiler.compiled_generator import address_of_generator, generator_at
from stepbench.solvers.engine.parameters import start_box
from stepbench.solvers.problems.callbacks import address_of
from stepbench.solvers.problems.kinds import Kind
from stepbench.solvers.problems.objective import PointerObjective
from stepbench.solvers.problems.python_objective import ProblemMetadata
from stepbench.solvers.user.calling.trial_state import MAX_NOT_FINITE

# The places in `Gate.shared`. UNASKED counts the parameters that the solver has yet to ask for.
HALT, UNASKED, CONSTRAINT_CALLS, READ_BUDGET = range(4)
_REFUSALS_AT_A_TIME = 128  # Python hears of each so many
_THREAD_ID = address_of(ctypes.pythonapi.PyThread_get_thread_ident)


class Halt(enum.IntEnum):
    """Why the gate is closed."""

    NOT_YET = 0
    SOLVED = enum.auto()
    SPENT = enum.auto()
    BY_PYTHON = enum.auto()
    NOT_FINITE = enum.auto()
    OTHER_THREAD = enum.auto()
    WRONG_SHAPE = enum.auto()
    ONE_VALUE_OF_TWO = enum.auto()
    UNASKED_PARAMETER = enum.auto()


class Hooks(NamedTuple):
    """Pointers to Python's part, as `Callbacks.signal` makes them."""

    refused: int  # the solver keeps calling, though the gate is closed
    restarted: int  # the solver has restarted by itself, for the reason in `Gate.reason`
    propose: int  # fill `Gate.proposal`; 0 where the gate draws it


class Gate:
    dimension: int
    number_of_objectives: int
    number_of_constraints: int
    number_of_integer_variables: int
    lower_bounds: Vector
    upper_bounds: Vector
    largest_fvalues_of_interest: Vector  # empty with one objective

    shared: Integers  # what Python reads and writes while the solver runs
    values: Vector  # of the objectives, at the last point
    proposal: Vector
    reason: Integers  # the code points of a text, and then zeros

    _budget: int
    _best: float
    _counter: Integers
    _next_poll: Integers
    _failed: Integers
    _not_finite: int  # points in a row
    _refusals: int
    _context: int
    _evaluate: int
    _evaluate_constraints: int
    _target_hit: int
    _target_confirmed: int
    _recommend: int
    _refused: int
    _restarted: int
    _propose: int
    _thread_id: int
    _thread: int
    _generator: int
    _start_lower: Vector
    _start_width: Vector

    def __init__(
        self,
        objective: PointerObjective,
        metadata: ProblemMetadata | None,
        budget: int,
        rng: Generator,
        hooks: Hooks,
    ) -> None:
        """Make it in the thread that will run the solver."""
        self.dimension = len(objective.lower)
        self.number_of_objectives = 2 if objective.kind is Kind.BIOBJECTIVE else 1
        self.number_of_constraints = objective.constraints
        self.number_of_integer_variables = objective.integer_variables
        self.lower_bounds, self.upper_bounds = objective.lower.copy(), objective.upper.copy()
        nadir = metadata.nadir if metadata else None
        self.largest_fvalues_of_interest = np.array([] if nadir is None else nadir, float)

        self.shared, self.reason = np.zeros(4, np.int64), np.zeros(80, np.int64)
        self.values, self.proposal = np.zeros(self.number_of_objectives), np.zeros(self.dimension)

        self._budget, self._counter = budget, objective.counter
        self._next_poll, self._failed = objective.next_poll, objective.callbacks.failed
        self._best, self._not_finite, self._refusals = math.inf, 0, 0
        self._context, self._evaluate = objective.context, objective.evaluate
        self._evaluate_constraints = objective.evaluate_constraints
        self._target_hit, self._target_confirmed = objective.target_hit, objective.target_confirmed
        self._recommend = objective.recommend
        self._refused, self._restarted, self._propose = hooks
        self._thread_id, self._thread = _THREAD_ID, ctypes.c_int64(threading.get_ident()).value
        self._generator = address_of_generator(rng)
        self._start_lower, start_upper = start_box(objective.lower, objective.upper)
        self._start_width = start_upper - self._start_lower

    # The methods from here on are compiled.

    def lets_through(self) -> bool:
        """Say whether the solver may make a call now. COCO serves only one thread at a time."""
        is_own_thread = call_address(self._thread_id, ()) == self._thread
        if is_own_thread and not (self.shared[HALT] or self.shared[UNASKED]):
            return True
        self.halt(Halt.UNASKED_PARAMETER if is_own_thread else Halt.OTHER_THREAD)
        if is_own_thread:
            self._refusals += 1
            if self._refusals % _REFUSALS_AT_A_TIME == 0:
                call_void(self._refused, (0, 0))
        return False

    def halt(self, why: Halt) -> None:
        if not self.shared[HALT]:
            self.shared[HALT] = why.value

    def evaluate_objectives(self, x: Vector) -> None:
        """Fill `values`. Call this, and the next, only after `lets_through`."""
        call_void(self._evaluate, (self._context, x.ctypes.data, self.values.ctypes.data))
        value = self.values[0]
        if not self.charge(x, value):
            return
        if value < self._best or self._counter[0] >= self._next_poll[0]:
            if value < self._best:
                self._best = value
            if self.has_hit_the_target():
                self.halt(Halt.SOLVED)
        self.halt_if_over()

    def evaluate_constraints_into(self, x: Vector, values: Vector) -> None:
        call_void(self._evaluate_constraints, (self._context, x.ctypes.data, values.ctypes.data))
        if self.charge(x, values[0]):
            self.shared[CONSTRAINT_CALLS] += 1
            self.halt_if_over()

    def charge(self, x: Vector, value: float) -> bool:
        """Count an evaluation, unless its point has NaN or inf: COCO does not count that either."""
        if self._failed[0]:
            self.halt(Halt.BY_PYTHON)
            return False
        for i in range(0 if math.isfinite(value) else self.dimension):
            if not math.isfinite(x[i]):
                self._not_finite += 1
                if self._not_finite >= MAX_NOT_FINITE:
                    self.halt(Halt.NOT_FINITE)
                return False
        self._not_finite = 0
        self._counter[0] += 1
        return True

    def halt_if_over(self) -> None:
        if self._counter[0] >= self._budget:
            self.halt(Halt.SPENT)

    def has_hit_the_target(self) -> bool:
        if not (self._target_hit and call_int(self._target_hit, (self._context,))):
            return False
        confirmed = self._target_confirmed
        return not confirmed or call_int(confirmed, (self._context,)) != 0

    def recommend_point(self, x: Vector) -> None:
        if self._recommend:
            call_void(self._recommend, (self._context, x.ctypes.data))

    def read_budget(self) -> int:
        self.shared[READ_BUDGET] = 1
        return self._budget

    def spent(self) -> int:
        return int(self._counter[0])

    def draw_proposal(self) -> None:
        """Fill `proposal` with the numbers that `Problem.initial_solution_proposal` would."""
        if self._propose:
            call_void(self._propose, (0, 0))
            return
        rng = generator_at(self._generator)
        for i in range(self.dimension):
            self.proposal[i] = self._start_lower[i] + self._start_width[i] * rng.random()

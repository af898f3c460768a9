"""What describes a problem, however it is evaluated, and what a trial on it comes to."""

import abc
import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, NoReturn

import numpy as np

from stepbench.arrays import Integers, Vector
from stepbench.solvers.problems.callbacks import SIGNAL, Callbacks
from stepbench.solvers.problems.kinds import Kind

# COCO logs a line for each restart. Beyond this many we only count them, so memory stays bounded.
MAX_SIGNALLED_RESTARTS = 100_000


class Outcome(NamedTuple):
    evaluations: int
    stops: dict[str, int]  # how many runs ended for each reason
    read_budget: bool = False  # whether the solver knew it, and so may act otherwise under another
    late_error: str = ""  # what the solver raised when the trial was already over
    misread_bounds: bool = False  # whether it seems to have taken pairs for (lower, upper)


def _new_counter() -> Integers:
    return np.zeros(1, np.int64)


def first_are_integers(count: int, dimension: int) -> Vector:
    """Return the `integer_steps` of a problem whose first `count` variables are integers."""
    return np.array([1.0] * count + [0.0] * (dimension - count) if count else [])


def _never() -> Integers:
    return np.full(1, np.iinfo(np.int64).max)


@dataclasses.dataclass
class Objective(abc.ABC):
    """A function to minimise in a box. It says when it is solved and never tells its optimum.

    `PointerObjective` adds its functions as C pointers, and `PythonObjective` as Python callables.
    """

    lower: Vector
    upper: Vector
    _: dataclasses.KW_ONLY
    hard_bounds: bool = False  # whether f is of no use outside the box
    # For each variable, the distance between two integers, or 0 if it is real. Empty if all are.
    integer_steps: Vector = dataclasses.field(default_factory=lambda: np.zeros(0))
    kind: Kind = Kind.PLAIN
    constraints: int = 0  # how many. A point is feasible where all of them are at most 0
    equalities: int = 0  # so many of them, the first, must be 0 and not only ≤ 0
    catol: float | None = None  # if given, a run needs a point with no larger violation
    feasible_start: Vector | None = None

    counter: Integers = dataclasses.field(default_factory=_new_counter)  # of its evaluations
    # A solver asks whether it is solved at each new best value. From this evaluation on, it asks
    # after any value.
    next_poll: Integers = dataclasses.field(default_factory=_never)
    # What the solver's arguments were given, by name, for the message of a failure.
    passed: dict[str, object] = dataclasses.field(default_factory=dict)
    # What a solver's own process writes there is kept with a failure.
    stderr_file: Path | None = None
    # Ends the trial, and its process, from inside a solver that will not return.
    escape: Callable[[Outcome | BaseException], NoReturn] | None = None

    @property
    def integer_variables(self) -> int:
        return int(np.count_nonzero(self.integer_steps))

    @property
    def is_watched(self) -> bool:
        """Whether the trial is being replayed or checked, so that its process must go on."""
        return False

    @abc.abstractmethod
    def behind_pointers(self) -> "PointerObjective":
        """Return it in the form that compiled code can call."""

    @abc.abstractmethod
    def test_target_with(self, is_solved: Callable[[], bool]) -> None:
        """Replace the test of whether the problem is solved."""

    @abc.abstractmethod
    def log_restart(self, reason: str) -> None:
        """Have a restart recorded, from Python."""


@dataclasses.dataclass
class PointerObjective(Objective):
    """An objective as compiled code sees it. Pointers have the shapes of COCO's; 0 is none."""

    evaluate: int  # void (void *context, const double *x, double *y)
    context: int = 0
    target_hit: int = 0  # int (void *context): asked at each new best value
    target_confirmed: int = 0  # the same shape: asked only after `target_hit` has said yes
    announce: int = 0  # void (const double *points, size_t count): those that are evaluated next
    signal_restart: int = 0  # void (void *listener, void *context)
    listener: int = 0
    evaluate_constraints: int = 0  # of the shape of `evaluate`
    recommend: int = 0  # void (void *context, const double *x)
    callbacks: Callbacks = dataclasses.field(default_factory=Callbacks)

    def behind_pointers(self) -> "PointerObjective":
        return self

    def test_target_with(self, is_solved: Callable[[], bool]) -> None:
        self.target_hit, self.target_confirmed = self.callbacks.test(is_solved), 0

    def log_restart(self, reason: str) -> None:
        if self.signal_restart:
            SIGNAL(self.signal_restart)(self.listener, self.context)

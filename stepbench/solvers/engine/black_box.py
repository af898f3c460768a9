"""An objective made of Python callables, and what a trial on any objective comes to."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple, NoReturn, Protocol

from stepbench.solvers.engine.objective import Callbacks, Objective, never, new_counter
from stepbench.solvers.engine.strategy import Integers, Vector


class Outcome(NamedTuple):
    evaluations: int
    stops: dict[str, int]  # how many runs ended for each reason
    read_budget: bool = False  # whether the solver knew it, and so may act otherwise under another


class Origin(NamedTuple):
    """What a suite's problem offers beside its values, for solvers that were written for it."""

    id: str
    name: str
    function: int
    instance: int
    initial_solution: Vector
    proposal: Callable[[int | None], Vector]  # a start point for the restart of this number
    recommend: Callable[[Vector], None]


class Watcher(Protocol):
    """Follows a trial that runs in the user's own process. It changes nothing."""

    def watch(self, box: "BlackBox") -> None:
        """Hear of the trial's problem, before the solver does."""

    def iterated(self, sigma: float, axis_lengths: Callable[[], Vector] | None = None) -> None: ...

    def restarted(self, reason: str) -> None: ...

    def failed(self, error: BaseException) -> None: ...


@dataclasses.dataclass
class BlackBox:
    lower: Vector
    upper: Vector
    function: Callable[[Vector], float]
    is_solved: Callable[[], bool] = lambda: False
    signal_restart: Callable[[], None] = lambda: None
    hard_bounds: bool = False  # whether f is of no use outside the box
    integer_variables: int = 0
    origin: Origin | None = None
    watcher: Watcher | None = None
    counter: Integers = dataclasses.field(default_factory=new_counter)  # of its evaluations
    next_look: Integers = dataclasses.field(default_factory=never)  # as in Objective
    # Ends the trial, and its process, from inside a solver that will not return.
    escape: Callable[[Outcome | BaseException], NoReturn] | None = None

    def behind_pointers(self) -> Objective:
        callbacks = Callbacks()
        return Objective(
            self.lower,
            self.upper,
            evaluate=callbacks.evaluate(self.function, len(self.lower)),
            target_hit=callbacks.test(self.is_solved),
            signal_restart=callbacks.signal(self.signal_restart),
            hard_bounds=self.hard_bounds,
            counter=self.counter,
            next_look=self.next_look,
            callbacks=callbacks,
        )

"""The trial of a user's compiled solver: Python makes its runs, and a `Gate` its evaluations."""

import concurrent.futures
import functools
import threading
import time
from collections.abc import Callable
from typing import Any, NoReturn

from numpy.random import Generator

from stepbench.solvers.compiler.compiled import Block
from stepbench.solvers.problems.kinds import Kind
from stepbench.solvers.problems.objective import Objective, Outcome
from stepbench.solvers.problems.python_objective import PythonObjective
from stepbench.solvers.user.calling.gate import HALT, Gate, Halt, Hooks
from stepbench.solvers.user.calling.trial_state import (
    GRACE,
    IGNORED_END,
    NOT_FINITE,
    ContractError,
    TrialState,
)
from stepbench.systems.processes import peak_memory
from stepbench.workers import worker

_MAX_GROWTH = 2**28  # bytes by which a worker may grow after its first compiled trial
_FAULTS: dict[int, str] = {
    Halt.NOT_FINITE: NOT_FINITE,
    Halt.OTHER_THREAD: "The solver called the problem from another thread. COCO counts and logs "
    "in one thread only, and trials already run in parallel.",
    Halt.WRONG_SHAPE: "The solver sent a point whose length is not problem.dimension.",
    Halt.ONE_VALUE_OF_TWO: "The problem has two objectives, so call evaluate_all and not evaluate.",
}


class CompiledTrial(TrialState):
    def __init__(self, objective: Objective, budget: int, rng: Generator, gate: type[Gate]) -> None:
        super().__init__(objective, budget)
        self._metadata = objective.metadata if isinstance(objective, PythonObjective) else None
        pointers = objective.behind_pointers()
        self.callbacks = pointers.callbacks
        hooks = Hooks(
            self.callbacks.signal(self._refused),
            self.callbacks.signal(self._restarted),
            self.callbacks.signal(self._propose) if objective.kind is Kind.CONSTRAINED else 0,
        )
        self.gate = gate(pointers, self._metadata, budget, rng, hooks)

    def run(self, one_run: Callable[[int], object], *, restart: bool) -> Outcome:
        """`one_run` takes the address of the gate's block, and may return why it stopped."""
        block = Block(self.gate)

        def run(_: object) -> object:
            try:
                return one_run(block.address)
            finally:
                self._catch_up()
                self.callbacks.reraise()

        outcome = self._run_with_restarts(run, restart=restart)
        # Compiled code may leak, as Numba's does with each exception. A new worker starts afresh.
        has_grown = worker.is_worker() and peak_memory() > _first_peak() + _MAX_GROWTH
        if has_grown and self._objective.escape:
            self._objective.escape(outcome)
        return outcome

    def fail(self, message: str, kind: type[ContractError] = ContractError) -> None:
        """Close the gate on a solver that has broken a rule."""
        self._catch_up()
        self._blame(message, kind)
        self.gate.shared[HALT] = self.gate.shared[HALT] or Halt.BY_PYTHON

    def restarted(self, reason: str) -> None:
        self._catch_up()
        self.signal_restart(reason)

    def explain(self, halt: int) -> None:
        """Blame the solver, if it is its fault that the gate has closed."""
        if halt in _FAULTS:
            self._blame(_FAULTS[halt])

    def _catch_up(self) -> None:
        """Take over what the gate has counted."""
        halt, _, self._constraint_calls, read_budget = self.gate.shared.tolist()
        self._left, self._forfeited = self._budget - self._objective.counter.item(), 0
        self._read_budget = bool(read_budget)
        if halt:
            self._solved = halt == Halt.SOLVED
            self.explain(halt)
            self._close()

    def _restarted(self) -> None:
        self.restarted("".join(map(chr, filter(None, self.gate.reason.tolist()))))

    def _propose(self) -> None:
        assert self._metadata
        self.gate.proposal[:] = self._metadata.proposal(None)

    def _refused(self) -> None:
        self._catch_up()
        self._refused_since = self._refused_since or time.monotonic()
        if time.monotonic() - self._refused_since > GRACE:
            self._late_error = self._late_error or IGNORED_END
            if self.callbacks.errors and self._objective.escape:
                self._objective.escape(self.callbacks.errors[0])
            self._escape()


_first_peak = functools.cache(peak_memory)


def abandonable(objective: Objective, trial: Callable[[], Outcome]) -> Outcome:
    """Run a compiled solver's trial so that we can always get out of it.

    Compiled code sees no Ctrl-C, and may ignore the end of its trial. A worker is then ended. A
    watched trial's process must go on, so the trial gets a thread, which can be left behind.
    """
    if not objective.is_watched:
        return trial()
    assert isinstance(objective, PythonObjective)
    result: concurrent.futures.Future[Outcome | BaseException] = concurrent.futures.Future()
    evaluate, is_wanted = objective.function, threading.Event()
    is_wanted.set()

    def leave_behind(outcome: Outcome | BaseException) -> NoReturn:
        result.set_result(outcome)
        while True:
            threading.Event().wait()

    def while_wanted(x: Any) -> Any:
        is_wanted.wait()
        return evaluate(x)

    def work() -> None:
        try:
            result.set_result(trial())
        except BaseException as error:
            result.set_result(error)

    objective.escape, objective.function = leave_behind, while_wanted
    threading.Thread(target=work, daemon=True).start()
    try:
        while not concurrent.futures.wait([result], 0.1).done:
            pass  # Windows delivers Ctrl-C only between two waits
    finally:
        is_wanted.clear()
    if isinstance(outcome := result.result(), BaseException):
        raise outcome
    return outcome

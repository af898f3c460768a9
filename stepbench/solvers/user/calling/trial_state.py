"""A trial whose solver has its own loop: what it has spent, its restarts, and how it ends."""

import bdb
import collections
import contextlib
import functools
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, NoReturn, Self

from stepbench.solvers.problems.objective import MAX_SIGNALLED_RESTARTS, Objective, Outcome
from stepbench.solvers.user.loading.tracebacks import in_one_line, is_users, raise_past_handlers
from stepbench.systems.processes import signal_from_a_fork

GRACE = 0.25  # seconds for which a solver may go on calling after its trial
MAX_NOT_FINITE = 10_000  # points in a row
NOT_FINITE = f"The solver sent {MAX_NOT_FINITE:,} points in a row with NaN or inf."
IGNORED_END = "The solver ignored the end of its trial, and was ended by force."
IN_CHILD = (
    "The problem was used from a child process. COCO counts and logs in one process only: "
    "evaluate in the solver itself, since trials already run in parallel."
)
_ONLY_CONSTRAINTS = "The solver evaluated only constraints, and COCO logs nothing without f."


class TrialOver(BaseException):
    """Ends the solver when its trial is over. `except Exception` does not catch it."""


class ContractError(BaseException):
    """The solver broke a rule. Its trial fails even if it catches this."""


class ParameterError(ContractError):
    """The solver does not take the parameters of its spec, so every trial would fail."""


class TrialState:
    """The base of `Problem`. A solver sees that object, so all but one name begin with _."""

    _running: "TrialState | None" = None  # the trial of this process

    def __init__(self, objective: Objective, budget: int) -> None:
        self._objective, self._budget = objective, budget
        self._left = budget  # 0 as soon as calls must be refused, for whatever reason
        self._forfeited = 0  # what was left then
        self._constraint_calls = 0
        self._solved = self._read_budget = self._misread_bounds = False
        self._stops: collections.Counter[str] = collections.Counter()
        self._run_began = 0
        self._error: ContractError | None = None
        self._late_error = ""
        self._process = os.getpid()
        self._refused_since: float | None = None
        self._ending = threading.Lock()  # whoever takes it finishes the trial
        self._streaks: dict[str, tuple[int, int]] = {}

    def signal_restart(self, reason: str = "restarted") -> None:
        """Record a restart that the solver makes by itself."""
        if self._left > 0 and self._spent() > self._run_began:
            name = " ".join(str(reason).split())[:40]
            self._stops[name if name in self._stops or len(self._stops) < 20 else "other"] += 1
            self._run_began = self._spent()
            if self._stops.total() <= MAX_SIGNALLED_RESTARTS:
                self._objective.log_restart(name)

    def _run_with_restarts(self, run: Callable[[Self], object], *, restart: bool) -> Outcome:
        """Call `run` until the trial is over. A text that it returns is its stop reason."""
        with self._as_the_running_trial():
            while True:
                before = self._spent()
                answer = self._run_once(run)
                is_idle = self._spent() == before  # as when a population no longer fits the budget
                is_over = is_idle or self._left <= 0 or not restart
                if is_over and self._spent() == self._constraint_calls:
                    raise ContractError(_ONLY_CONSTRAINTS)
                reason = answer if isinstance(answer, str) and answer else "returned"
                if is_idle:
                    return self._outcome_with(dict(self._stops))
                if is_over:
                    return self._outcome(reason)
                self.signal_restart(reason)

    def _run_once(self, run: Callable[[Self], object]) -> object:
        """Return what the run returns. Raise only what fails the trial."""
        try:
            answer = run(self)
        except BaseException as error:
            if self._error or not (self._is_our_signal(error) or self._is_complete()):
                raise self._error or error from error.__cause__
            if isinstance(error, KeyboardInterrupt | bdb.BdbQuit) and self._objective.is_watched:
                raise  # it comes from the user, who is replaying the trial
            if not self._is_our_signal(error):
                self._late_error = self._late_error or in_one_line(error)
            answer = None
        if self._error:
            raise self._error
        if not self._spent():
            only_nan = "not finite" in self._streaks
            what = "sent only points with NaN or inf" if only_nan else "evaluated nothing"
            raise ContractError(f"The solver {what}, and returned.")
        return answer

    def _is_our_signal(self, error: BaseException) -> bool:
        """A library may wrap the end of the trial in an exception of its own."""
        if isinstance(error, TrialOver):
            return True
        if not self._refused_since:
            return False
        if isinstance(error.__cause__, TrialOver):
            return True
        if isinstance(error.__context__, TrialOver):  # it arose while a TrialOver was being handled
            return not is_users(error.__context__, 0)
        return not is_users(error, -1)

    @contextlib.contextmanager
    def _as_the_running_trial(self) -> Iterator[None]:
        told: list[int] = []

        def child_has_evaluated(number: int, frame: object) -> None:
            if told:  # every child of a pool signals, and must not interrupt the trial's ending
                return
            told.append(number)
            self._blame(IN_CHILD)
            self._escape()  # which also ends the children
            self._fail(IN_CHILD)

        with contextlib.ExitStack() as stack:
            if hasattr(signal, "SIGUSR1") and threading.current_thread() is threading.main_thread():
                previous = signal.signal(signal.SIGUSR1, child_has_evaluated)
                stack.callback(signal.signal, signal.SIGUSR1, previous)
            stack.callback(setattr, threading, "excepthook", threading.excepthook)
            threading.excepthook = functools.partial(_unless_over, threading.excepthook)
            stack.callback(sys.settrace, sys.gettrace())
            TrialState._running = self
            try:
                yield
            finally:
                self._ending.acquire()
                TrialState._running = None
                self._close()

    def _spent(self) -> int:
        return self._budget - self._left - self._forfeited

    def _streak(self, what: str) -> int:
        """Count how often something has happened since the last evaluation."""
        spent, (at, count) = self._spent(), self._streaks.get(what, (-1, 0))
        self._streaks[what] = spent, (count := count + 1 if at == spent else 1)
        return count

    def _close(self) -> None:
        """Refuse all further calls."""
        self._forfeited, self._left = self._forfeited + self._left, 0

    def _fail(self, message: str) -> NoReturn:
        """End the solver, which has broken a rule."""
        self._blame(message)
        self._refuse()

    def _blame(self, message: str, kind: type[ContractError] = ContractError) -> None:
        """Record a broken rule. It fails the trial, unless the trial was already complete."""
        if self._is_complete():
            self._late_error = self._late_error or message
        else:
            self._error = self._error or kind(message)
        self._close()

    def _is_complete(self) -> bool:
        """Say whether the trial has its whole result, which nothing can change any more."""
        return not self._error and (self._solved or self._spent() >= self._budget)

    def _refuse(self) -> NoReturn:
        """Answer a call that comes after the trial, or from a place where it must not."""
        if os.getpid() != self._process:
            signal_from_a_fork(self._process)  # the solver may be waiting for this child
            os._exit(1)
        if TrialState._running is not self and TrialState._running is not None:
            TrialState._running._fail(
                "The solver called the problem of an earlier trial. Do not keep it in a global "
                "variable or a cache: each trial brings its own."
            )
        if not self._refused_since and threading.current_thread() is not threading.main_thread():
            # This may end only the thread, and leave the solver waiting for it.
            threading.Timer(4 * GRACE, self._escape).start()
        self._refused_since = self._refused_since or time.monotonic()
        caught_again_and_again = self._streak("refusals") > 100
        error = self._error.with_traceback(None) if self._error else TrialOver()
        if caught_again_and_again and time.monotonic() - self._refused_since > GRACE:
            self._escape()
            raise_past_handlers(error, self._streaks["refusals"][1])
        raise error

    def _escape(self) -> None:
        """Store the result and end the worker's process, since the solver will not return."""
        if self._objective.escape and self._ending.acquire(blocking=False):
            unlogged = self._spent() == self._constraint_calls and ContractError(_ONLY_CONSTRAINTS)
            self._objective.escape(self._error or unlogged or self._outcome(""))

    def _outcome(self, reason: str) -> Outcome:
        reason = "target" if self._solved else "budget" if self._left <= 0 else reason
        stops = dict(self._stops + collections.Counter([reason]))
        return self._outcome_with(stops)

    def _outcome_with(self, stops: dict[str, int]) -> Outcome:
        notes = self._late_error, self._misread_bounds
        return Outcome(self._spent(), stops, self._read_budget, *notes)


def _unless_over(show: Callable[[Any], object], died: Any) -> None:
    """Show a thread's exception, unless it is only our signal that the trial is over."""
    if died.exc_type is not TrialOver:
        show(died)


def _close_in_child() -> None:
    if TrialState._running:
        TrialState._running._close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_close_in_child)

"""The trial of a solver that uses `stepbench.h`, and the functions of it that Python serves."""

import ctypes
from ctypes import CFUNCTYPE, c_char_p, c_double, c_void_p
from typing import Any

from numpy.random import Generator

from stepbench.errors import brief
from stepbench.solvers.languages.asked_parameters import AskedParameters, as_text
from stepbench.solvers.languages.compiled_code.c_problem import CProblem, compiled_run
from stepbench.solvers.problems.objective import Objective, Outcome
from stepbench.solvers.user.calling.compiled_trial import CompiledTrial
from stepbench.solvers.user.calling.gate import UNASKED, Halt
from stepbench.solvers.user.calling.trial_state import ParameterError

_NUMBER = CFUNCTYPE(c_double, c_void_p, c_char_p, c_double)
_TEXT = CFUNCTYPE(c_void_p, c_void_p, c_char_p, c_void_p)
_SAY = CFUNCTYPE(None, c_void_p, c_char_p)


class CTrial(CompiledTrial):
    gate: CProblem

    def __init__(
        self, objective: Objective, budget: int, rng: Generator, parameters: AskedParameters
    ) -> None:
        super().__init__(objective, budget, rng, CProblem)
        self._parameters, self._reason = parameters, ""
        self._texts: dict[str, Any] = {}  # the solver gets pointers to these
        gate, pointer = self.gate, self.callbacks.pointer
        gate.shared[UNASKED] = len(parameters.unasked)
        gate.c_number, gate.c_text = pointer(_NUMBER, self._number), pointer(_TEXT, self._text)
        gate.c_stopped = pointer(_SAY, self._stopped)
        gate.c_restarted = pointer(_SAY, lambda _, reason: self.restarted(_decoded(reason)))
        gate.c_fail = pointer(_SAY, self._failed)

    def run_function(self, solve: int, *, restart: bool) -> Outcome:
        """`solve` is the address of the solver."""
        run = compiled_run()

        def one_run(problem: int) -> str:
            self._reason = ""
            run(problem, problem, solve)
            return self._reason

        return self.run(one_run, restart=restart)

    def explain(self, halt: int) -> None:
        if halt == Halt.UNASKED_PARAMETER:
            self._blame(self._parameters.complaint(), ParameterError)
        super().explain(halt)

    def _ask(self, name: bytes | None) -> Any:
        value = self._parameters.ask(_decoded(name))
        if value is not None:
            self.gate.shared[UNASKED] = len(self._parameters.unasked)
        return value

    def _number(self, problem: int, name: bytes | None, fallback: float) -> float:
        value = self._ask(name)
        if isinstance(value, str | tuple):
            self.fail(f"{_decoded(name)} must be a number, not {brief(value)}.", ParameterError)
        return float(value) if isinstance(value, int | float) else fallback

    def _text(self, problem: int, name: bytes | None, fallback: int | None) -> int | None:
        if (value := self._ask(name)) is None:
            return fallback
        text = as_text(value)
        kept = self._texts.setdefault(text, ctypes.create_string_buffer(text.encode()))
        return ctypes.addressof(kept)

    def _stopped(self, problem: int, reason: bytes | None) -> None:
        self._reason = _decoded(reason)

    def _failed(self, problem: int, message: bytes | None) -> None:
        self.fail(f"The solver failed: {_decoded(message)[:2000]}")


def _decoded(text: bytes | None) -> str:
    return (text or b"").decode(errors="replace")

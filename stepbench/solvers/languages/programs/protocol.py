"""The lines that pass between stepbench and a program. The manual has the protocol."""

import logging
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from stepbench.arrays import Vector
from stepbench.errors import brief
from stepbench.solvers.languages.asked_parameters import AskedParameters, as_text, decimal
from stepbench.solvers.languages.programs.running_program import ProgramFault, RunningProgram
from stepbench.solvers.user.calling.problem import Problem
from stepbench.solvers.user.calling.trial_state import IGNORED_END, ParameterError, TrialOver

log = logging.getLogger(__name__)

VERSION = 1
_REQUESTS = b"evaluate", b"constraints", b"parameter", b"budget", b"nadir", b"restarted", b"ready"
_TIME_TO_START, _TIME_TO_STOP = 100, 3  # seconds
_SILENCE = 10  # seconds before the first evaluation, after which we suspect a missing flush
_MAX_IDLE_REQUESTS = 100_000  # without an evaluation
_OK, _OVER = b"ok\n", b"over\n"
_TO_STDERR = "Only requests may go to standard output: print anything else to standard error."


def _hexadecimal(number: float) -> str:
    return float(number).hex() if math.isfinite(number) else decimal(number)


def _number(word: bytes) -> float:
    return float.fromhex(word.decode()) if b"x" in word.lower() else float(word)


def _shown(line: bytes) -> str:
    return brief(line[:1000].decode(errors="replace").rstrip("\r\n"), 200)


class Conversation:
    """All that is said to one program, over all of its runs. Any fault raises `ProgramFault`."""

    def __init__(self, program: RunningProgram, name: str) -> None:
        self.program, self._name = program, name
        self.has_run = self._has_evaluated = False
        self._start: Vector = np.zeros(0)
        self._write_number: Callable[[float], str] = decimal

    def greet(self) -> None:
        def give_up() -> None:
            self.program.kill(f"The program sent no line within {_TIME_TO_START} seconds.")

        def warn() -> None:
            self._warn_of_silence()
            self.program.set_alarm(_TIME_TO_START - _SILENCE, give_up)

        self.program.set_alarm(_SILENCE, warn)
        line = self.program.receive()
        self.program.clear_alarm()
        words = line.removeprefix(b"\xef\xbb\xbf").split()
        if words[:2] != [b"stepbench", b"%d" % VERSION] or words[2:] not in ([], [b"hex"]):
            raise ProgramFault(
                f"The program's first line must be 'stepbench {VERSION}', the version of the "
                f"protocol, and it printed {_shown(line)}. {_TO_STDERR}"
            )
        self._write_number = _hexadecimal if words[2:] else decimal

    def _warn_of_silence(self) -> None:
        log.warning(
            "%s has sent nothing for %d seconds. Does it end each line, and flush its output?",
            self._name,
            _SILENCE,
        )

    def begin_run(self, problem: Problem, start: Vector, seed: int) -> bytes:
        """Describe a run, and return the program's first request."""
        counts = problem.number_of_objectives, problem.number_of_constraints
        numbers = problem.dimension, *counts, problem.number_of_integer_variables, seed
        vectors = (self._numbers(x.tolist()) for x in (*problem.region_of_interest, start))
        if not self._has_evaluated:
            self.program.set_alarm(_SILENCE, self._warn_of_silence)
        self._start = start
        self.program.send("\n".join([f"run {as_text(numbers)}", *vectors, ""]).encode())
        line = self.program.receive()
        if (line.split(maxsplit=1) or [b""])[0] not in _REQUESTS:
            raise self._no_request(line)
        return line

    def serve_run(self, line: bytes, problem: Problem, parameters: AskedParameters) -> str:
        """Answer requests from this one on. Return the reason for which the run has stopped."""
        receive, send, length = self.program.receive, self.program.send, problem.dimension + 2
        is_simple = problem.number_of_objectives == 1 and self._write_number is decimal
        is_quick = False
        try:
            while True:
                words = line.split()
                # Nearly every request is for one point, so that case takes the shortest way.
                if is_quick and len(words) == length and line.startswith(b"evaluate 1 "):
                    try:
                        x = np.array(words[2:], float)
                    except ValueError:
                        x = self._points(line, words, problem.dimension)[0]
                    value = problem(x)
                    send(b"ok %.17g\n" % value if math.isfinite(value) else self._answer([value]))
                elif words[:1] == [b"ready"] and len(words) <= 2:
                    break
                else:
                    send(self._reply(line, words, problem, parameters))
                    is_quick = is_simple and self._has_evaluated and not parameters.unasked
                line = receive()
        except TrialOver:
            return self._end_trial(problem, parameters)
        self.program.clear_alarm()
        self.has_run = True
        return b"".join(words[1:]).decode(errors="replace")

    def _end_trial(self, problem: Problem, parameters: AskedParameters) -> str:
        self.program.set_alarm(_TIME_TO_STOP, lambda: self.program.kill(IGNORED_END))
        self.program.send(_OVER)
        while (words := (line := self.program.receive()).split())[:1] != [b"ready"]:
            if words[:1] in ([b"evaluate"], [b"constraints"]):
                self.program.send(_OVER)
            else:
                self.program.send(self._reply(line, words, problem, parameters))
        self.program.clear_alarm()
        self.has_run = True
        return ""

    def _reply(
        self, line: bytes, words: list[bytes], problem: Problem, parameters: AskedParameters
    ) -> bytes:
        if problem._streak("requests") > _MAX_IDLE_REQUESTS:
            raise ProgramFault("The program keeps sending requests, but never evaluates.")
        match words:
            case [b"evaluate" | b"constraints" as request, *_]:
                points = self._points(line, words, problem.dimension)
                if parameters.unasked:
                    raise ParameterError(parameters.complaint())
                if not self._has_evaluated:
                    self._first_evaluation(points[0])
                values = problem(points) if request == b"evaluate" else problem.constraint(points)
                return self._answer([] if values is None else values.ravel().tolist())
            case [b"parameter", name, *fallback]:
                if (value := parameters.ask(name.decode(errors="replace"))) is None:
                    return b" ".join([b"ok", *fallback]) + b"\n"
                return f"ok {as_text(value, self._write_number)}\n".encode()
            case [b"budget"]:
                return b"ok %d %d\n" % (problem.budget, problem._spent())
            case [b"nadir"]:
                return self._answer(getattr(problem, "largest_fvalues_of_interest", []))
            case [b"restarted", *reason] if len(reason) <= 1:
                problem.signal_restart(b"".join(reason).decode(errors="replace") or "restarted")
                return _OK
        raise self._no_request(line)

    def _points(self, line: bytes, words: list[bytes], dimension: int) -> Any:
        count = int(words[1]) if len(words) > 1 and words[1][:10].isdigit() else 0
        if not count:
            raise ProgramFault(
                f"After {words[0].decode()} comes the number of points, and the program printed "
                f"{_shown(line)}."
            )
        if len(words) - 2 != count * dimension:
            raise ProgramFault(
                f"The program announced {count:,} × {dimension} numbers and sent "
                f"{len(words) - 2:,}: {_shown(line)}."
            )
        try:
            return np.array(list(map(_number, words[2:]))).reshape(count, dimension)
        except (ValueError, OverflowError):
            raise ProgramFault(f"A point must hold numbers: {_shown(line)}.") from None

    def _first_evaluation(self, x: Vector) -> None:
        """Most solvers begin at the start point, which shows whether they print all digits."""
        self._has_evaluated = True
        self.program.clear_alarm()
        if np.allclose(x, self._start, 1e-4, 1e-6) and not np.array_equal(x, self._start):
            log.warning(
                "%s sent the start point back with digits missing, so it may never reach the "
                "hard targets. Keep numbers as doubles, and print them with %%.17g.",
                self._name,
            )

    def _no_request(self, line: bytes) -> ProgramFault:
        return ProgramFault(
            f"The program printed {_shown(line)}, which is no request. {_TO_STDERR}"
        )

    def _answer(self, values: Iterable[float]) -> bytes:
        return f"ok {self._numbers(values)}".rstrip().encode() + b"\n"

    def _numbers(self, values: Iterable[float]) -> str:
        return " ".join(map(self._write_number, values))

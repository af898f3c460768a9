"""`solve(problem, rng)` under `@numba.njit`, which runs without Python between its evaluations."""

import functools
import hashlib
import re
from collections.abc import Callable
from typing import Any

from numpy.random import Generator

from stepbench.errors import InputError
from stepbench.solvers.problems.kinds import Kind
from stepbench.solvers.problems.objective import Objective, Outcome
from stepbench.solvers.user.fingerprints.passed_objects import fingerprint_of
from stepbench.solvers.user.forms.native_forms import FunctionSolver
from stepbench.solvers.user.forms.signature import unwrapped

_COLOURS = re.compile(r"\x1b\[[\d;]*m")
_compiled: dict[object, Callable[..., Any]] = {}  # in this process


def is_jitted(target: object) -> bool:
    """Say whether Numba compiles this function without Python's objects."""
    options = getattr(unwrapped(target), "targetoptions", {})
    is_function = hasattr(unwrapped(target), "py_func")
    return is_function and bool(options.get("nopython")) and not options.get("forceobj")


class NumbaSolver(FunctionSolver):
    """Numba is imported inside the methods, since most processes run no such solver."""

    def calling_form(self) -> tuple[str, dict[str, str]]:
        form, passed = super().calling_form()
        return f"{form} that Numba compiles", passed

    def takes_pointers(self, kind: Kind) -> bool:
        return kind is Kind.PLAIN  # on the others, cocoex's own problem supplies the metadata

    def prepare(self, kind: Kind) -> None:
        self._compiled(kind)

    def solve(self, objective: Objective, budget: int, rng: Generator) -> Outcome:
        from stepbench.solvers.compiler.users_functions import copy_global_generators
        from stepbench.solvers.user.calling.compiled_trial import CompiledTrial, abandonable
        from stepbench.solvers.user.calling.numba_problem import NUMBA_PROBLEMS

        solve, arguments = self._compiled(objective.kind), self._arguments
        restart = self.parameters.get("restarts") != "none"

        def run_trial() -> Outcome:
            copy_global_generators()
            trial = CompiledTrial(objective, budget, rng, NUMBA_PROBLEMS[objective.kind])
            return trial.run(lambda problem: solve(problem, rng, *arguments), restart=restart)

        with self.seeded(rng):
            return abandonable(objective, run_trial)

    @functools.cached_property
    def _arguments(self) -> list[object]:
        """The values of all arguments after `rng`."""
        return [self.parameters.get(name, value) for name, value in self.signature.named.items()]

    @functools.cached_property
    def _identity(self) -> str:
        """Unlike the files' fingerprint, it covers the globals, which Numba takes as constants."""
        of_object, _ = fingerprint_of(self.code.load())
        return hashlib.sha256(f"{self.code.fingerprint} {of_object}".encode()).hexdigest()[:16]

    def _compiled(self, kind: Kind) -> Callable[..., Any]:
        from stepbench.solvers.compiler.users_functions import compile_solver
        from stepbench.solvers.user.calling.numba_problem import NUMBA_PROBLEMS, OFFERED

        key = self._identity, kind, self.spec
        if key in _compiled:
            return _compiled[key]
        jitted, problem = unwrapped(self.code.load()), NUMBA_PROBLEMS[kind]
        try:
            with self.running_context():
                _compiled[key] = compile_solver(jitted, problem, self._arguments, self._identity)
        except Exception as error:
            text = _COLOURS.sub("", str(error)).strip()
            hint = f"\nA compiled solver has {OFFERED}." if "of type Problem(" in text else ""
            raise InputError(f"Numba cannot compile {self.spec}:\n{text}{hint}") from None
        return _compiled[key]

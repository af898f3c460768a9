"""The struct of `stepbench.h`, and the machine code behind its functions."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from stepbench.solvers.compiler.compiled import as_vector, call_void, compile_for, pointer_to
from stepbench.solvers.compiler.compiled_generator import generator_at
from stepbench.solvers.problems.objective import PointerObjective
from stepbench.solvers.problems.python_objective import ProblemMetadata
from stepbench.solvers.user.calling.gate import HALT, Gate, Halt, Hooks

VERSION = 1


class _HeaderFields:
    """The struct's fields in their order. That order is a promise: only ever add to its end."""

    c_version: int
    c_dimension: int
    c_objectives: int
    c_constraints: int
    c_integers: int
    c_seed: int
    c_lower: int
    c_upper: int
    c_start: int
    c_nadir: int
    c_evaluate: int
    c_evaluate_all: int
    c_evaluate_constraints: int
    c_is_over: int
    c_evaluations: int
    c_budget: int
    c_uniform: int
    c_normal: int
    c_number: int  # `CTrial` sets this one and the rest, which lead to Python
    c_text: int
    c_stopped: int
    c_restarted: int
    c_fail: int


class CProblem(Gate, _HeaderFields):
    """A block begins with the whole numbers of its last base class, and so with the struct."""

    def __init__(
        self,
        objective: PointerObjective,
        metadata: ProblemMetadata | None,
        budget: int,
        rng: Generator,
        hooks: Hooks,
    ) -> None:
        super().__init__(objective, metadata, budget, rng, hooks)
        self.c_version, self.c_dimension, self.c_seed = VERSION, self.dimension, 0
        self.c_objectives, self.c_constraints = self.number_of_objectives, objective.constraints
        self.c_integers = objective.integer_variables
        self.c_lower, self.c_upper = self.lower_bounds.ctypes.data, self.upper_bounds.ctypes.data
        self.c_start = self.proposal.ctypes.data
        nadir = self.largest_fvalues_of_interest
        self.c_nadir = nadir.ctypes.data if len(nadir) else 0
        vars(self).update(function_pointers())

    # The rest is compiled.

    def begin_run(self) -> None:
        self.draw_proposal()
        self.c_seed = 1 + int(generator_at(self._generator).random() * (2**31 - 1))

    def next_uniform(self) -> float:
        return generator_at(self._generator).random()

    def next_normal(self) -> float:
        return generator_at(self._generator).standard_normal()


def _evaluate(problem: CProblem, x: Any) -> float:
    if problem.number_of_objectives > 1:
        problem.halt(Halt.ONE_VALUE_OF_TWO)
    if not problem.lets_through():
        return math.inf
    problem.evaluate_objectives(as_vector(x, problem.dimension))
    return float(problem.values[0])


def _evaluate_all(problem: CProblem, x: Any, values: Any) -> None:
    is_open = problem.lets_through()
    if is_open:
        problem.evaluate_objectives(as_vector(x, problem.dimension))
    for i in range(problem.number_of_objectives):
        values[i] = problem.values[i] if is_open else math.inf


def _evaluate_constraints(problem: CProblem, x: Any, values: Any) -> None:
    count = problem.number_of_constraints
    if count and problem.lets_through():
        problem.evaluate_constraints_into(as_vector(x, problem.dimension), as_vector(values, count))
    else:
        for i in range(count):
            values[i] = math.inf


def _is_over(problem: CProblem) -> np.int32:
    return np.int32(problem.shared[HALT] != 0)


def _evaluations(problem: CProblem) -> int:
    return problem.spent()


def _budget(problem: CProblem) -> int:
    return problem.read_budget()


def _uniform(problem: CProblem) -> float:
    return problem.next_uniform()


def _normal(problem: CProblem) -> float:
    return problem.next_normal()


def _run(problem: CProblem, address: int, solve: int) -> None:
    problem.begin_run()
    call_void(solve, (address,))


@functools.cache
def function_pointers() -> dict[str, int]:
    functions: list[Callable[..., Any]] = [_evaluate, _evaluate_all, _evaluate_constraints]
    functions += [_is_over, _evaluations, _budget, _uniform, _normal]
    return {f"c{function.__name__}": pointer_to(function, CProblem) for function in functions}


def compiled_run() -> Callable[[int, int, int], None]:
    """Return what makes one run. It takes the block's address twice, and then the solver's."""
    return compile_for(_run, CProblem, int, int)

"""Two of the forms that a user's solver takes: a function, and a class with ask and tell."""

from collections.abc import Mapping
from typing import Any

from numpy.random import Generator

from stepbench.solvers.parameters import SIGMA0, default_sigma0
from stepbench.solvers.user.forms.python_solver import PythonSolver
from stepbench.solvers.user.forms.signature import Signature
from stepbench.solvers.user.problem import Problem


class FunctionSolver(PythonSolver):
    """`solve(problem, rng, **parameters)`"""

    @property
    def signature(self) -> Signature:
        return Signature(self.name, self.code.load(), positional=2)

    def checked(self, given: Mapping[str, object]) -> dict[str, Any]:
        return self._checked(given, ())

    def run(self, problem: Problem, rng: Generator, parameters: dict[str, Any]) -> object:
        return self.code.load()(problem, rng, **parameters)


class AskTellSolver(PythonSolver):
    """A class whose constructor takes, by name, whichever of SUPPLIED it needs."""

    SUPPLIED = ("x0", "sigma0", "rng", "dimension", "lower_bounds", "upper_bounds", "problem")

    @property
    def signature(self) -> Signature:
        return Signature(self.name, self.code.load())

    def checked(self, given: Mapping[str, object]) -> dict[str, Any]:
        if "sigma0" not in given or "sigma0" not in self.signature.named:
            return self._checked(given, self.SUPPLIED)
        others = self._checked({k: v for k, v in given.items() if k != "sigma0"}, self.SUPPLIED)
        return dict(sorted((others | {"sigma0": SIGMA0.check(given["sigma0"], self.name)}).items()))

    def wants_number(self, parameter: str, text: str) -> bool:
        return parameter == "sigma0" or super().wants_number(parameter, text)

    def construct(self, offered: Mapping[str, object], parameters: Mapping[str, Any]) -> Any:
        return self.code.load()(**{**self.signature.pick(offered), **parameters})

    def run(self, problem: Problem, rng: Generator, parameters: dict[str, Any]) -> object:
        lower, upper = problem.lower_bounds, problem.upper_bounds
        start = problem.initial_solution_proposal(), default_sigma0(lower, upper)
        values = *start, rng, problem.dimension, lower, upper, problem
        offered = dict(zip(self.SUPPLIED, values, strict=True))
        if isinstance(self.signature.named.get("sigma0"), int | float):  # the author has chosen one
            del offered["sigma0"]
        optimiser = self.construct(offered, parameters)
        stop = getattr(optimiser, "stop", lambda: False)
        while True:
            points = optimiser.ask()
            optimiser.tell(points, problem(points))
            if reason := stop():
                return reason if isinstance(reason, str) else "stopped"

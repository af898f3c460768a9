"""What all solvers that call the problem from Python have in common."""

import abc
import contextlib
import copy
import dataclasses
import functools
from collections.abc import Collection, Mapping
from typing import Any

from numpy.random import Generator

from stepbench.solvers.engine.black_box import BlackBox, Outcome
from stepbench.solvers.engine.objective import Objective
from stepbench.solvers.parameters import RESTARTS
from stepbench.solvers.solver import Solver
from stepbench.solvers.user.code import Code
from stepbench.solvers.user.forms.signature import Signature
from stepbench.solvers.user.problem import Problem
from stepbench.solvers.user.restarts import run_with_restarts


@dataclasses.dataclass(frozen=True)
class PythonSolver(Solver):
    code: Code

    @abc.abstractmethod
    def run(self, problem: Problem, rng: Generator, parameters: dict[str, Any]) -> object:
        """Make one run."""

    @property
    @abc.abstractmethod
    def signature(self) -> Signature: ...

    def wants_number(self, parameter: str, text: str) -> bool:
        return self.signature.has_number(parameter)

    def fingerprint(self) -> str:
        return self.code.fingerprint

    def users_code(self) -> Code:
        return self.code

    def prepare(self) -> None:
        self.code.load()

    def active(self) -> contextlib.AbstractContextManager[None]:
        self.prepare()
        return self.code.active()

    def _checked(self, given: Mapping[str, object], supplied: Collection[str]) -> dict[str, Any]:
        theirs, ours = dict(given), {}
        if "restarts" in theirs and "restarts" not in self.signature.named:
            restarts = RESTARTS.check(theirs.pop("restarts"), self.name)
            ours = {"restarts": restarts} if restarts != RESTARTS.default else {}
        return dict(sorted((ours | self.signature.check(theirs, supplied, ["restarts"])).items()))

    def solve(self, objective: Objective | BlackBox, budget: int, rng: Generator) -> Outcome:
        assert isinstance(objective, BlackBox)
        parameters = copy.deepcopy(dict(self.parameters))  # a trial may change a dict among them
        restart = parameters.get("restarts") != "none"
        if "restarts" not in self.signature.named:
            parameters.pop("restarts", None)
        with self.active():
            self.code.generators.seed(rng)
            run = functools.partial(self.run, rng=rng, parameters=parameters)
            return run_with_restarts(run, Problem(objective, budget, rng), restart=restart)

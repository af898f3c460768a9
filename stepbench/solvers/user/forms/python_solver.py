"""What all solvers that call the problem from Python have in common."""

import abc
import contextlib
import copy
import dataclasses
from collections.abc import Callable, Collection, Mapping
from typing import Any, ClassVar

from numpy.random import Generator

from stepbench.solvers.engine.black_box import BlackBox, Outcome
from stepbench.solvers.engine.objective import Objective
from stepbench.solvers.parameters import RESTARTS, SIGMA0
from stepbench.solvers.solver import Solver
from stepbench.solvers.user.code import Code
from stepbench.solvers.user.forms.signature import Signature
from stepbench.solvers.user.problem import Problem
from stepbench.solvers.user.restarts import run_with_restarts


@dataclasses.dataclass(frozen=True)
class PythonSolver(Solver):
    code: Code

    starts_as_cocoex: ClassVar[bool] = False

    @abc.abstractmethod
    def runner(self, rng: Generator, parameters: dict[str, Any]) -> Callable[[Problem], object]:
        """Return the function that makes each run of one trial."""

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

    def _checked(
        self, given: Mapping[str, object], supplied: Collection[str], settable: Collection[str] = ()
    ) -> dict[str, Any]:
        """A value for one of the `settable` takes the place of ours, even if it is the default."""
        theirs = {name: value for name, value in given.items() if name not in settable}
        ours = {name: value for name, value in given.items() if name in settable}
        if "sigma0" in ours:
            ours["sigma0"] = SIGMA0.check(ours["sigma0"], self.name)
        if "restarts" in theirs and "restarts" not in self.signature.named:
            restarts = RESTARTS.check(theirs.pop("restarts"), self.name)
            ours |= {"restarts": restarts} if restarts != RESTARTS.default else {}
        return dict(sorted((ours | self.signature.check(theirs, supplied, ["restarts"])).items()))

    def solve(self, objective: Objective | BlackBox, budget: int, rng: Generator) -> Outcome:
        assert isinstance(objective, BlackBox)
        parameters = copy.deepcopy(dict(self.parameters))  # a trial may change a dict among them
        restart = parameters.get("restarts") != "none"
        if "restarts" not in self.signature.named:
            parameters.pop("restarts", None)
        with self.active():
            self.code.generators.seed(rng)
            problem = Problem(objective, budget, rng, starts_as_cocoex=self.starts_as_cocoex)
            return run_with_restarts(self.runner(rng, parameters), problem, restart=restart)

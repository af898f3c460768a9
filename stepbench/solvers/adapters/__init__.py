"""Outside libraries by name. Each adapter is a solver in the function form."""

import warnings
from collections.abc import Mapping
from importlib import metadata
from typing import Any

from numpy.random import Generator

from stepbench.solvers.adapters import (
    cmaes_adapter,
    nevergrad_adapter,
    pycma_adapter,
    scipy_adapter,
)
from stepbench.solvers.black_box import BlackBox, Outcome
from stepbench.solvers.objective import Objective
from stepbench.solvers.solver import Solver
from stepbench.solvers.user.restarts import run_with_restarts
from stepbench.solvers.user.seeding import Generators

_ALL = (
    scipy_adapter.ADAPTER,
    pycma_adapter.ADAPTER,
    cmaes_adapter.ADAPTER,
    nevergrad_adapter.ADAPTER,
)
ADAPTERS = {adapter.name: adapter for adapter in _ALL}


class AdapterSolver(Solver):
    def checked(self, given: Mapping[str, object]) -> dict[str, Any]:
        return ADAPTERS[self.name].check(given)

    def fingerprint(self) -> str:
        return f"{self.name} {metadata.version(self.name)}, adapter {ADAPTERS[self.name].revision}"

    def packages(self) -> tuple[str, ...]:
        return (self.name,)

    def prepare(self) -> None:
        ADAPTERS[self.name].library()

    def solve(self, objective: Objective | BlackBox, budget: int, rng: Generator) -> Outcome:
        assert isinstance(objective, BlackBox)
        adapter = ADAPTERS[self.name]
        settings = adapter.settings(self.parameters, objective)
        Generators().seed(rng)
        with warnings.catch_warnings(action="ignore"):  # they would come again in every trial
            return run_with_restarts(
                lambda problem: adapter.run(adapter.library(), problem, rng, settings),
                objective,
                budget,
                rng,
                restart=settings.restarts != "none",
            )

"""`nevergrad`: any optimiser in its registry."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.random import Generator

from stepbench.errors import unknown
from stepbench.solvers.adapters.adapter import Adapter
from stepbench.solvers.parameters import RESTARTS, Parameter, Text
from stepbench.solvers.strategy import Settings
from stepbench.solvers.user.problem import Problem


def _run(nevergrad: Any, problem: Problem, rng: Generator, settings: Settings) -> None:
    lower, upper = problem.lower_bounds, problem.upper_bounds
    space = nevergrad.p.Array(init=problem.initial_solution_proposal(), lower=lower, upper=upper)
    space.random_state = np.random.RandomState(rng.integers(2**32))
    budget = problem.budget - problem.evaluations
    optimiser = nevergrad.optimizers.registry[settings.method](space, budget=budget)
    for _ in range(budget):
        try:
            candidate = optimiser.ask()
        except nevergrad.errors.NevergradEarlyStopping:
            return
        optimiser.tell(candidate, float(problem(candidate.value)))


def _option_names(nevergrad: Any, parameters: Mapping[str, Any]) -> list[str]:
    registry = nevergrad.optimizers.registry
    if (method := parameters["method"]) not in registry:
        raise unknown("nevergrad optimiser", method, sorted(registry))
    return []


ADAPTER = Adapter(
    "nevergrad",
    "nevergrad",
    "any optimiser in nevergrad's registry, on the bounded box",
    (Parameter("method", Text(), "OnePlusOne", "its name, such as TwoPointsDE"), RESTARTS),
    _run,
    _option_names,
)

"""A solver as an experiment sees it, and the built-in kind."""

import abc
import dataclasses
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from numpy.random import Generator

from stepbench.errors import InputError
from stepbench.solvers.objective import Objective
from stepbench.solvers.parameters import MAX_POPSIZE
from stepbench.solvers.registry import PRESETS
from stepbench.solvers.strategy import Stop, Vector


class Outcome(NamedTuple):
    evaluations: int
    stops: dict[str, int]  # how many runs ended for each reason


def literal(value: object) -> str:
    """Write a parameter's value so that a solver spec reads it back."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)


def spec_text(name: str, parameters: Mapping[str, object]) -> str:
    arguments = ", ".join(f"{key}={literal(value)}" for key, value in parameters.items())
    return f"{name}({arguments})" if arguments else name


@dataclasses.dataclass(frozen=True)
class Solver(abc.ABC):
    name: str
    parameters: Mapping[str, Any]  # checked, sorted, and without those at their default
    label: str

    @property
    def spec(self) -> str:
        """The one spelling of this solver and its parameters. Random streams are keyed on it."""
        return spec_text(self.name, self.parameters)

    @abc.abstractmethod
    def fingerprint(self) -> str:
        """Return a text that changes when the algorithm does."""

    @abc.abstractmethod
    def check(self, lower: Vector, upper: Vector) -> None:
        """Refuse parameters that do not fit a problem with these bounds."""

    @abc.abstractmethod
    def prepare(self) -> None:
        """Do the work that is needed once in a process, so that no trial is timed with it."""

    @abc.abstractmethod
    def solve(self, objective: Objective, budget: int, rng: Generator) -> Outcome:
        """Run one trial, restarts included."""


class BuiltIn(Solver):
    """A preset on the compiled loop. Numba is imported only by the processes that run one."""

    def fingerprint(self) -> str:
        return PRESETS[self.name].fingerprint()

    def check(self, lower: Vector, upper: Vector) -> None:
        preset = PRESETS[self.name]
        try:
            preset.strategy(preset.settings(self.parameters, lower, upper))
        except InputError as error:
            raise InputError(f"{self.spec} in {len(lower)}-D: {error}") from None

    def prepare(self) -> None:
        from stepbench.solvers.loop import compiled_runs

        compiled_runs(PRESETS[self.name].strategy)

    def solve(self, objective: Objective, budget: int, rng: Generator) -> Outcome:
        from stepbench.solvers.loop import Loop, advance

        preset, lower, upper = PRESETS[self.name], objective.lower, objective.upper
        settings = preset.settings(self.parameters, lower, upper)
        centre, radius = (lower + upper) / 2, settings.start_range * (upper - lower) / 2
        loop = Loop(objective, (centre - radius, centre + radius), settings.sigma0, budget)
        loop.restart = settings.restarts == "independent"
        stop = advance(loop, preset.strategy(settings), rng)
        # Each doubling needs new arrays and constants, so IPOP comes back here between its runs.
        while settings.restarts == "ipop" and stop > Stop.NOT_YET:
            if 2 * settings.popsize <= MAX_POPSIZE:
                doubled = {"popsize": 2 * settings.popsize, "mu": 2 * settings.mu}
                settings = preset.settings({**self.parameters, **doubled}, lower, upper)
            stop = advance(loop, preset.strategy(settings), rng)
        stops = {Stop(i).reason: runs for i, runs in enumerate(loop.stops.tolist()) if runs}
        return Outcome(loop.evaluations, stops)

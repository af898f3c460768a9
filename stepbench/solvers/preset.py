"""A built-in solver: a strategy with one paper's constants."""

import dataclasses
import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from stepbench.errors import unknown
from stepbench.solvers.parameters import Formula, Parameter
from stepbench.solvers.strategy import Settings, Strategy, Vector


@dataclasses.dataclass(frozen=True)
class Preset:
    name: str
    summary: str
    paper: str
    strategy: type[Strategy]
    parameters: tuple[Parameter, ...]
    fixed: Mapping[str, Any] = dataclasses.field(default_factory=dict)  # what makes this variant
    revision: int = 1  # raise it when a change to the stopping rules alters results

    def check(self, given: Mapping[str, object]) -> dict[str, Any]:
        """Validate parameters. Return those that differ from their default, sorted by name."""
        known = {parameter.name: parameter for parameter in self.parameters}
        for name in given:
            if name not in known:
                raise unknown(f"parameter of {self.name}:", name, [*known, "label"])
        checked = {name: known[name].check(given[name], self.name) for name in sorted(given)}
        return {name: value for name, value in checked.items() if value != known[name].default}

    def settings(self, given: Mapping[str, Any], lower: Vector, upper: Vector) -> Settings:
        """Complete checked parameters with their defaults for a problem with these bounds."""
        settings = Settings(n=len(lower), lower=lower, upper=upper, **self.fixed)
        for parameter in self.parameters:
            value = given.get(parameter.name, parameter.default)
            if isinstance(value, Formula):
                value = value.compute(settings)
            setattr(settings, parameter.name, value)
        return settings

    def fingerprint(self) -> str:
        """Identify the algorithm by what it does: the points of a short uncompiled run.

        A hash of the source would make every new release refuse to resume an older one's results.
        """
        n, rng = 3, np.random.default_rng(0)
        es = self.strategy(self.settings({}, np.full(n, -5.0), np.full(n, 5.0)))
        es.mean[:] = 3.0
        es.start(rng)
        digest = hashlib.sha256(str(self.revision).encode())
        for _ in range(30):
            points = es.points[: es.ask(rng)]
            es.values[: len(points)] = np.floor(np.abs(points).sum(axis=1))  # with ties
            es.tell()
            digest.update(f"{points[-1, 0]:.5e}".encode())  # the last bits vary between machines
        return digest.hexdigest()[:16]

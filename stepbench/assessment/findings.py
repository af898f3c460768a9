"""What the assessment has found for one solver, scenario and dimension."""

import dataclasses
from typing import NamedTuple

from stepbench.assessment.estimates import Estimate
from stepbench.assessment.scenarios import Scenario
from stepbench.assessment.verdicts import Verdict
from stepbench.solvers.engine.strategy import Vector

_WORDS = {Verdict.INSIDE: "pass", Verdict.OUTSIDE: "fail", Verdict.INCONCLUSIVE: "inconclusive"}


class SingleRun(NamedTuple):
    evaluations: Vector
    log10_sigma: Vector
    log10_f: Vector


@dataclasses.dataclass
class Finding:
    solver: str
    scenario: Scenario
    dimension: int
    runs: int
    lost: int  # runs that broke off, because σ or the mean left what floats can hold
    measures: dict[str, Estimate]
    factor_quartiles: tuple[float, float]  # of single iterations' σ factors, raised to n/λ
    single_runs: list[SingleRun]
    good_sigmas: tuple[float, float] | None = None  # the σ* that lose 20% of the best rate at most

    @property
    def measured(self) -> Estimate:
        return self.measures[self.scenario.demand.terms.measure]

    @property
    def verdict(self) -> str:
        return "fail" if self.lost else _WORDS[self.scenario.demand.judge(self.measures)]

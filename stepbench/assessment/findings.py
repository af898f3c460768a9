"""What the assessment has found for one solver, scenario and dimension."""

import dataclasses
from typing import NamedTuple

from stepbench.assessment.estimates import Estimate
from stepbench.assessment.scenarios import Scenario
from stepbench.solvers.engine.strategy import Vector


class SingleRun(NamedTuple):
    evaluations: Vector
    log10_sigma: Vector
    log10_f: Vector


@dataclasses.dataclass
class Finding:
    solver: str
    scenario: Scenario
    dimension: int
    measures: dict[str, Estimate]
    passes: bool
    factor_quartiles: tuple[float, float]  # of single iterations' σ factors, raised to n/λ
    single_runs: list[SingleRun]
    band: tuple[float, float] | None = None  # the σ* that lose 20% of the optimal rate at most

    @property
    def measured(self) -> Estimate:
        return self.measures[self.scenario.measure]

    @property
    def remark(self) -> str:
        """Say how the step size compares with the optimal one, or how fast it grows."""
        if self.scenario.landscape == "LINEAR":
            return f"{self.measures['sigma_factor_per_n_iterations'].value:.3g} per n iterations"
        if not self.band:
            return ""
        ratio = self.measures["optimal_over_realised_sigma"].value
        if self.band[0] <= self.measures["normalised_sigma"].value <= self.band[1]:
            return "σ near optimal"
        return (
            f"σ {ratio:.3g} times too small" if ratio > 1 else f"σ {1 / ratio:.3g} times too large"
        )

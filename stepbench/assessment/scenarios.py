"""The scenarios, and what the paper demands in each."""

from typing import NamedTuple

MAX_SLOWDOWN = 3
MIN_FACTOR_PER_N_EVALUATIONS, MIN_FACTOR_PER_N_ITERATIONS = 1.1, 2


class Scenario(NamedTuple):
    name: str
    landscape: str  # a name in `Landscape`
    measure: str  # the one that the verdict rests on
    demand: str
    condition: float = 1.0
    target: float = 0.0  # of f; without one, a run lasts `generations`
    generations: int = 0
    rotated: bool = False

    @property
    def is_stationary(self) -> bool:
        return self.landscape == "QUADRATIC" and not self.target


_DRIFT = "log10_drift_per_n_iterations", "no drift"
_GROWTH = "sigma_factor_per_n_evaluations"
_SLOWDOWN = "optimal_over_realised_rate", f"≤ {MAX_SLOWDOWN}"

STANDARD = (
    Scenario("random", "RANDOM", *_DRIFT, generations=1000),
    Scenario("flat", "FLAT", *_DRIFT, generations=1000),
    Scenario("linear", "LINEAR", _GROWTH, "≥ 1.1, or ≥ 2 per n iterations", generations=400),
    Scenario("sphere", "QUADRATIC", *_SLOWDOWN, target=1e-100),
    Scenario("ellipsoid-10", "QUADRATIC", *_SLOWDOWN, condition=10, target=1e-50),
    Scenario("ellipsoid-100", "QUADRATIC", *_SLOWDOWN, condition=100, target=1e-50),
    Scenario("stationary-sphere", "QUADRATIC", *_SLOWDOWN, generations=5000),
)
ROTATED = STANDARD[5]._replace(name="rotated-ellipsoid-100", rotated=True)
# The demand is that of Beyer and Hellwig (2012): no premature convergence to the ridge's axis.
RIDGE = Scenario("sharp-ridge", "RIDGE", _GROWTH, "> 1", generations=2000)
RIDGE_SHARPNESS = 2

MEASURES = {
    "log10_drift_per_n_iterations": "drift of log₁₀ σ in n iterations",
    "sigma_factor_per_n_evaluations": "factor on σ in n evaluations",
    "optimal_over_realised_rate": "optimal rate / realised rate",
}

"""The paper's claims beside our measurements."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from stepbench.assessment import figures, procedure, scenarios
from stepbench.assessment.estimates import Estimate, mean_of, ratio_of
from stepbench.assessment.findings import Finding, SingleRun
from stepbench.studies import claims
from stepbench.studies.claims import Claim
from stepbench.studies.hansen2014.figures import dampings, on_random_fitness, on_the_sphere
from stepbench.studies.hansen2014.runs import (
    PER_DOUBLING,
    SOLVERS,
    DampingCurve,
    damping_curves,
    from_a_small_sigma,
    random_walks,
    runs_per_damping,
)
from stepbench.studies.study import Study, StudySetup

_FACTOR, _DRIFT = "sigma_factor_per_n_evaluations", "log10_drift_per_n_iterations"


class _Findings:
    def __init__(self, findings: list[Finding]) -> None:
        self._all = {(f.solver, f.scenario.name, f.dimension): f.measures for f in findings}

    def each(
        self, solvers: Iterable[str], scenario: str, first: int = 2, last: int = 100
    ) -> list[tuple[str, str, int]]:
        return [
            key
            for key in self._all
            if key[0] in solvers and key[1] == scenario and first <= key[2] <= last
        ]

    def value(self, solver: str, scenario: str, n: int, measure: str) -> Estimate:
        return self._all[solver, scenario, n][measure]

    def over_optimum(
        self, solver: str, scenario: str, n: int, measure: str, optimum: str
    ) -> Estimate:
        """The paper measures SA against the optimum of plain sampling, which is CSA's."""
        best = self.value("csa" if solver == "sa" else solver, scenario, n, optimum)
        return ratio_of(best, self.value(solver, scenario, n, measure))

    def slowdown(self, solver: str, scenario: str, n: int) -> Estimate:
        return self.over_optimum(solver, scenario, n, "convergence_rate", "optimal_rate")

    def too_small(self, solver: str, scenario: str, n: int) -> Estimate:
        return self.over_optimum(solver, scenario, n, "normalised_sigma", "optimal_sigma")

    def log_factor(self, solver: str, scenario: str, n: int) -> Estimate:
        return self.value(solver, scenario, n, _FACTOR).transformed(lambda x: abs(math.log(x)))


def study(setup: StudySetup) -> Study:
    dimensions, runs = (
        ((2, 3, 4, 5, 10, 20, 40, 100), 100) if setup.full else ((2, 4, 10, 40, 100), 15)
    )
    ellipsoids_up_to = 100 if setup.full else 40
    cases = [
        (setup.subject(solver, n), scenario)
        for solver in SOLVERS
        for scenario in scenarios.STANDARD
        for n in dimensions
        if scenario.name != "flat" and (scenario.condition == 1 or n <= ellipsoids_up_to)
    ]
    findings = procedure.run_cases(cases, runs, setup.pool)
    found = _Findings(findings)
    starts = {n: found.value("tpa", "sphere", n, "optimal_sigma").value / n for n in dimensions}
    curves = damping_curves(setup, starts)
    walks = setup.pool.map(random_walks, [setup.subject(s, n) for n in (4, 40) for s in SOLVERS])
    return Study(
        "Hansen, Atamna, Auger (2014): How to Assess Step-Size Adaptation Mechanisms in "
        "Randomised Search",
        f"{runs} runs for each value and {runs_per_damping(setup)} for each damping, where the "
        f"paper has 100 and 101. The dimensions are {', '.join(map(str, dimensions))}, and on the "
        f"ellipsoids up to {ellipsoids_up_to}. As in the paper, the claims measure SA against the "
        "optimum of plain sampling; the figures show each solver's own.",
        [
            *_damping(curves),
            *_random_and_linear(found, walks),
            *_sphere(found),
            *_ellipsoids(found),
            *_stationary(found),
        ],
        [
            dampings(curves),
            on_random_fitness(walks),
            figures.step_size_changes(findings, "Fig. 3: the change of σ in n evaluations"),
            on_the_sphere(
                setup.pool.map(from_a_small_sigma, [setup.subject(s, 10) for s in SOLVERS])
            ),
            figures.against_the_optimum(findings, "sphere", "Fig. 4, middle and right: the sphere"),
            figures.against_the_optimum(findings, "ellipsoid-10", "Fig. 5, left: condition 10"),
            figures.against_the_optimum(findings, "ellipsoid-100", "Fig. 5, right: condition 100"),
            figures.against_the_optimum(
                findings, "stationary-sphere", "Fig. 6: the stationary sphere"
            ),
        ],
    )


def _random_and_linear(found: _Findings, walks: list[list[SingleRun]]) -> Iterator[Claim]:
    for n in 4, 40:
        for solver in "csa", "tpa":
            text = f"Random fitness: no drift of log₁₀ σ for {solver.upper()}, n = {n}"
            yield claims.near(text, 0, found.value(solver, "random", n, _DRIFT))
        text = f"Random fitness: SA's log₁₀ σ rises by about 0.07 in n iterations, n = {n}"
        yield claims.about(text, 0.07, found.value("sa", "random", n, _DRIFT))
    variances = [mean_of([np.diff(run.log10_sigma).var() for run in runs]) for runs in walks]
    ratios = [ratio_of(variances[i + 2], variances[i + 1]) for i in (0, 3)]
    yield claims.exceeds("Random fitness: TPA's variance over CSA's, n = 4 and 40", 1, ratios)

    factors = {key: found.value(*key, _FACTOR) for key in found.each(SOLVERS, "linear")}
    sa, others = (
        [v for k, v in factors.items() if (k[0] == "sa") is want] for want in (True, False)
    )
    yield claims.within("Linear: SA's factor on σ in n evaluations", 1.03, 1.05, sa, 0.005)
    yield claims.within("Linear: the same for CSA and TPA", 1.14, 2, others, 0.005)
    rises = [
        ratio_of(found.log_factor(solver, "linear", n), found.log_factor(solver, "sphere", n))
        for solver, _, n in found.each(["csa", "tpa"], "linear")
    ]
    text = (
        "CSA and TPA raise σ on the linear function at least about three times as fast as they "
        "lower it on the sphere"
    )
    yield claims.within(text, 3, math.inf, rises, 3 * claims.ABOUT)
    lags = [
        ratio_of(found.log_factor("sa", "sphere", n), found.log_factor("sa", "linear", n))
        for _, _, n in found.each(["sa"], "linear")
    ]
    yield claims.about(
        "SA raises σ up to four times slower than it lowers it on the sphere", 4, max(lags)
    )


def _sphere(found: _Findings) -> Iterator[Claim]:
    sizes = [
        found.too_small(*key).transformed(lambda x: 1 / x) for key in found.each(SOLVERS, "sphere")
    ]
    yield claims.exceeds("Sphere: all step sizes are too large (realised over optimal)", 1, sizes)
    for solver in SOLVERS:
        text = f"Sphere: {solver.upper()} is about five times slower than optimal, n = 2"
        yield claims.about(text, 5, found.slowdown(solver, "sphere", 2))
    for solver, factor in ("sa", 1), ("tpa", 1), ("csa", 2):
        text = f"Sphere: optimal over realised rate of {solver.upper()}, n = 100"
        yield claims.about(text, factor, found.slowdown(solver, "sphere", 100))


def _ellipsoids(found: _Findings) -> Iterator[Claim]:
    sizes = [found.too_small(*key) for key in found.each(["csa", "tpa"], "ellipsoid-10")]
    text = "Ellipsoid 10: CSA's and TPA's step sizes are still too large (optimal over realised)"
    yield claims.within(text, -math.inf, 1, sizes)
    sizes = [found.too_small(*key) for key in found.each(["sa"], "ellipsoid-10", first=10)]
    yield claims.exceeds(
        "Ellipsoid 10: SA's step size is too small (optimal over realised), n ≥ 10", 1, sizes
    )
    sa = found.each(["sa"], "ellipsoid-100", first=10)
    typical = mean_of([found.too_small(*key).value for key in sa])._replace(error=0)
    yield claims.about(
        "Ellipsoid 100: SA's step size is 20 times too small (mean over n ≥ 10)", 20, typical
    )
    yield claims.within(
        "Ellipsoid 100: SA's slowdown, n ≥ 10", 4, 6, [found.slowdown(*key) for key in sa], 0.5
    )
    others = [found.slowdown(*key) for key in found.each(["csa", "tpa"], "ellipsoid-100", first=10)]
    yield claims.within(
        "Ellipsoid 100: CSA and TPA are close to optimal, n ≥ 10", 1, 1, others, claims.ABOUT
    )


def _stationary(found: _Findings) -> Iterator[Claim]:
    name = "stationary-sphere"
    rates = [found.slowdown(*key) for key in found.each(["csa"], name)]
    yield claims.within(
        "Stationary sphere: CSA is close to optimal in all dimensions", 1, 1, rates, claims.ABOUT
    )
    for n, gap in (2, 2), (100, 6):
        text = f"Stationary sphere: the factor by which SA's step size is too small, n = {n}"
        yield claims.about(text, gap, found.too_small("sa", name, n))
    yield claims.exceeds(
        "Stationary sphere: SA's slowdown exceeds three for n = 100",
        3,
        [found.slowdown("sa", name, 100)],
    )
    rates = [found.slowdown(*key) for key in found.each(["sa"], name, last=99)]
    yield claims.within("Stationary sphere: SA's slowdown for smaller n", -math.inf, 3, rates)
    ratios = [
        ratio_of(*(found.value(solver, s, n, "normalised_sigma") for s in ("sphere", name)))
        for solver, _, n in found.each(SOLVERS, name)
    ]
    yield claims.exceeds(
        "All step sizes are larger on the sphere than on the stationary sphere", 1, ratios
    )


def _damping(curves: list[DampingCurve]) -> list[Claim]:
    margins = [claims.exact(curve.damping(0) / curve.within(3)[0]) for curve in curves]
    excesses = [ratio_of(c.evaluations[0], c.evaluations[c.best]) for c in curves]
    doubled = [ratio_of(c.evaluations[PER_DOUBLING], c.evaluations[-PER_DOUBLING]) for c in curves]
    beyond = [claims.exact(curve.damping(0) / curve.damping(curve.best)) for curve in curves]
    return [
        claims.within("TPA's damping √n over the smallest reasonable one", 3, math.inf, margins),
        claims.within("TPA's damping √n over the best one", 1, math.inf, beyond),
        claims.exceeds("Doubling √n costs more evaluations than halving it (ratio)", 1, doubled),
        claims.within(
            "Evaluations with √n over those with the best damping", -math.inf, 2, excesses
        ),
    ]

"""The paper's claims beside our measurements."""

import math

from stepbench.assessment.estimates import Estimate, mean_of, ratio_of
from stepbench.solvers.engine.strategy import Matrix
from stepbench.studies import claims
from stepbench.studies.chotard2012.figures import divergence, relative_deviations
from stepbench.studies.chotard2012.runs import (
    CHOICES,
    FIGURE_1,
    SMALL,
    Steps,
    measure_steps,
    measure_walks,
)
from stepbench.studies.claims import Claim
from stepbench.studies.study import Study, StudySetup
from stepbench.theory import Linear, order_moments


def study(setup: StudySetup) -> Study:
    runs, iterations = (5001, 5000) if setup.full else (1001, 2000)
    steps, walks = measure_steps(setup), measure_walks(setup, runs, iterations)
    return Study(
        "Chotard, Auger, Hansen (2012): Cumulative Step-size Adaptation on Linear Functions",
        f"Fig. 1 has {runs:,} runs of {iterations:,} iterations; the paper has 5,001 runs. Every "
        "rate and variance is from 20 runs. Points with c < 0.004 in Fig. 2 are not measured.",
        _claims(steps, walks),
        [divergence(walks, iterations), relative_deviations(steps)],
    )


def _claims(steps: dict[Linear, Steps], walks: list[Matrix]) -> list[Claim]:
    def name(setting: Linear) -> str:
        return f"λ = {setting.popsize}, c = {setting.cumulation:.3g}, n = 20"

    found = []
    for setting in (*SMALL, *FIGURE_1):
        mean = steps[setting].mean
        if setting.relative_deviation() == math.inf:
            found.append(
                claims.near(f"ln σ is an unbiased random walk for {name(setting)}", 0, mean)
            )
        else:
            found.append(
                claims.near(
                    f"σ diverges at the rate of eq. 8 for {name(setting)}", setting.rate(), mean
                )
            )
    diverging = [steps[s].mean for s in (*SMALL, *FIGURE_1) if s.relative_deviation() < math.inf]
    found.append(
        claims.exceeds("The rate is positive for λ ≥ 3, and for λ = 2 with c < 1", 0, diverging)
    )
    for setting in (SMALL[1], *FIGURE_1):
        text = f"ln(σ'/σ) has the variance of eqs. 11 and 12 for {name(setting)}"
        found.append(claims.near(text, setting.variance(), steps[setting].variance))

    spreads = [mean_of((w[:, -1] / w[:, -1].mean() - 1) ** 2) for w in walks]
    text = (
        "Fig. 1: relative to its mean, ln(σ_t/σ_0) varies less with cumulation (ratio of variances)"
    )
    found.append(claims.exceeds(text, 1, [ratio_of(*spreads)]))

    def growth(choice: str) -> Estimate:
        small, large = (Linear(n, 8, CHOICES[choice](n)) for n in (200, 2000))
        return ratio_of(
            steps[large].relative_deviation(large), steps[small].relative_deviation(small)
        )

    text = "The relative deviation grows like √n for c = 1 (n = 2000 over n = 200)"
    found.append(claims.about(text, math.sqrt(10), growth("1")))
    critical = Linear(2000, 8, CHOICES["1/(1 + n^⅓)"](2000))
    found.append(
        claims.about(
            "For c = 1/(1 + n^⅓) the relative deviation tends to 1/(√2 E[N_{1:λ}]²) (ours at n "
            "= 2000)",
            1 / (math.sqrt(2) * order_moments(8, 1)[0] ** 2),
            steps[critical].relative_deviation(critical),
            cause="The runs agree with the paper's own eqs. 8 and 11, by which it tends to "
            "c √(n/2) / E[N_{1:λ}]². So it grows like n^(1/6) here, and the stated limit belongs "
            "to the exponent 1/2.",
        )
    )
    text = "c = 1/(1 + √n) is a stable choice: the relative deviation (n = 2000 over n = 200)"
    return [*found, claims.within(text, -math.inf, 1, [growth("1/(1 + n^½)")])]

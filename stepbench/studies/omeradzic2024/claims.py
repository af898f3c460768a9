"""The paper's claims beside our measurements."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from stepbench.assessment.estimates import Estimate
from stepbench.studies import claims
from stepbench.studies.claims import Claim
from stepbench.studies.omeradzic2024 import figures
from stepbench.studies.omeradzic2024.runs import (
    CSA,
    FIGURE_1,
    FIGURE_1_VARIANTS,
    SphereRuns,
    Variant,
    sphere,
)
from stepbench.studies.study import Study, StudySetup
from stepbench.theory import Sphere

_CONSTANT = 0.05  # a γ that moves by less over a whole panel of Fig. 5 looks level
_CSA_N_CAUSE = (
    "The runs follow the paper's pseudo-code point for point. Its 0.7 is closer to its mean-value "
    "iteration 1A, which has no fluctuations."
)


def study(setup: StudySetup) -> Study:
    data = SphereRuns(setup)
    places = list(data.zeros)
    return Study(
        "Omeradzic, Beyer (2024): Mutation Strength Adaptation of the (μ/μ_I, λ)-ES for Large "
        "Population Sizes on the Sphere Function",
        f"N goes up to {max(at.dimension for at in places):,} and μ up to "
        f"{max(at.mu for at in places):,}; "
        f"the paper goes to 1,000 and 3,000. A progress rate has {data.trials:,} trials at N = μ "
        "= 100 and "
        "fewer for larger populations; the paper has 10,000. It gives no start points and no run "
        "lengths: ours start from the σ* of eq. 10, and in Fig. 7 from y = (1, …, 1) with σ = 1.",
        [*_progress(data), *_iterations(data), *_csa(data), *_self_adaptation(data)],
        figures.all_figures(data),
    )


def _gammas(data: SphereRuns, variant: Variant, places: list[Sphere]) -> list[Estimate]:
    return [gamma for at in places if (gamma := data.gamma(variant, at))]


def _gap_to_eq_7(at: Sphere, sigma: float, measured: Estimate) -> Estimate:
    predicted, largest = at.progress_rate(sigma), at.progress_rate(at.optimal_sigma())
    return measured.transformed(lambda progress: (progress - predicted) / largest)


def _progress(data: SphereRuns) -> Iterator[Claim]:
    for variant, paper in zip(FIGURE_1_VARIANTS, (2.3, 0.7, 3.5, 1.1), strict=True):
        if found := data.dynamics[variant, FIGURE_1]:
            text = f"Fig. 1: φ* of {variant} at N = μ = 100"
            cause = _CSA_N_CAUSE if variant == CSA[1] else ""
            yield claims.near(text, paper, found.progress, 0.05, "rounding", cause)
    gaps = [
        _gap_to_eq_7(at, sigma, found)
        for (variant, at), curve in data.progress.items()
        if variant in CSA and at.dimension >= 100
        for sigma, found in curve.items()
    ]
    text = "Fig. 2: measured φ* minus eq. 7, over its maximum, is of order 1/√N or less"
    yield claims.within(text, -0.1, 0.1, gaps)
    slow, fast = (max(data.progress[v, FIGURE_1].values()) for v in reversed(FIGURE_1_VARIANTS[2:]))
    plain = max(data.progress[CSA[0], FIGURE_1].values())
    losses = [claims.difference(plain, slow), claims.difference(slow, fast)]
    yield claims.exceeds(
        "Fig. 1: the best φ* falls from τ = 0 to 1/√(8N), and again to 1/√(2N)", 0, losses
    )


def _iterations(data: SphereRuns) -> Iterator[Claim]:
    at = sphere(100, 1000)
    yield claims.near(
        "Fig. 3: σ₀* for N = 100, μ = 1000", 154.5, claims.exact(at.second_zero()), 0.05, "rounding"
    )
    steady = claims.exact(at.iterate_csa(0.1, 10)[-1, 2])
    why = "1/λ, by which the two progress coefficients that the paper may have used differ"
    yield claims.near(
        "Fig. 3: the steady-state σ* of iteration 1A", 135.51, steady, 135.51 / at.popsize, why
    )

    errors = {
        scheme: np.mean(
            [
                abs(figures.iterated_gamma(at, scheme) - gamma.value)
                for at in data.zeros
                if (gamma := data.gamma(CSA[0], at))
            ]
        )
        for scheme in ("1A", "1B", "2A", "2B")
    }
    measured = ", ".join(f"{scheme}: {error:.3f}" for scheme, error in errors.items())
    text = "Fig. 4: iteration 1A agrees best with the runs (mean error of γ)"
    yield Claim(text, "1A is least", measured, "none", bool(errors["1A"] == min(errors.values())))
    gap = max(
        abs(figures.iterated_gamma(at, "2B") - at.csa_gamma(at.dimension**-0.5, at.dimension**0.5))
        for at in data.zeros
    )
    yield claims.near(
        "Fig. 4: iteration 2B equals eq. 58 (largest gap)",
        0,
        claims.exact(gap),
        1e-6,
        "convergence",
    )


def _csa(data: SphereRuns) -> Iterator[Claim]:
    _, by_mu, by_n, by_both = data.sweeps.values()
    large = [at for at in by_mu if at.mu >= 100]
    text = "Fig. 5: γ of csa-sqrt-n is just under 0.9 for N, μ ≥ 100"
    places = [at for at in data.zeros if min(at.dimension, at.mu) >= 100]
    yield claims.within(text, 0.9 - _CONSTANT, 0.9, _gammas(data, CSA[0], places), 0.005)

    def change(variant: Variant, places: list[Sphere]) -> Estimate:
        gammas = _gammas(data, variant, places)
        return claims.difference(gammas[-1], gammas[0])

    levels = [
        change(CSA[0], large),
        change(CSA[1], large),
        change(CSA[0], by_n),
        change(CSA[0], by_both),
        change(CSA[2], by_both),
    ]
    text = (
        "Fig. 5: γ stays level for csa-sqrt-n, for csa-n against μ ≥ 100, and for csa-cma at μ "
        "= 2N (changes)"
    )
    yield claims.within(text, -_CONSTANT, _CONSTANT, levels)
    yield claims.exceeds(
        "Fig. 5: γ of csa-n rises with N", 0, [change(CSA[1], by_n), change(CSA[1], by_both)]
    )
    yield claims.exceeds("Fig. 5: γ of csa-cma rises with μ", 0, [change(CSA[2], large)])
    cause = "" if data.setup.full else "Up to N = 100 the fall is within the noise. Try --full."
    fall = change(CSA[2], by_n[::-1])
    yield claims.exceeds("Fig. 5: γ of csa-cma falls with N", 0, [fall], cause)
    everything = [gamma for variant in CSA for gamma in _gammas(data, variant, list(data.zeros))]
    yield claims.within("Fig. 5: all γ of CSA lie between 0.8 and 1", 0.8, 1, everything, 0.05)


def _self_adaptation(data: SphereRuns) -> Iterator[Claim]:
    places = [at for at in data.zeros if at.dimension == 100 and at.mu >= 100]
    for slowness, paper in (8, 0.94), (2, 0.71):
        variant = Variant("sa-lognormal", slowness)
        gammas = _gammas(data, variant, places)
        text = f"Fig. 6: γ of {variant} is near eq. 69 for N = 100, μ ≥ 100"
        yield claims.within(text, paper, paper, gammas, round(claims.ABOUT * paper, 2))
    fast = [
        g for name in ("sa-lognormal", "sa-normal") for g in _gammas(data, Variant(name, 1), places)
    ]
    yield claims.within("Fig. 6: γ for τ = 1/√N, N = 100, μ ≥ 100", 0.2, 0.4, fast, 0.05)
    pairs = (_gammas(data, Variant(name, 1), places) for name in ("sa-lognormal", "sa-normal"))
    gaps = [claims.difference(*pair) for pair in zip(*pairs, strict=True)]
    yield claims.exceeds("Fig. 6: the log-normal operator has the larger γ at τ = 1/√N", 0, gaps)

    (lognormal, _), (normal, _) = data.races
    text = "Fig. 7: runs of 100 that lose their σ at N = 100, μ = 10, τ = 1/√N"
    for name, paper, ours in ("log-normal", 0, lognormal), ("normal", 7, normal):
        p = stats.fisher_exact([[paper, 100 - paper], [ours, 100 - ours]]).pvalue
        holds = p > 0.003 and (ours > 0) == (paper > 0)
        yield Claim(
            f"{text}, {name} operator",
            str(paper),
            str(ours),
            "Fisher's test at p = 0.003, as for 3 SE",
            holds,
        )

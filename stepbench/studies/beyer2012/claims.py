"""The paper's claims beside our measurements."""

import math
from collections.abc import Iterator

import numpy as np

from stepbench.assessment.estimates import Estimate, mean_of
from stepbench.studies import claims
from stepbench.studies.beyer2012 import figures
from stepbench.studies.beyer2012.runs import ALPHA, PERIODS, RidgeRun, RidgeSetting, run_all
from stepbench.studies.claims import Claim
from stepbench.studies.study import Study, StudySetup
from stepbench.theory import SharpRidge

_STEADY = 21  # of 25 periods; a fair coin gets there with a probability below 0.001


def _settled(ridge: SharpRidge, isolation: int, runs: int = 1) -> RidgeSetting:
    return RidgeSetting(ridge, isolation, PERIODS, 1.0, ridge.residual_distance(1), runs)


def _splits(n: int, d: float, product: int, mus: list[int], runs: int) -> list[RidgeSetting]:
    """Return settings with the same μγ and the truncation ratio 1/4."""
    return [_settled(SharpRidge(n, d, mu, 4 * mu), product // mu, runs) for mu in mus]


def study(setup: StudySetup) -> Study:
    n, runs = (1000, 100) if setup.full else (300, 25)
    ridge, far = SharpRidge(n, 5, 3, 10), SharpRidge(1000, 2, 3, 10)
    critical = ridge.critical_isolation()
    others = SharpRidge(n // 2, 5, 3, 10), SharpRidge(n, 2, 3, 10)
    needed = SharpRidge(n, 2, 4, 16).critical_isolation() * 4  # μγ
    found = run_all(
        setup,
        isolation=[_settled(ridge, length) for length in (2 * critical, critical, critical // 2)],
        on_axis=[RidgeSetting(SharpRidge(500, 0.01, 3, 10), 147, 1, 0.001, 0, 20)],
        from_afar=[
            RidgeSetting(far, length, math.ceil(9500 / length), 1, 10_000) for length in (368, 1470)
        ],
        divergence=[_settled(r, 2 * r.critical_isolation(), 3) for r in (ridge, *others)],
        above=_splits(n, 2, 3 * needed, [2, 4, 8], 3),
        below=_splits(n, 2, needed // 3, [2, 4, 8], 3),
        blunt=_splits(30, 0.9, 256, [1, 4, 16, 64, 256], runs),
        sharp=_splits(30, 3, 256, [1, 4, 16, 64, 256], runs),
    )
    return Study(
        "Beyer, Hellwig (2012): Mutation Strength Control by Meta-ES on the Sharp Ridge",
        f"Figs. 4, 5 and 9 have N = {n}, where the paper has 1,000. Figs. 6 to 8, 10 and 11 have "
        "the "
        f"paper's settings; 10 and 11 show the median of {runs} runs. The paper gives no start "
        "point "
        "for Fig. 7 and no d for Fig. 9: R = 10,000 and d = 5 and 2 are ours.",
        [*_critical_length(found), *_other_starts(found), *_divergence(found), *_product(found)],
        [
            figures.isolation_lengths(found["isolation"]),
            figures.from_the_axis(found["on_axis"][0]),
            figures.from_afar(found["from_afar"]),
            figures.divergence(found["divergence"]),
            figures.small_dimension(found["blunt"], "10"),
            figures.small_dimension(found["sharp"], "11"),
        ],
    )


Found = dict[str, list[list[RidgeRun]]]


def _rises(runs: list[RidgeRun]) -> Estimate:
    """Return in how many periods σ rose, on average."""
    counts = [int((np.diff(run.by_period(run.sigma)) > 0).sum()) for run in runs]
    return mean_of(counts) if len(runs) > 1 else claims.exact(counts[0])


def _critical_length(found: Found) -> Iterator[Claim]:
    critical = claims.exact(SharpRidge(1000, 5, 3, 10).critical_isolation())
    yield claims.near("γ̂ of eq. 31 for N = 1000 and d = 5", 3821, critical, 4, "c rounded to 1.065")
    long, _, short = found["isolation"]
    text = "With γ = 2γ̂, σ rises steadily (periods of 25; chance is excluded from 21 on)"
    yield claims.within(text, _STEADY, math.inf, [_rises(long)])
    text = "With γ = γ̂/2, σ falls steadily: premature convergence (periods in which it rose)"
    yield claims.within(text, -math.inf, PERIODS - _STEADY, [_rises(short)])
    for name, (run,) in ("2γ̂", long), ("γ̂/2", short):
        residual = run.setting.ridge.residual_distance(1) * run.by_period(run.sigma)
        ratio = mean_of((run.by_period(run.distance) / residual)[1:])
        yield claims.about(f"With γ = {name}, R follows σ as eq. 10 says (R over R∞)", 1, ratio)


def _other_starts(found: Found) -> Iterator[Claim]:
    ratios = [
        run.distance[-1] / run.setting.ridge.distance_from_axis(147, run.sigma[-1])
        for run in found["on_axis"][0]
    ]
    text = "From the axis, R follows the √g law of eq. 39 (R over it, after 147 generations)"
    yield claims.near(text, 1, mean_of(ratios), 0.02, "R/R∞, which eq. 39 neglects")
    for (run,), direction in zip(found["from_afar"], ("falls", "rises"), strict=True):
        sigma, distance = run.by_period(run.sigma), run.by_period(run.distance)
        is_far = distance[1:] > 3 * run.setting.ridge.residual_distance(1) * sigma[1:]
        rose, name = np.diff(sigma) > 0, f"γ = {run.setting.isolation}"
        text = f"Far from the axis σ rises in every period, {name} (share of periods)"
        yield claims.within(text, 1, 1, [claims.exact(rose[is_far].mean())])
        text = f"Then σ {direction}, {name} (in the last two periods, the share in which it does)"
        yield claims.within(
            text, 1, 1, [claims.exact((rose[-2:] == (direction == "rises")).mean())]
        )


def _divergence(found: Found) -> Iterator[Claim]:
    for runs in found["divergence"]:
        setting = runs[0].setting
        name = f"N = {setting.ridge.dimension}, d = {setting.ridge.d:g}"
        fitness = [run.by_period(run.fitness) for run in runs]
        rate = mean_of([math.log(f[-1] / f[-11]) / 10 for f in fitness])
        text = f"F diverges at the rate ln α in the last ten periods, {name}"
        yield claims.near(text, math.log(ALPHA), rate, 0.01, "what eq. 71 drops of eq. 70")
        predicted = setting.ridge.divergence(PERIODS, 1, ALPHA, setting.isolation, setting.start)[2]
        ratio = mean_of([f[-1] / predicted for f in fitness])
        yield claims.about(f"F after 25 periods over that of eq. 70, {name}", 1, ratio)


def _product(found: Found) -> Iterator[Claim]:
    text = "μγ decides, not γ: at three times its critical value σ rises for μ = 2, 4, 8 (periods)"
    yield claims.within(text, _STEADY, math.inf, [_rises(runs) for runs in found["above"]])
    text = "At a third of it, σ falls for μ = 2, 4, 8 (periods in which it rose)"
    yield claims.within(
        text, -math.inf, PERIODS - _STEADY, [_rises(runs) for runs in found["below"]]
    )

    text = "N = 30, d = 0.9: σ rises steadily for all five splits of μγ = 256 (periods)"
    yield claims.within(text, _STEADY, math.inf, [_rises(runs) for runs in found["blunt"]])
    gains = [mean_of([-run.fitness[-1] for run in runs]) for runs in found["blunt"]]
    text = "N = 30, d = 0.9: the longest isolation gains more fitness than the largest population"
    yield claims.exceeds(text, 0, [claims.difference(gains[0], gains[-1])])

    rises = [_rises(runs) for runs in found["sharp"]]
    text = "N = 30, d = 3: no split raises σ steadily (periods)"
    yield claims.within(text, -math.inf, PERIODS - 1, rises)
    text = "N = 30, d = 3: long isolation still diverges, μ = 4 (periods in which σ rose)"
    yield claims.exceeds(text, PERIODS / 2, [rises[1]])
    text = "N = 30, d = 3: the largest population converges prematurely (periods in which σ fell)"
    yield claims.exceeds(text, PERIODS / 2, [rises[-1].transformed(lambda count: PERIODS - count)])

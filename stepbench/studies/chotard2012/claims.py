"""The paper's claims beside our measurements."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from stepbench.assessment.estimates import Estimate, mean_of, ratio_of
from stepbench.assessment.subject import Subject
from stepbench.postprocessing.output.drawing import Plate, label_axes, panels, plate
from stepbench.postprocessing.output.styles import style
from stepbench.solvers.engine.dynamics import Landscape, Model
from stepbench.solvers.engine.strategy import Matrix
from stepbench.studies import claims
from stepbench.studies.claims import Claim
from stepbench.studies.study import Lab, Study
from stepbench.theory import Linear, order_moments

_MODEL = Model(Landscape.LINEAR, renormalised=True)
_FIGURE_1 = Linear(20, 8), Linear(20, 8, 1 / math.sqrt(20))
_SMALL = Linear(20, 1), Linear(20, 2), Linear(20, 3), Linear(20, 2, 1 / math.sqrt(20))
_DIMENSIONS, _CUMULATIONS = (2, 20, 200, 2000), (0.01, 0.03, 0.1, 0.3, 1)
_CHOICES: dict[str, Callable[[float], float]] = {  # of c, in Fig. 2 on the right
    "1": lambda n: 1.0,
    "0.5": lambda n: 0.5,
    "0.2": lambda n: 0.2,
    "1/(1 + n^¼)": lambda n: 1 / (1 + n ** (1 / 4)),
    "1/(1 + n^⅓)": lambda n: 1 / (1 + n ** (1 / 3)),
    "1/(1 + n^½)": lambda n: 1 / (1 + n ** (1 / 2)),
    "1/(1 + n)": lambda n: 1 / (1 + n),
}


class _Steps(NamedTuple):
    """ln(σ_{t+1}/σ_t), once the path has settled."""

    mean: Estimate
    variance: Estimate

    def relative_deviation(self, setting: Linear) -> Estimate:
        """Divide by eq. 8. Where a step is mostly noise, measuring its mean would take hours."""
        return self.variance.transformed(lambda v: math.sqrt(max(v, 0)) / setting.rate())


def _steps(task: tuple[Subject, Linear, int]) -> _Steps:
    subject, setting, iterations = task
    settling, runs = math.ceil(10 / setting.cumulation), range(20)
    histories = (subject.run(_MODEL, settling + iterations, ("steps", run)) for run in runs)
    steps = np.array([np.diff(history.log_sigma)[settling:] for history in histories])
    return _Steps(mean_of(steps.mean(axis=1)), mean_of(((steps - steps.mean()) ** 2).mean(axis=1)))


def _walks(task: tuple[Subject, range, int]) -> Matrix:
    subject, runs, iterations = task
    return np.array(
        [subject.run(_MODEL, iterations, run).log_sigma[:: iterations // 100] for run in runs]
    )


def study(lab: Lab) -> Study:
    def subject(setting: Linear) -> Subject:
        return lab.subject(
            "comma-csa", setting.dimension, popsize=setting.popsize, cumulation=setting.cumulation
        )

    def length(setting: Linear) -> int:
        least = 10_000 if setting in (*_FIGURE_1, *_SMALL) else 300
        return int((5 if lab.full else 1) * max(least, 5 / setting.cumulation))

    settings = [*_FIGURE_1, *_SMALL, *(Linear(n, 8, c) for n in _DIMENSIONS for c in _CUMULATIONS)]
    settings += [Linear(n, 8, choice(n)) for choice in _CHOICES.values() for n in _DIMENSIONS]
    settings = [
        s for s in dict.fromkeys(settings) if s.cumulation > 0.004
    ]  # the rest settle slowly
    tasks = [(subject(setting), setting, length(setting)) for setting in settings]
    found = lab.map("settings", _steps, tasks, lambda task: task[1].dimension * task[2])
    steps = dict(zip(settings, found, strict=True))

    runs, iterations = (5001, 5000) if lab.full else (1001, 2000)
    walks = []
    for setting in _FIGURE_1:
        batches = [(subject(setting), range(first, runs, 20), iterations) for first in range(20)]
        walks.append(np.concatenate(lab.map("batches of runs", _walks, batches)))
    return Study(
        "Chotard, Auger, Hansen (2012): Cumulative Step-size Adaptation on Linear Functions",
        f"Fig. 1 has {runs:,} runs of {iterations:,} iterations; the paper has 5,001 runs. Every "
        "rate and variance is from 20 runs. Points with c < 0.004 in Fig. 2 are not measured.",
        _claims(steps, walks),
        [_figure_1(walks, iterations), _figure_2(steps)],
    )


def _claims(steps: dict[Linear, _Steps], walks: list[Matrix]) -> list[Claim]:
    def name(setting: Linear) -> str:
        return f"λ = {setting.popsize}, c = {setting.cumulation:.3g}, n = 20"

    found = []
    for setting in (*_SMALL, *_FIGURE_1):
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
    diverging = [steps[s].mean for s in (*_SMALL, *_FIGURE_1) if s.relative_deviation() < math.inf]
    found.append(
        claims.exceeds("The rate is positive for λ ≥ 3, and for λ = 2 with c < 1", 0, diverging)
    )
    for setting in (_SMALL[1], *_FIGURE_1):
        text = f"ln(σ'/σ) has the variance of eqs. 11 and 12 for {name(setting)}"
        found.append(claims.near(text, setting.variance(), steps[setting].variance))

    spreads = [mean_of((w[:, -1] / w[:, -1].mean() - 1) ** 2) for w in walks]
    text = (
        "Fig. 1: relative to its mean, ln(σ_t/σ_0) varies less with cumulation (ratio of variances)"
    )
    found.append(claims.exceeds(text, 1, [ratio_of(*spreads)]))

    def growth(choice: str) -> Estimate:
        small, large = (Linear(n, 8, _CHOICES[choice](n)) for n in (200, 2000))
        return ratio_of(
            steps[large].relative_deviation(large), steps[small].relative_deviation(small)
        )

    text = "The relative deviation grows like √n for c = 1 (n = 2000 over n = 200)"
    found.append(claims.about(text, math.sqrt(10), growth("1")))
    critical = Linear(2000, 8, _CHOICES["1/(1 + n^⅓)"](2000))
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


def _figure_1(walks: list[Matrix], iterations: int) -> Plate:
    figure, axes = panels(2)
    t = np.linspace(0, iterations, 101)
    for ax, setting, runs in zip(axes, _FIGURE_1, walks, strict=True):
        for level in 1e-4, 1e-3, 1e-2, 1e-1:
            quantiles = np.quantile(runs, [level, 1 - level], axis=0)
            ax.fill_between(t, *quantiles, color=style(0).colour, alpha=0.18, linewidth=0)
        ax.plot(t, np.median(runs, axis=0), color=style(0).colour, label="median")
        ax.plot(t, setting.rate() * t, "k--", linewidth=1, label="eq. 8")
        label_axes(ax, "iteration t", "ln(σ_t/σ_0)", f"n = 20, λ = 8, c = {setting.cumulation:.3g}")
        ax.legend(frameon=False)
    caption = (
        "The bands reach from the 10⁻ⁱ to the 1 − 10⁻ⁱ quantile, for i = 1 to 4. A straight "
        "line is geometric divergence."
    )
    return plate(figure, "figure_1", "Fig. 1: divergence without and with cumulation", caption)


def _figure_2(steps: dict[Linear, _Steps]) -> Plate:
    figure, (left, right) = panels(2)

    def draw(ax: Axes, index: int, label: str, curve: list[Linear], x: str) -> None:
        """The curve's settings that were measured also get a marker."""
        own, measured = style(index), [setting for setting in curve if setting in steps]
        ax.loglog(
            [getattr(s, x) for s in curve],
            [s.relative_deviation() for s in curve],
            color=own.colour,
            label=label,
        )
        deviations = [steps[s].relative_deviation(s).value for s in measured]
        ax.plot(
            [getattr(s, x) for s in measured],
            deviations,
            own.marker,
            color=own.colour,
            markersize=4,
        )

    cumulations = sorted([*np.logspace(-3, 0, 40)[:-1].tolist(), *_CUMULATIONS])
    for index, n in enumerate(_DIMENSIONS):
        draw(left, index, f"n = {n}", [Linear(n, 8, c) for c in cumulations], "cumulation")
    dimensions = sorted({*np.logspace(0.5, 5, 40).astype(int).tolist(), *_DIMENSIONS})
    for index, (name, choice) in enumerate(_CHOICES.items()):
        draw(
            right, index, f"c = {name}", [Linear(n, 8, choice(n)) for n in dimensions], "dimension"
        )
    for ax, name in (left, "c"), (right, "dimension n"):
        label_axes(ax, name, "standard deviation / mean", "λ = 8")
        ax.legend(frameon=False, fontsize="x-small", loc="upper left")
    caption = (
        "Lines are eqs. 8, 11 and 12, and markers the measured deviation over eq. 8. Below 1, a "
        "step's signal exceeds its noise."
    )
    return plate(figure, "figure_2", "Fig. 2: the relative deviation of ln(σ_{t+1}/σ_t)", caption)

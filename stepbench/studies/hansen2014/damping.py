"""The damping study for TPA in Hansen, Atamna, Auger (2014): its Fig. 1."""

import math
from typing import NamedTuple

import numpy as np

from stepbench.assessment.estimates import Estimate, mean_of, ratio_of
from stepbench.assessment.subject import Subject
from stepbench.postprocessing.output.drawing import (
    Plate,
    label_axes,
    line_style,
    log_ticks,
    panels,
    plate,
)
from stepbench.solvers.engine.dynamics import Landscape, Model
from stepbench.studies import claims
from stepbench.studies.claims import Claim
from stepbench.studies.study import Lab

_TARGET = 1e-8
_PER_DOUBLING = 3
_STEPS = range(-8 * _PER_DOUBLING, 4 * _PER_DOUBLING + 1)  # the damping is √n 2^(step/3)
_PATIENCE = (
    300  # a run has failed after this many times n iterations, far beyond the slowest damping
)


class _Curve(NamedTuple):
    """The mean evaluations for each step at which all runs reached the target."""

    n: int
    evaluations: dict[int, Estimate]

    def damping(self, step: int) -> float:
        return float(math.sqrt(self.n) * 2 ** (step / _PER_DOUBLING))

    @property
    def best(self) -> int:
        return min(self.evaluations, key=self.evaluations.__getitem__)

    def within(self, factor: float) -> tuple[float, float]:
        """Return the smallest and largest damping that costs at most `factor` times the best."""
        limit = factor * self.evaluations[self.best].value
        steps = [step for step, cost in self.evaluations.items() if cost.value <= limit]
        return self.damping(min(steps)), self.damping(max(steps))


def runs(lab: Lab) -> int:
    return 101 if lab.full else 15


def _evaluations(task: tuple[Subject, float, int]) -> Estimate | None:
    subject, sigma0, count = task
    lengths = []
    for run in range(count):
        limit = _PATIENCE * max(10, subject.n)
        history = subject.run(Model(Landscape.QUADRATIC), limit, run, sigma0=sigma0, target=_TARGET)
        if history.log_f[-1] > math.log(_TARGET):
            return None
        lengths.append(history.evaluations[-1])
    return mean_of(lengths)


def study(lab: Lab, starts: dict[int, float]) -> tuple[list[Claim], Plate]:
    """`starts` has the optimal initial step size for each dimension."""
    curves = {n: _Curve(n, {}) for n in starts}
    keys = [(n, step) for n in starts for step in _STEPS]
    tasks = [
        (lab.subject("tpa", n, damping=curves[n].damping(step)), starts[n], runs(lab))
        for n, step in keys
    ]
    for (n, step), cost in zip(
        keys, lab.map("dampings", _evaluations, tasks, lambda t: t[0].n ** 2), strict=True
    ):
        if cost:
            curves[n].evaluations[step] = cost
    return _claims(list(curves.values())), _figure(list(curves.values()))


def _claims(curves: list[_Curve]) -> list[Claim]:
    margins = [claims.exact(curve.damping(0) / curve.within(3)[0]) for curve in curves]
    excesses = [ratio_of(c.evaluations[0], c.evaluations[c.best]) for c in curves]
    doubled = [
        ratio_of(c.evaluations[_PER_DOUBLING], c.evaluations[-_PER_DOUBLING]) for c in curves
    ]
    beyond = [claims.exact(curve.damping(0) / curve.damping(curve.best)) for curve in curves]
    return [
        claims.within("TPA's damping √n over the smallest reasonable one", 3, math.inf, margins),
        claims.within("TPA's damping √n over the best one", 1, math.inf, beyond),
        claims.exceeds("Doubling √n costs more evaluations than halving it (ratio)", 1, doubled),
        claims.within(
            "Evaluations with √n over those with the best damping", -math.inf, 2, excesses
        ),
    ]


def _figure(curves: list[_Curve]) -> Plate:
    figure, (left, right) = panels(2)
    for index, curve in enumerate(curves):
        costs = [curve.evaluations[s].value if s in curve.evaluations else math.nan for s in _STEPS]
        left.loglog(list(map(curve.damping, _STEPS)), costs, **line_style(index, markersize=2.5))
    dimensions = [curve.n for curve in curves]
    right.fill_between(
        dimensions, *np.transpose([c.within(1.2) for c in curves]), color="0.85", label="within 20%"
    )
    for factor, colour in (2, "#0072B2"), (3, "#D55E00"):
        low, high = np.transpose([curve.within(factor) for curve in curves])
        right.plot(dimensions, low, dimensions, high, color=colour)[0].set_label(
            f"within a factor {factor}"
        )
    right.plot(dimensions, [c.damping(c.best) for c in curves], "k-", label="best")
    right.plot(
        dimensions,
        [c.damping(min(c.evaluations)) for c in curves],
        ":",
        color="0.3",
        label="smallest that works",
    )
    right.plot(dimensions, np.sqrt(dimensions), "k--", label="√n")
    right.set_yscale("log")
    right.set_ylim(top=right.get_ylim()[1] * 20)
    log_ticks(right, dimensions)
    right.legend(frameon=False, fontsize="x-small", ncols=2, loc="upper left")
    label_axes(left, "damping", "evaluations to reach 1e-8")
    label_axes(right, "dimension", "damping")
    caption = (
        "On the left, a point is missing where a run failed. On the right, the dampings that "
        "come close to the best one."
    )
    return plate(
        figure,
        "figure_1",
        "Fig. 1: TPA's damping on the sphere",
        caption,
        [f"{n}-D" for n in dimensions],
    )

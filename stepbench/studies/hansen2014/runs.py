"""The runs that the paper has beyond the assessment: TPA's dampings, and single runs."""

import math
from typing import NamedTuple

from stepbench.assessment.estimates import Estimate, mean_of
from stepbench.assessment.findings import SingleRun
from stepbench.assessment.measure import thinned
from stepbench.assessment.subject import Subject
from stepbench.solvers.engine.models import Landscape, Model
from stepbench.studies.study import StudySetup

_TARGET = 1e-8
PER_DOUBLING = 3
DAMPING_STEPS = range(-8 * PER_DOUBLING, 4 * PER_DOUBLING + 1)  # the damping is √n 2^(step/3)
_PATIENCE = 300  # a run has failed after this many times n iterations


class DampingCurve(NamedTuple):
    """The mean evaluations for each step at which all runs reached the target."""

    n: int
    evaluations: dict[int, Estimate]

    def damping(self, step: int) -> float:
        return float(math.sqrt(self.n) * 2 ** (step / PER_DOUBLING))

    @property
    def best(self) -> int:
        return min(self.evaluations, key=self.evaluations.__getitem__)

    def within(self, factor: float) -> tuple[float, float]:
        """Return the smallest and largest damping that costs at most `factor` times the best."""
        limit = factor * self.evaluations[self.best].value
        steps = [step for step, cost in self.evaluations.items() if cost.value <= limit]
        return self.damping(min(steps)), self.damping(max(steps))


def runs_per_damping(setup: StudySetup) -> int:
    return 101 if setup.full else 15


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


def damping_curves(setup: StudySetup, starts: dict[int, float]) -> list[DampingCurve]:
    """`starts` has the optimal initial step size for each dimension."""
    curves = {n: DampingCurve(n, {}) for n in starts}
    keys = [(n, step) for n in starts for step in DAMPING_STEPS]
    tasks = [
        (
            setup.subject("tpa", n, damping=curves[n].damping(step)),
            starts[n],
            runs_per_damping(setup),
        )
        for n, step in keys
    ]
    found = setup.pool.map(_evaluations, tasks, what="dampings", cost=lambda t: t[0].n ** 2)
    for (n, step), cost in zip(keys, found, strict=True):
        if cost:
            curves[n].evaluations[step] = cost
    return list(curves.values())


SOLVERS = ("sa", "csa", "tpa")


def random_walks(subject: Subject) -> list[SingleRun]:
    return [thinned(subject.run(Model(Landscape.RANDOM), 5000, ("walk", i))) for i in range(5)]


def from_a_small_sigma(subject: Subject) -> list[SingleRun]:
    sphere = Model(Landscape.QUADRATIC)
    return [
        thinned(subject.run(sphere, 2000, ("small", i), sigma0=1e-5, target=1e-12))
        for i in range(3)
    ]

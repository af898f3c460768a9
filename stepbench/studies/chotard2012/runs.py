"""Runs of the (1, λ)-CSA-ES on a linear function."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stepbench.assessment.estimates import Estimate, mean_of
from stepbench.assessment.subject import Subject
from stepbench.solvers.engine.models import Landscape, Model
from stepbench.solvers.engine.strategy import Matrix
from stepbench.studies.study import StudySetup
from stepbench.theory import Linear

_MODEL = Model(Landscape.LINEAR, renormalised=True)
FIGURE_1 = Linear(20, 8), Linear(20, 8, 1 / math.sqrt(20))
SMALL = Linear(20, 1), Linear(20, 2), Linear(20, 3), Linear(20, 2, 1 / math.sqrt(20))
DIMENSIONS, CUMULATIONS = (2, 20, 200, 2000), (0.01, 0.03, 0.1, 0.3, 1)
CHOICES: dict[str, Callable[[float], float]] = {  # of c, in Fig. 2 on the right
    "1": lambda n: 1.0,
    "0.5": lambda n: 0.5,
    "0.2": lambda n: 0.2,
    "1/(1 + n^¼)": lambda n: 1 / (1 + n ** (1 / 4)),
    "1/(1 + n^⅓)": lambda n: 1 / (1 + n ** (1 / 3)),
    "1/(1 + n^½)": lambda n: 1 / (1 + n ** (1 / 2)),
    "1/(1 + n)": lambda n: 1 / (1 + n),
}


class Steps(NamedTuple):
    """ln(σ_{t+1}/σ_t), once the path has settled."""

    mean: Estimate
    variance: Estimate

    def relative_deviation(self, setting: Linear) -> Estimate:
        """Divide by eq. 8. Where a step is mostly noise, measuring its mean would take hours."""
        return self.variance.transformed(lambda v: math.sqrt(max(v, 0)) / setting.rate())


def _steps(task: tuple[Subject, Linear, int]) -> Steps:
    subject, setting, iterations = task
    settling, runs = math.ceil(10 / setting.cumulation), range(20)
    histories = (subject.run(_MODEL, settling + iterations, ("steps", run)) for run in runs)
    steps = np.array([np.diff(history.log_sigma)[settling:] for history in histories])
    return Steps(mean_of(steps.mean(axis=1)), mean_of(((steps - steps.mean()) ** 2).mean(axis=1)))


def _walks(task: tuple[Subject, range, int]) -> Matrix:
    subject, runs, iterations = task
    return np.array(
        [subject.run(_MODEL, iterations, run).log_sigma[:: iterations // 100] for run in runs]
    )


def measure_steps(setup: StudySetup) -> dict[Linear, Steps]:
    def length(setting: Linear) -> int:
        least = 10_000 if setting in (*FIGURE_1, *SMALL) else 300
        return int((5 if setup.full else 1) * max(least, 5 / setting.cumulation))

    settings = [*FIGURE_1, *SMALL, *(Linear(n, 8, c) for n in DIMENSIONS for c in CUMULATIONS)]
    settings += [Linear(n, 8, choice(n)) for choice in CHOICES.values() for n in DIMENSIONS]
    settings = [s for s in dict.fromkeys(settings) if s.cumulation > 0.004]  # others settle slowly
    tasks = [(_subject(setup, setting), setting, length(setting)) for setting in settings]
    found = setup.pool.map(_steps, tasks, what="settings", cost=lambda t: t[1].dimension * t[2])
    return dict(zip(settings, found, strict=True))


def measure_walks(setup: StudySetup, runs: int, iterations: int) -> list[Matrix]:
    """Return ln σ at 101 times of each run, for each setting of Fig. 1."""
    walks = []
    for subject in (_subject(setup, setting) for setting in FIGURE_1):
        batches = [(subject, range(first, runs, 20), iterations) for first in range(20)]
        walks.append(np.concatenate(setup.pool.map(_walks, batches, what="batches of runs")))
    return walks


def _subject(setup: StudySetup, setting: Linear) -> Subject:
    return setup.subject(
        "comma-csa", setting.dimension, popsize=setting.popsize, cumulation=setting.cumulation
    )

"""Two-point step-size adaptation, with the mirrored pair inside the population.

N. Hansen, A. Atamna, A. Auger (2014): How to Assess Step-Size Adaptation Mechanisms in Randomised
Search. Line numbers are those of its Algorithm 3.
"""

import dataclasses
import math

import numpy as np
from numpy.random import Generator

from stepbench.solvers.engine.population import MU, POPSIZE, RUN_PARAMETERS, WEIGHTS, Population
from stepbench.solvers.engine.strategy import Settings, Stop, Vector
from stepbench.solvers.parameters import FRACTION, MAX_POPSIZE, POSITIVE, Formula, Number, Parameter
from stepbench.solvers.preset import Preset


class TPA(Population):
    cumulation: float
    damping: float
    signal: float  # the paper's s
    step: Vector  # (x^(t) - x^(t-1)) / σ^(t-1), kept as such because the difference cancels
    has_pair: bool

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.cumulation, self.damping = settings.cumulation, settings.damping
        self.signal, self.step, self.has_pair = 0.0, np.zeros(self.n), False

    def start(self, rng: Generator) -> None:
        self.reset_stopping()
        self.signal = 0.0
        for i in range(self.n):
            self.step[i] = 0.0

    def ask(self, rng: Generator) -> int:
        for k in range(self.popsize):
            self.sample(k, self.mean, self.sigma, rng)  # lines 8 and 13
        length = self.norm(self.step)
        self.has_pair = length > 0  # t > 0, unless the last step cancelled and has no direction
        if self.has_pair:
            scale = self.norm(self.z[0]) / length  # the discarded z₁ serves as N_t(0, I)
            for i in range(self.n):
                self.z[0, i] = scale * self.step[i]  # line 10
                self.z[1, i] = -self.z[0, i]  # line 12
                self.points[0, i] = self.mean[i] + self.sigma * self.z[0, i]
                self.points[1, i] = self.mean[i] + self.sigma * self.z[1, i]
        return self.popsize

    def tell(self) -> Stop:
        best = self.rank()
        self.recombine(self.step, self.z)
        for i in range(self.n):
            self.mean[i] += self.sigma * self.step[i]  # line 14
        if self.has_pair:
            difference = (self.rank_of(1) - self.rank_of(0)) / (self.popsize - 1)
            self.signal *= 1 - self.cumulation  # line 16
            self.signal += self.cumulation * difference
            self.sigma *= math.exp(self.signal / self.damping)  # line 17
        return self.check_stopping(best)

    def rank_of(self, offspring: int) -> float:
        """Tied offspring share their mean rank, so that a plateau does not drive σ up."""
        own, twice = self.values[offspring], 1
        for k in range(self.popsize):
            twice += int(self.values[k] < own) + int(self.values[k] <= own)
        return twice / 2


PRESETS = (
    Preset(
        "tpa",
        "(μ/μ_w, λ)-ES with two-point step-size adaptation",
        "Hansen, Atamna, Auger 2014, Algorithm 3",
        TPA,
        (
            # With only the pair, the search would never leave its first line.
            dataclasses.replace(POPSIZE, valid=Number(3, MAX_POPSIZE, whole=True)),
            MU,
            WEIGHTS,
            Parameter("cumulation", FRACTION, 0.3, "c, the weight of the newest rank difference"),
            Parameter(
                "damping",
                POSITIVE,
                Formula("√n", lambda s: math.sqrt(s.n)),
                "d; ln σ changes by the averaged rank difference over d",
            ),
            *RUN_PARAMETERS,
        ),
    ),
)

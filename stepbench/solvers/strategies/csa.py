"""Cumulative step-size adaptation.

N. Hansen, A. Atamna, A. Auger (2014): How to Assess Step-Size Adaptation Mechanisms in Randomised
Search. Line numbers are those of its Algorithm 2.
A. Chotard, A. Auger, N. Hansen (2012): Cumulative Step-size Adaptation on Linear Functions.
A. Omeradzic, H.-G. Beyer (2024): Mutation Strength Adaptation of the (μ/μ_I, λ)-ES for Large
Population Sizes on the Sphere Function.
"""

import dataclasses
import math

import numpy as np
from numpy.random import Generator

from stepbench.solvers.engine.population import (
    MU,
    POPSIZE,
    RUN_PARAMETERS,
    WEIGHTS,
    Population,
    effective_mu,
)
from stepbench.solvers.engine.strategy import Settings, Stop, Vector
from stepbench.solvers.parameters import FRACTION, MAX_POPSIZE, POSITIVE, Formula, Number, Parameter
from stepbench.solvers.preset import Preset
from stepbench.theory.order_statistics import approximate_norm, expected_norm


class CSA(Population):
    cumulation: float
    path_gain: float
    rate: float  # c/d, which Omeradzic's eq. 13 calls 1/D
    expected_length: float
    squared_length: bool
    random_first_path: bool
    path: Vector
    step: Vector

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        c = self.cumulation = settings.cumulation
        self.path_gain = math.sqrt(c * (2 - c) * effective_mu(settings))
        self.rate = (c if settings.damping_divides_c else 1) / settings.damping
        self.expected_length = settings.expected_norm(self.n)
        self.squared_length = settings.squared_length
        self.random_first_path = settings.random_first_path
        self.path, self.step = np.zeros(self.n), np.zeros(self.n)

    def start(self, rng: Generator) -> None:
        self.reset_stopping()
        for i in range(self.n):
            self.path[i] = rng.standard_normal() if self.random_first_path else 0.0  # line 1

    def ask(self, rng: Generator) -> int:
        for k in range(self.popsize):
            self.sample(k, self.mean, self.sigma, rng)  # lines 6 and 7
        return self.popsize

    def tell(self) -> Stop:
        best = self.rank()
        self.recombine(self.step, self.z)
        for i in range(self.n):
            self.path[i] *= 1 - self.cumulation  # line 8
            self.path[i] += self.path_gain * self.step[i]
            self.mean[i] += self.sigma * self.step[i]  # line 10, with the old σ
        length = self.norm(self.path)
        if self.squared_length:
            self.sigma *= math.exp(self.rate / 2 * (length**2 / self.n - 1))  # Chotard's eq. 3
        else:
            self.sigma *= math.exp(self.rate * (length / self.expected_length - 1))  # line 9
        return self.check_stopping(best)


def _cma_cumulation(s: Settings) -> float:
    return float((effective_mu(s) + 2) / (s.n + effective_mu(s) + 5))


def _cma_damping(s: Settings) -> float:
    excess = math.sqrt(max(0.0, effective_mu(s) - 1) / (s.n + 1)) - 1
    return float(1 + 2 * max(0.0, excess) + s.cumulation)


_CUMULATION = Parameter(
    "cumulation",
    FRACTION,
    Formula("(μ_w + 2) / (n + μ_w + 5)", _cma_cumulation),
    "c, the weight of the newest step in the path",
)
_DAMPING = Parameter(
    "damping",
    POSITIVE,
    Formula("1 + 2 max(0, √((μ_w - 1)/(n + 1)) - 1) + c", _cma_damping),
    "d; ln σ changes at the rate c/d",
)
_DAMPING_13 = Parameter(
    "damping",
    POSITIVE,
    Formula("1/c", lambda s: 1 / s.cumulation),
    "D; ln σ changes at the rate 1/D",
)
_CUMULATION_SQRT_N = _CUMULATION.with_default(Formula("1/√n", lambda s: 1 / math.sqrt(s.n)))
_CUMULATION_N = _CUMULATION.with_default(Formula("1/n", lambda s: 1 / s.n))

_HANSEN = {
    "damping_divides_c": True,
    "expected_norm": expected_norm,
    "squared_length": False,
    "random_first_path": False,
}
_CHOTARD = _HANSEN | {
    "mu": 1,
    "weights": "equal",
    "squared_length": True,
    "random_first_path": True,
}
_OMERADZIC_14 = _HANSEN | {"weights": "equal", "expected_norm": approximate_norm}
_OMERADZIC_13 = _OMERADZIC_14 | {"damping_divides_c": False}

PRESETS = (
    Preset(
        "csa",
        "(μ/μ_w, λ)-ES with cumulative step-size adaptation",
        "Hansen, Atamna, Auger 2014, Algorithm 2",
        CSA,
        (POPSIZE, MU, WEIGHTS, _CUMULATION, _DAMPING, *RUN_PARAMETERS),
        _HANSEN,
    ),
    Preset(
        "comma-csa",
        "(1, λ)-CSA-ES on the squared path length",
        "Chotard, Auger, Hansen 2012, eqs. 1-3",
        CSA,
        (
            dataclasses.replace(POPSIZE, valid=Number(1, MAX_POPSIZE, whole=True), default=8),
            _CUMULATION_SQRT_N,
            _DAMPING.with_default(1.0),
            *RUN_PARAMETERS,
        ),
        _CHOTARD,
    ),
    Preset(
        "csa-sqrt-n",
        "(μ/μ_I, λ)-CSA-ES with c = 1/√n",
        "Omeradzic, Beyer 2024, eq. 16a",
        CSA,
        (POPSIZE, MU, _CUMULATION_SQRT_N, _DAMPING_13, *RUN_PARAMETERS),
        _OMERADZIC_13,
    ),
    Preset(
        "csa-n",
        "(μ/μ_I, λ)-CSA-ES with c = 1/n",
        "Omeradzic, Beyer 2024, eq. 16b",
        CSA,
        (POPSIZE, MU, _CUMULATION_N, _DAMPING_13, *RUN_PARAMETERS),
        _OMERADZIC_13,
    ),
    Preset(
        "csa-cma",
        "(μ/μ_I, λ)-CSA-ES with the constants of CMA-ES",
        "Omeradzic, Beyer 2024, eq. 16c",
        CSA,
        (POPSIZE, MU, _CUMULATION, _DAMPING, *RUN_PARAMETERS),
        _OMERADZIC_14,
    ),
)

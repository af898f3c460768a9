"""The measurements behind Omeradzic and Beyer (2024). All are of the (μ/μ_I, 2μ)-ES."""

import math
from typing import NamedTuple

import numpy as np

from stepbench.assessment.estimates import Estimate, mean_of
from stepbench.assessment.findings import SingleRun
from stepbench.assessment.measure import thinned
from stepbench.assessment.subject import Subject
from stepbench.solvers.engine.models import Landscape, Model
from stepbench.solvers.engine.strategy import Vector
from stepbench.studies.study import StudySetup
from stepbench.theory import Sphere

_SPHERE, _STATIONARY = Model(Landscape.QUADRATIC), Model(Landscape.QUADRATIC, stationary=True)


class Variant(NamedTuple):
    solver: str
    slowness: int = 0  # for σSA, τ = 1/√(slowness N)

    def __str__(self) -> str:
        root = f"√({self.slowness}N)" if self.slowness > 1 else "√N"
        return f"{self.solver}, τ = 1/{root}" if self.slowness else self.solver

    def subject(self, setup: StudySetup, at: Sphere) -> Subject:
        tau = {"tau": 1 / math.sqrt(self.slowness * at.dimension)} if self.slowness else {}
        return setup.subject(self.solver, at.dimension, popsize=at.popsize, **tau)

    def constants(self, setup: StudySetup, at: Sphere) -> tuple[float, float]:
        """Return CSA's c and D."""
        es = vars(self.subject(setup, at).strategy())
        return es["cumulation"], 1 / es["rate"]


CSA = Variant("csa-sqrt-n"), Variant("csa-n"), Variant("csa-cma")
SA = tuple(
    Variant(name, slowness) for name in ("sa-lognormal", "sa-normal") for slowness in (8, 2, 1)
)


def sphere(n: int, mu: int) -> Sphere:
    return Sphere(n, mu, 2 * mu)


class Dynamics(NamedTuple):
    """Runs from R = 1 and the σ* of eq. 10."""

    log10_distance: Vector  # the median in each generation
    normalised_sigma: Vector
    sigma: Estimate  # the steady-state σ*
    progress: Estimate  # φ*, from generation 20 on


def dynamics(task: tuple[Subject, Sphere, int, int]) -> Dynamics | None:
    """Return None if a run lost its σ."""
    subject, at, generations, runs = task
    start = at.approximate_second_zero() / at.dimension
    histories = [subject.run(_SPHERE, generations, run, sigma0=start) for run in range(runs)]
    if any(len(history.log_f) <= generations for history in histories):
        return None
    sigmas = np.array([history.normalised_sigma for history in histories])
    log_distances = np.array([history.log_f / 2 for history in histories])
    # The paper's median of medians, with the uncertainty of the runs' own medians.
    spread = mean_of(np.median(sigmas[:, generations // 2 :], axis=1))
    shift = float(np.median(np.median(sigmas, axis=0)[generations // 2 :])) - spread.value
    progress = -at.dimension * np.expm1(np.diff(log_distances)[:, 20:]).mean(axis=1)
    medians = np.median(log_distances, axis=0) / math.log(10), np.median(sigmas, axis=0)
    return Dynamics(*medians, spread.transformed(lambda s: s + shift), mean_of(progress))


def one_generation(task: tuple[Subject, float, int]) -> Estimate:
    """Return φ* at this σ*. With R and σ* reset, each generation is an experiment of its own."""
    subject, sigma, trials = task
    history = subject.run(_STATIONARY, trials, sigma, forced_sigma=sigma)
    return mean_of(-subject.n * np.expm1(np.diff(history.log_f) / 2))


def second_zero(task: tuple[Subject, Sphere, int]) -> float:
    """Return σ₀*: measured for N < 100, where eq. 7 is too coarse, as the paper does."""
    subject, at, trials = task
    if at.dimension >= 100:
        return at.second_zero()
    sigmas = at.approximate_second_zero() * np.linspace(0.8, 1.25, 7)
    progress = [one_generation((subject, sigma, trials)).value for sigma in sigmas.tolist()]
    return float(np.polynomial.Polynomial.fit(progress, sigmas, 2)(0))


def race(subject: Subject) -> tuple[int, list[SingleRun]]:
    """Return how many of 100 runs reach σ < 1e-10 before R < 1e-3, and six runs to show."""
    x0 = np.ones(subject.n)
    histories = [
        subject.run(_SPHERE, 100_000, ("race", run), x0=x0, target=1e-6, min_sigma=1e-10)
        for run in range(100)
    ]
    lost = [history for history in histories if history.log_f[-1] > math.log(1e-6)]
    others = [history for history in histories if history.log_f[-1] <= math.log(1e-6)]
    return len(lost), [thinned(history) for history in (lost[:3] + others)[:6]]


FIGURE_1 = sphere(100, 100)
FIGURE_1_VARIANTS = CSA[0], CSA[1], Variant("sa-lognormal", 2), Variant("sa-lognormal", 8)


class SphereRuns:
    def __init__(self, setup: StudySetup) -> None:
        self.setup = setup
        mus = (10, 30, 100, 300, 1000, 3000) if setup.full else (10, 30, 100, 300)
        ns = (10, 30, 100, 300, 1000) if setup.full else (10, 30, 100)
        fixed_mu = 1000 if setup.full else 200
        self.sweeps = {  # the four panels of Figs. 5 and 6
            "N = 10": [sphere(10, mu) for mu in mus],
            "N = 100": [sphere(100, mu) for mu in mus],
            f"μ = {fixed_mu}": [sphere(n, fixed_mu) for n in ns],
            "μ = 2N": [sphere(n, 2 * n) for n in ns],
        }
        self.curves = {  # the two rows of Fig. 2
            "N = 100": [
                sphere(100, mu) for mu in ((100, 300, 1000, 3000) if setup.full else (100, 300))
            ],
            "μ = 2N": [
                sphere(mu // 2, mu)
                for mu in ((100, 200, 400, 1000, 2000) if setup.full else (100, 200))
            ],
        }
        self.trials = 10_000 if setup.full else 1000
        self._measure_steady_states()
        self._measure_progress()
        subjects = [
            Variant(name, 1).subject(setup, sphere(100, 10))
            for name in ("sa-lognormal", "sa-normal")
        ]
        self.races = setup.pool.map(race, subjects, what="races")

    def gamma(self, variant: Variant, at: Sphere) -> Estimate | None:
        found = self.dynamics[variant, at]
        return found.sigma.transformed(lambda sigma: sigma / self.zeros[at]) if found else None

    def _measure_steady_states(self) -> None:
        setup = self.setup
        places = list(dict.fromkeys(at for sweep in self.sweeps.values() for at in sweep))
        tasks = [(CSA[0].subject(setup, at), at, self.trials) for at in places]
        zeros = setup.pool.map(
            second_zero,
            tasks,
            what="second zeros",
            cost=lambda t: _size(t[1]) * (t[1].dimension < 100) + 1,
        )
        self.zeros = dict(zip(places, zeros, strict=True))

        def generations(variant: Variant, at: Sphere) -> int:
            settling = (
                variant.constants(setup, at)[1] if variant in CSA else math.sqrt(at.dimension)
            )
            return int(max(150, 3 * settling) * (2 if at == FIGURE_1 else 1))

        def repeats(at: Sphere) -> int:
            """From 100 down to 5 for the largest, as in the paper."""
            most = 100 if setup.full else 20
            return (
                10
                if at == FIGURE_1
                else int(np.clip((2e6 if setup.full else 1e5) / _size(at), 5, most))
            )

        keys = [(variant, at) for variant in (*CSA, *SA) for at in places]
        jobs = [(v.subject(setup, at), at, generations(v, at), repeats(at)) for v, at in keys]
        found = setup.pool.map(
            dynamics, jobs, what="steady states", cost=lambda t: _size(t[1]) * t[2] * t[3]
        )
        self.dynamics = dict(zip(keys, found, strict=True))

    def _measure_progress(self) -> None:
        curves = [(CSA[0], at) for row in self.curves.values() for at in row]
        curves += [(variant, FIGURE_1) for variant in FIGURE_1_VARIANTS[2:]]
        keys = [
            (variant, at, share * at.second_zero())
            for variant, at in dict.fromkeys(curves)
            for share in (0.05, 0.2, 0.4, 0.6, 0.8, 0.9, 1)
        ]
        # A large population's progress varies so little that fewer trials give the same precision.
        tasks = [
            (
                variant.subject(self.setup, at),
                sigma,
                max(100, self.trials * _size(FIGURE_1) // max(_size(at), _size(FIGURE_1))),
            )
            for variant, at, sigma in keys
        ]
        self.progress: dict[tuple[Variant, Sphere], dict[float, Estimate]] = {}
        rates = self.setup.pool.map(one_generation, tasks, what="progress rates")
        for (variant, at, sigma), found in zip(keys, rates, strict=True):
            self.progress.setdefault((variant, at), {})[sigma] = found


def _size(at: Sphere) -> int:
    return at.dimension * at.popsize

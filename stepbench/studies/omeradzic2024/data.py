"""Everything that is measured for Omeradzic and Beyer (2024), at either scale."""

import math

import numpy as np

from stepbench.assessment.estimates import Estimate
from stepbench.studies.omeradzic2024 import runs as runs
from stepbench.studies.omeradzic2024.runs import CSA, SA, Variant, sphere
from stepbench.studies.study import Lab
from stepbench.theory import Sphere

FIGURE_1 = sphere(100, 100)
FIGURE_1_VARIANTS = CSA[0], CSA[1], Variant("sa-lognormal", 2), Variant("sa-lognormal", 8)


class Data:
    def __init__(self, lab: Lab) -> None:
        self.lab = lab
        mus = (10, 30, 100, 300, 1000, 3000) if lab.full else (10, 30, 100, 300)
        ns = (10, 30, 100, 300, 1000) if lab.full else (10, 30, 100)
        fixed_mu = 1000 if lab.full else 200
        self.sweeps = {  # the four panels of Figs. 5 and 6
            "N = 10": [sphere(10, mu) for mu in mus],
            "N = 100": [sphere(100, mu) for mu in mus],
            f"μ = {fixed_mu}": [sphere(n, fixed_mu) for n in ns],
            "μ = 2N": [sphere(n, 2 * n) for n in ns],
        }
        self.curves = {  # the two rows of Fig. 2
            "N = 100": [
                sphere(100, mu) for mu in ((100, 300, 1000, 3000) if lab.full else (100, 300))
            ],
            "μ = 2N": [
                sphere(mu // 2, mu)
                for mu in ((100, 200, 400, 1000, 2000) if lab.full else (100, 200))
            ],
        }
        self.trials = 10_000 if lab.full else 1000
        self._measure_steady_states()
        self._measure_progress()
        subjects = [
            Variant(name, 1).subject(lab, sphere(100, 10)) for name in ("sa-lognormal", "sa-normal")
        ]
        self.races = lab.map("races", runs.race, subjects)

    def gamma(self, variant: Variant, at: Sphere) -> Estimate | None:
        found = self.dynamics[variant, at]
        return found.sigma.transformed(lambda sigma: sigma / self.zeros[at]) if found else None

    def _measure_steady_states(self) -> None:
        lab = self.lab
        places = list(dict.fromkeys(at for sweep in self.sweeps.values() for at in sweep))
        tasks = [(CSA[0].subject(lab, at), at, self.trials) for at in places]
        zeros = lab.map(
            "second zeros",
            runs.second_zero,
            tasks,
            lambda t: _size(t[1]) * (t[1].dimension < 100) + 1,
        )
        self.zeros = dict(zip(places, zeros, strict=True))

        def generations(variant: Variant, at: Sphere) -> int:
            settling = variant.constants(lab, at)[1] if variant in CSA else math.sqrt(at.dimension)
            return int(max(150, 3 * settling) * (2 if at == FIGURE_1 else 1))

        def repeats(at: Sphere) -> int:
            """From 100 down to 5 for the largest, as in the paper."""
            most = 100 if lab.full else 20
            return (
                10
                if at == FIGURE_1
                else int(np.clip((2e6 if lab.full else 1e5) / _size(at), 5, most))
            )

        keys = [(variant, at) for variant in (*CSA, *SA) for at in places]
        jobs = [(v.subject(lab, at), at, generations(v, at), repeats(at)) for v, at in keys]
        found = lab.map("steady states", runs.dynamics, jobs, lambda t: _size(t[1]) * t[2] * t[3])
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
                variant.subject(self.lab, at),
                sigma,
                max(100, self.trials * _size(FIGURE_1) // max(_size(at), _size(FIGURE_1))),
            )
            for variant, at, sigma in keys
        ]
        self.progress: dict[tuple[Variant, Sphere], dict[float, Estimate]] = {}
        for (variant, at, sigma), found in zip(
            keys, self.lab.map("progress rates", runs.one_generation, tasks), strict=True
        ):
            self.progress.setdefault((variant, at), {})[sigma] = found


def _size(at: Sphere) -> int:
    return at.dimension * at.popsize

"""cocopp's reference algorithm, such as best 2009, and the targets that it sets."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from stepbench.cocopp_access import cocopp, reference_data, testbed
from stepbench.experiments.coco.suites import SUITES
from stepbench.experiments.coco.yardsticks import Yardstick
from stepbench.postprocessing.measuring import cache
from stepbench.postprocessing.measuring.measure_solver import ecdf_of, on_grid


class Reference(NamedTuple):
    """The reference algorithm's results on one problem."""

    name: str = ""  # empty if there is none
    ert: Sequence[float | None] = ()
    ecdf: Sequence[float] = ()
    # With run-length-based targets, those of the tables and of the ECDF:
    targets: Sequence[float] = ()
    ecdf_targets: Sequence[float] = ()


class ReferenceTask(NamedTuple):
    """Loads the references of some problems. They are cached, as cocopp takes a second to load."""

    suite: str
    yardstick: Yardstick | None
    problems: Sequence[tuple[int, int]]  # function, dimension
    targets: tuple[float, ...] | None  # None for the run-length-based ones

    def cached(self) -> list[Reference] | None:
        found = [cache.get(self._key(problem)) for problem in self.problems]
        return [Reference(*json.loads(x)) for x in found if x] if all(found) else None

    def __call__(self) -> list[Reference]:
        """Load the references and cache them. This runs in a worker."""
        testbed(self.suite)
        everything = reference_data(self.yardstick) if self.yardstick else {}
        loaded = [self._load(everything, problem) for problem in self.problems]
        for problem, reference in zip(self.problems, loaded, strict=True):
            cache.put(self._key(problem), json.dumps(reference).encode())
        return loaded

    def _key(self, problem: tuple[int, int]) -> str:
        about = "reference", self.suite, self.yardstick, problem, self.targets
        return cache.key([repr(about).encode()])

    def _load(self, everything: Any, problem: tuple[int, int]) -> Reference:
        pp, scale = cocopp(), SUITES[self.suite].scale
        if not (self.yardstick and (reference := everything.get(problem[::-1]))):
            return Reference()
        targets, ecdf_targets = list[float](), list[float]()
        if self.targets is None:
            by_run_length = pp.pproc.RunlengthBasedTargetValues
            targets = by_run_length(
                scale.run_lengths, everything, force_different_targets_factor=10**-0.2
            )(problem).tolist()
            ecdf_targets = by_run_length(
                pp.genericsettings.target_runlengths_pprldmany,
                everything,
                force_different_targets_factor=1,
                unique_target_values=True,
            )(problem).tolist()
        # The reference comes without its logs, so it is known only at five targets a decade.
        known = [*targets, *map(on_grid, self.targets or ())]
        # The reference holds one runtime for each target: the best ERT of that year.
        usual = [t + 1e-9 * abs(t) for t in scale.targets]  # raised, as its own are rounded
        rows = reference.detEvals(ecdf_targets or usual)[0]
        return Reference(
            self.yardstick.name,
            [None if t is None else float(reference.detERT([t])[0]) for t in known],
            np.mean([ecdf_of(np.sort(row), problem[1]) for row in rows], axis=0).round(6).tolist(),
            targets,
            ecdf_targets,
        )

"""What is measured on one function and dimension, as plain data."""

import dataclasses
import functools
import json
import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from stepbench.postprocessing.measuring.actual_trials import ActualTrials
from stepbench.postprocessing.measuring.budgets import TrialLengths
from stepbench.postprocessing.measuring.curves import Curves

# ECDFs are kept at these budgets, in evaluations per dimension: 25 to a decade, from 1 to 1e12.
STEPS_PER_DECADE = 25
BUDGETS = 10 ** (np.arange(12 * STEPS_PER_DECADE + 1) / STEPS_PER_DECADE)
ECDF_SAMPLES = 150  # simulated runtimes for one target; cocopp's own figures draw about 100


@dataclasses.dataclass
class Performance:
    """One solver on one problem."""

    # For each run that COCO has logged, which is a trial unless it is a restart:
    instances: list[int]
    evaluations: list[int]
    precisions: list[float]  # the best value on the suite's scale
    hits: list[list[int]]  # its runtimes to the standard targets that it reached, easiest first
    trial_numbers: list[int]  # the trial that it belongs to, which its restarts share
    # For each table target:
    runtimes: list[list[float]]  # of each trial; inf where it failed
    ert: list[float]
    successes: list[int]
    low: list[float]  # the 10th and 90th percentile of the runtime with simulated restarts
    high: list[float]
    # Over the standard targets:
    ecdf: list[float]  # reached within each of BUDGETS, with simulated restarts
    # Evaluations, and the lower quartile, median and upper quartile of the precision by then:
    convergence: list[list[float]]
    solved: int  # runs that reached the final target
    unsolved_ends: list[float]  # the evaluations per dimension of each trial that did not reach it
    # Clues to a budget that the data do not state. Both are taken before the data are cut:
    longest: float  # of its trials, in evaluations per dimension; with restarts, their mean
    has_solved_all: bool
    # What the logs hold:
    broke_off: int  # trials that COCO's index does not list as finished
    target_count: int  # of the standard targets
    curves: Curves  # from all that is logged
    timed_curves: Curves  # from the .tdat file alone, as cocopp's test takes them
    references: Sequence[float | None] = ()  # for each trial, its reference hypervolume
    is_coarse: bool = False  # whether some runtimes are known only to about 12%
    without_values: int = 0  # ioh's runs that logged no finite value
    has_only_f: bool = False  # whether the logs show no evaluation of a constraint

    @functools.cached_property
    def trials(self) -> ActualTrials:
        runtimes = np.full((len(self.hits), self.target_count), math.inf)
        for row, hits in zip(runtimes, self.hits, strict=True):
            row[: len(hits)] = hits
        runs = ActualTrials(self.instances, self.evaluations, runtimes, self.curves)
        return runs.joined(self.trial_numbers)

    @property
    def lengths(self) -> TrialLengths:
        return TrialLengths(self.longest, self.has_solved_all, self.unsolved_ends)

    @property
    def has_restarts(self) -> bool:
        return len(set(self.trial_numbers)) < len(self.trial_numbers)

    def to_json(self) -> bytes:
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        packed = {name: fields[name].packed() for name in ("curves", "timed_curves")}
        return json.dumps(fields | packed).encode()

    @classmethod
    def from_json(cls, content: bytes) -> Self:
        fields = json.loads(content)
        curves = {name: Curves.unpacked(*fields[name]) for name in ("curves", "timed_curves")}
        return cls(**fields | curves)


@dataclasses.dataclass
class MeasuredProblem:
    function: int
    dimension: int
    name: str
    group: str
    performances: list[Performance | None]  # one for each solver; None where it has no data
    # For each table target: the best solver, and the uncorrected p-value of its lead over all.
    best: list[int]
    p_values: list[float]
    targets: Sequence[float] = ()  # those of the tables
    reference: str = ""  # such as "best 2009", if there is one
    reference_ert: Sequence[float | None] = ()  # None at a target for which it is not known
    reference_ecdf: Sequence[float] = ()

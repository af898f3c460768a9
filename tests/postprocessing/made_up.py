"""Comparisons of made-up trials in 2-D, which need no files."""

import dataclasses

import numpy as np
from scipy import stats

from stepbench.postprocessing.measuring.comparison import Comparison
from stepbench.postprocessing.measuring.curves import Curves
from stepbench.postprocessing.measuring.digest import About, Digest
from stepbench.postprocessing.measuring.field import Field, Member
from stepbench.postprocessing.measuring.performance import MeasuredProblem, Performance
from stepbench.postprocessing.measuring.solver_info import SolverInfo
from stepbench.postprocessing.reading.index_files import IndexComment


def performance(hits, instances=None):
    """Take each trial's runtimes to the targets that it reached."""
    blank = Performance(*[[]] * len(dataclasses.fields(Performance)))
    return dataclasses.replace(
        blank,
        instances=list(range(len(hits)) if instances is None else instances),
        evaluations=[max(own, default=0) for own in hits],
        hits=hits,
        trial_numbers=list(range(len(hits))),
        target_count=51,
        curves=Curves.of([[(time, 10 ** (2 - k / 5)) for k, time in enumerate(x)] for x in hits]),
    )


def steady(pace, depth=51):
    """A trial that converges linearly, to the end or into a local optimum."""
    return [int(1 + pace * k) for k in range(depth)]


def random_hits(rng, trials, speed=1, success=1):
    depths = np.where(rng.random(trials) < success, 51, rng.integers(5, 12, trials))
    return list(map(steady, rng.uniform(6, 16, trials) / speed, depths))


def comparison(by_function, budgets=None, specs=None):
    """Take for each function a performance of each solver. Their labels are their specs."""
    count = len(by_function[0])
    solvers = [
        SolverInfo(spec, "", None, [], [], [], [IndexComment(budget, 0, 0, 0)], [spec])
        for spec, budget in zip(specs or "abcdefgh"[:count], budgets or [1000] * count, strict=True)
    ]
    problems = [MeasuredProblem(f, 2, "", "", own, [], []) for f, own in enumerate(by_function)]
    return Comparison("bbob", (), solvers, problems, [], "")


def with_field(by_function, solvers=1, budgets=None):
    """Like `comparison`, but the performances after the first few are those of a field."""
    budgets = budgets or [1000] * len(by_function[0])
    members = []
    for index, budget in list(enumerate(budgets))[solvers:]:
        about = About(f"m{index}", "bbob", [(2, budget)], False, "", [], "", [], [])
        own = {(f, 2): x[index] for f, x in enumerate(by_function) if x[index]}
        members.append(Member(about.label, "", Digest.of(about, own)))
    shared = comparison([own[:solvers] for own in by_function], budgets[:solvers])
    return dataclasses.replace(shared, field=Field(members, []))


def is_rare(outcomes):
    """Whether they may have a chance of 5% each. Of 400, that allows 31."""
    return sum(outcomes) <= stats.binom(len(outcomes), 0.05).ppf(0.99)

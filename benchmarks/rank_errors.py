"""How often equal solvers get different ranks, intervals hold the truth, and a real lead is found.

    python benchmarks/rank_errors.py FOLDER [SOURCE ...] [--draws N] [--jobs N]

A few solvers run on many instances, into FOLDER. Each design deals out their trials on a few random
instances, to solvers that are equal by construction. The numbers over all instances stand for the
truth. The planted lead is over a copy that needs 1.5 times the evaluations.

Each SOURCE is published data with 10 instances or more in 5-D. Five are compared with five others.
"""

import argparse
import functools
import itertools
import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

import stepbench
from stepbench.postprocessing.measuring.actual_trials import ActualTrials
from stepbench.postprocessing.measuring.comparing.ranking import rankings
from stepbench.postprocessing.measuring.comparison import Comparison
from stepbench.postprocessing.measuring.curves import Curves
from stepbench.postprocessing.measuring.measure_solver import measure_solver
from stepbench.postprocessing.measuring.performance import MeasuredProblem
from stepbench.postprocessing.measuring.solver_info import SolverInfo
from stepbench.postprocessing.reading import data_files
from stepbench.postprocessing.reading.index_files import IndexComment
from stepbench.postprocessing.reading.sources import with_sources
from stepbench.workers.pool import Pool

INSTANCES, SLOWDOWN = 225, 1.5


def from_corner(problem, rng, start=2.0):
    """A (1+1)-ES. Which of two opposite starts is the better one depends on the instance."""
    x, sigma = np.full(problem.dimension, start), 0.5
    fx = problem(x)
    while True:
        y = x + sigma * rng.standard_normal(problem.dimension)
        if (fy := problem(y)) <= fx:
            x, fx, sigma = y, fy, sigma * 1.5
        else:
            sigma *= 1.5**-0.25


CORNERS = f"{__file__}:from_corner(start=[2, -2])"
TWICE = {"dimensions": 2, "instances": f"1-{INSTANCES}", "repetitions": 2}
RUNS = {
    "restarting": ("csa", TWICE | {"budget": 1000}),
    "stopping": ('one-plus-one-cma(restarts="none")', TWICE | {"budget": 100_000}),
    "corners": (CORNERS, {"dimensions": 5, "instances": "1-100", "repetitions": 3, "budget": 30}),
    "corners15": (CORNERS, {"dimensions": 5, "instances": "1-16", "repetitions": 15, "budget": 30}),
}


class Hand(NamedTuple):
    """What a ranking needs to know of a solver on one problem."""

    trials: ActualTrials
    longest: float
    has_solved_all: bool
    unsolved_ends: list[float]
    has_restarts: bool = False


class Deck:
    """The measured trials on one function. They are followed by twins that fail at once."""

    def __init__(self, like, trials, budget, slowdown=1):
        def slowed(rows):
            return [(math.ceil(evaluations * slowdown), f) for evaluations, f in rows]

        nothing = [(0.0, math.inf)]
        logs = [
            x._replace(by_target=slowed(x.by_target), by_budget=slowed(x.by_budget)) for x in trials
        ]
        logs += [x._replace(by_target=nothing, by_budget=nothing) for x in trials]
        self.all = measure_solver(like, logs, [1.0], (), budget).trials
        self.dimension = like.dimension

    def hand(self, rows):
        instances, evaluations = ([own[row] for row in rows] for own in self.all[:2])
        runtimes, curves = self.all.runtimes[rows], Curves(*(x[rows] for x in self.all.curves))
        trials = ActualTrials(instances, evaluations, runtimes, curves)
        lengths, is_solved = np.array(evaluations) / self.dimension, np.isfinite(runtimes[:, -1])
        return Hand(trials, lengths.max(), is_solved.all(), lengths[~is_solved].tolist())


# A deal takes the numbers of the trials as an array by instance, side and repetition, the number of
# instances to deal, and a generator. It returns the trials of two equal solvers. A coin says for
# each instance who gets which side.


def same_instances(numbers, size, rng):
    chosen, side = rng.choice(len(numbers), size, replace=False), rng.integers(2, size=size)
    return numbers[chosen, side].ravel(), numbers[chosen, 1 - side].ravel()


def other_instances(numbers, size, rng, times=1):
    first, second = np.split(rng.permutation(numbers)[: size + times * size], [size])
    return [own[:, rng.integers(numbers.shape[1])].ravel() for own in (first, second)]


class Design(NamedTuple):
    name: str
    source: str
    deal: Callable
    budgets: tuple[float, float]
    sizes: tuple[int, ...] = (5, 15)  # the numbers of instances
    states_budget: bool = True
    failures: float = 0  # the chance that a trial fails at once
    is_published: bool = False  # it then has one side, and too few instances to show the truth


DESIGNS = [
    Design("equal designs", "restarting", same_instances, (1000, 1000)),
    Design("budgets of 100 and 1,000", "restarting", same_instances, (100, 1000)),
    Design("early stopper", "stopping", same_instances, (100_000, 100_000)),
    Design(
        "early stopper against 4 times the instances",
        "stopping",
        functools.partial(other_instances, times=4),
        (100_000, 100_000),
        sizes=(3, 5, 15),
    ),
    Design("3 repetitions", "corners", same_instances, (30, 30), sizes=(5,)),
    Design("15 repetitions", "corners15", same_instances, (30, 30), sizes=(1,)),
    Design("25 of 45 trials fail", "restarting", same_instances, (1000, 1000), failures=25 / 45),
    Design("no stated budget", "stopping", other_instances, (100, 100_000), states_budget=False),
]


def read(sources):
    """Return each function's listing and its trials, by instance and then by solver."""
    found = []
    dimensions = {dimension for _, dimension in sources[0].listings}
    for problem in sorted(sources[0].listings):
        if len(dimensions) == 1 or problem[1] == 5:
            listings = [listing for source in sources for listing in source.listings[problem]]
            trials, _ = data_files.parse(listings, data_files.read_contents(listings))
            found.append((listings[0], sorted(trials, key=lambda trial: trial.listed.instance)))
    return found


def rank_rows(like, by_function, budgets):
    """Rank solvers, of which each function has one hand each. A budget may be None."""
    solvers = [
        SolverInfo(str(i), "", None, [], [], [], [IndexComment(b, 0, 0, 0)] if b else [])
        for i, b in enumerate(budgets)
    ]
    problems = [
        MeasuredProblem(function, like.dimension, "", "", list(hands), [], [])
        for function, hands in enumerate(by_function)
    ]
    (ranking,) = rankings(Comparison(like.suite, (), solvers, problems, [], "")).values()
    return sorted(ranking.rows, key=lambda row: row.solver)


class Dealer:
    """Deals one design on one function."""

    def __init__(self, design, like, trials, rng):
        self.design, self.like, self.rng = design, like, rng
        short, long = design.budgets
        self.short = Deck(like, trials, short)
        self.long = self.short if long == short else Deck(like, trials, long)
        self.slow = Deck(like, trials, long, SLOWDOWN)
        instances = len({trial.listed.instance for trial in trials})
        self.numbers = np.arange(len(trials)).reshape(
            instances, 1 if design.is_published else 2, -1
        )
        if not design.is_published:
            (row,) = rank_rows(like, [[self.short.hand(self.numbers.ravel())]], [short])
            self.truth = (1 - design.failures) * np.array([row.area, row.aocc])

    def hands(self, size):
        """Return two equal solvers, and a slower copy of the second."""
        first, second = (
            rows + self.numbers.size * (self.rng.random(len(rows)) < self.design.failures)
            for rows in self.design.deal(self.numbers, size, self.rng)
        )
        return self.short.hand(first), self.long.hand(second), self.slow.hand(second)


def outcomes(design, dealers, size):
    """Deal once. Return whether two and four are told apart, the lead is found, intervals hold."""
    like, stated = dealers[0].like, design.budgets if design.states_budget else (None, None)
    hands, more = ([dealer.hands(size) for dealer in dealers] for _ in range(2))
    two = rank_rows(like, [own[:2] for own in hands], stated)
    fast, slow = rank_rows(like, [own[::2] for own in hands], stated)
    if design.is_published:
        return any(row.rank > 1 for row in two), math.nan, fast.rank < slow.rank, math.nan, math.nan
    four = rank_rows(like, [a[:2] + b[:2] for a, b in zip(hands, more, strict=True)], stated * 2)
    # The truth is known at one budget, and not at each that an estimate may give.
    (row,) = rank_rows(like, [own[:1] for own in hands], design.budgets[:1])
    area, aocc = np.mean([dealer.truth for dealer in dealers], axis=0)
    return (
        any(row.rank > 1 for row in two),
        any(row.rank > 1 for row in four),
        fast.rank < slow.rank,
        row.area_low <= area <= row.area_high,
        row.aocc_low <= aocc <= row.aocc_high,
    )


def rates(task):
    """Return a line for each number of instances and of functions."""
    design, source, draws = task
    rng, lines = np.random.default_rng(1), []
    dealers = [Dealer(design, *function, rng) for function in with_sources(source, read)]
    for size, count in itertools.product(design.sizes, (1, 3, 24)):
        found = [
            outcomes(design, rng.choice(dealers, count, replace=False), size)
            for _ in range(draws if count < 24 else draws // 2)
        ]
        shares = ("" if math.isnan(x) else f"{x:.1%}" for x in np.mean(found, axis=0))
        lines.append(f"{design.name} | {size} | {count} | {' | '.join(shares)}")
    return lines


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("sources", nargs="*")
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    for name, (solver, settings) in RUNS.items():
        folder = given.folder / name
        stepbench.run(solver, folder, report=False, progress=False, jobs=given.jobs, **settings)
    tasks = [(design, given.folder / design.source, given.draws) for design in DESIGNS]
    for source in given.sources:
        name, budgets = Path(source).name, (math.inf, math.inf)
        design = Design(
            name, source, other_instances, budgets, (5,), states_budget=False, is_published=True
        )
        tasks.append((design, source, given.draws))
    with Pool(given.jobs) as pool:  # cocopp is used only in workers
        found = pool.map(rates, tasks, what="designs")
    print("design | instances | functions | two apart | four apart | lead found | area | AOCC")
    print(*(line for lines in found for line in lines), sep="\n")


if __name__ == "__main__":
    main()

"""The one evaluation loop. It owns the budget, the target and the restarts."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from stepbench.solvers.compiled import Block, call_int, call_void, compile_for
from stepbench.solvers.objective import Objective
from stepbench.solvers.strategy import Integers, Stop, Strategy, Vector


class Loop:
    """The state of one trial: everything that outlives a run."""

    evaluate: int
    context: int
    target_hit: int
    target_confirmed: int
    signal_restart: int
    listener: int
    failed: Integers
    start_lower: Vector
    start_upper: Vector
    sigma0: float
    budget: int
    restart: bool  # whether the same strategy starts again after it stops
    evaluations: int
    best_value: float
    stops: Integers  # how many runs ended for each reason

    def __init__(
        self, objective: Objective, start: tuple[Vector, Vector], sigma0: float, budget: int
    ) -> None:
        self.evaluate, self.context = objective.evaluate, objective.context
        self.target_hit, self.target_confirmed = objective.target_hit, objective.target_confirmed
        self.signal_restart, self.listener = objective.signal_restart, objective.listener
        self.callbacks = objective.callbacks
        self.failed = objective.callbacks.failed
        self.start_lower, self.start_upper = start
        self.sigma0 = sigma0
        self.budget = budget
        self.restart = False
        self.evaluations = 0
        self.best_value = math.inf
        self.stops = np.zeros(len(Stop), np.int64)

    def run(self, es: Strategy, rng: Generator) -> Stop:
        """Run from a fresh start point until something stops the run."""
        if self.evaluations > 0 and self.signal_restart:
            call_void(self.signal_restart, (self.listener, self.context))
        for i in range(es.n):
            width = self.start_upper[i] - self.start_lower[i]
            es.mean[i] = self.start_lower[i] + width * rng.random()
        es.sigma = self.sigma0
        es.start(rng)
        stop = Stop.NOT_YET
        while stop == Stop.NOT_YET:
            for k in range(es.ask(rng)):
                stop = self.evaluate_point(es, k)
                if stop != Stop.NOT_YET:
                    return stop
            stop = es.tell()
        return stop

    def evaluate_point(self, es: Strategy, k: int) -> Stop:
        """Fill `es.values[k]`, and say whether this evaluation was the last."""
        x, y = es.points[k].ctypes.data, es.values[k:].ctypes.data
        call_void(self.evaluate, (self.context, x, y))
        if self.failed[0]:
            return Stop.ABORTED
        if not math.isfinite(es.values[k]):
            for i in range(es.n):
                if not math.isfinite(es.points[k, i]):
                    return Stop.OVERFLOW  # COCO does not count such a point, so neither do we
            if math.isnan(es.values[k]):
                es.values[k] = math.inf
        self.evaluations += 1
        if es.values[k] < self.best_value:
            self.best_value = es.values[k]
            if self.is_solved():
                return Stop.TARGET
        return Stop.BUDGET if self.evaluations >= self.budget else Stop.NOT_YET

    def is_solved(self) -> bool:
        if not (self.target_hit and call_int(self.target_hit, self.context)):
            return False
        return not self.target_confirmed or call_int(self.target_confirmed, self.context) != 0


def _runs(loop: Loop, es: Strategy, rng: Generator) -> int:
    while True:
        stop = loop.run(es, rng).value
        loop.stops[stop] += 1
        if stop < Stop.NOT_YET.value or not loop.restart:
            return stop


def compiled_runs(strategy: type[Strategy]) -> Callable[[int, int, Generator], int]:
    """Return the loop's machine code for this strategy."""
    return compile_for(_runs, Loop, strategy, Generator)


def advance(loop: Loop, es: Strategy, rng: Generator) -> Stop:
    """Run `es` once, or with `loop.restart` until the trial ends. Return the last stop."""
    blocks = Block(loop), Block(es)
    stop = compiled_runs(type(es))(blocks[0].address, blocks[1].address, rng)
    for block in blocks:
        block.write_back()
    loop.callbacks.reraise()
    return Stop(stop)

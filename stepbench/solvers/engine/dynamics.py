"""Watch a strategy on a model function, iteration by iteration, with its stopping rules ignored."""

import dataclasses
import enum
import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from stepbench.solvers.engine.compiled import Block, compile_for
from stepbench.solvers.engine.strategy import Matrix, Stop, Strategy, Vector


class Landscape(enum.IntEnum):
    RANDOM = 0
    FLAT = 1
    LINEAR = 2  # x₁
    QUADRATIC = 3  # Σ condition^((i-1)/(n-1)) x_i²
    RIDGE = 4  # -x₁ + d ‖(x₂, …, x_n)‖


@dataclasses.dataclass(frozen=True)
class Model:
    landscape: Landscape
    condition: float = 1.0
    rotated: bool = False
    stationary: bool = False  # after each iteration, the distance to the optimum is 1 again
    d: float = 1.0
    # After each iteration σ is 1 and the mean 0 again, so nothing overflows on a linear function.
    # It suits only strategies that remember no f-value.
    renormalised: bool = False


class History(NamedTuple):
    """One entry for the start and one after each iteration. f is that of the mean."""

    evaluations: Vector
    log_sigma: Vector
    log_f: Vector  # quadratics only; on a stationary one, as if the distance were never reset
    normalised_sigma: Vector  # σn/√f; quadratics only
    x1: Vector
    distance: Vector  # from the first axis


class Watcher:
    landscape: int
    coefficients: Vector
    rotation: Matrix  # empty if there is none
    d: float
    stationary: bool
    renormalised: bool
    optimum: Vector
    log_f_offset: float
    log_sigma_offset: float
    forced_sigma: float
    log_target: float
    min_sigma: float
    every_step: bool
    rows: Matrix

    def __init__(self, model: Model, n: int, rng: Generator) -> None:
        self.landscape, self.d = model.landscape, model.d
        self.coefficients = model.condition ** np.linspace(0, 1, n)
        square = rng.standard_normal((n, n) if model.rotated else (0, 0))
        self.rotation = np.ascontiguousarray(np.linalg.qr(square).Q)
        self.stationary, self.renormalised = model.stationary, model.renormalised
        self.optimum = np.zeros(n)
        self.log_f_offset = self.log_sigma_offset = 0.0

    def quadratic(self, x: Vector) -> float:
        total, n = 0.0, len(x)
        for i in range(n):
            y = x[i] - self.optimum[i]
            if len(self.rotation):
                y = 0.0
                for j in range(n):
                    y += self.rotation[i, j] * (x[j] - self.optimum[j])
            total += self.coefficients[i] * y * y
        return total

    def off_axis(self, x: Vector) -> float:
        total = 0.0
        for i in range(1, len(x)):
            total += x[i] * x[i]
        return math.sqrt(total)

    def value(self, x: Vector, rng: Generator) -> float:
        if self.landscape == Landscape.QUADRATIC:
            # On a stationary one, values go on falling as on the real function, so that those which
            # a strategy remembers stay comparable. Only their logarithms never underflow.
            f = self.quadratic(x)
            return self.log_f_offset + math.log(f) if self.stationary else f
        if self.landscape == Landscape.RIDGE:
            return float(-x[0] + self.d * self.off_axis(x))
        if self.landscape == Landscape.LINEAR:
            return float(x[0])
        return rng.random() if self.landscape == Landscape.RANDOM else 0.0

    def record(self, es: Strategy, row: Vector, evaluations: int) -> bool:
        """Fill the row and prepare the next iteration. Return whether the run can go on."""
        x, f = es.centre(), 1.0
        row[0], row[2] = evaluations, 0.0
        if self.landscape == Landscape.QUADRATIC:
            f = self.quadratic(x)
            row[2] = self.log_f_offset + math.log(f)
        if self.stationary:  # moving the optimum in place of the mean leaves the strategy untouched
            for i in range(es.n):
                self.optimum[i] = x[i] - (x[i] - self.optimum[i]) / math.sqrt(f)
            self.log_f_offset, f = row[2], 1.0
        if self.forced_sigma:
            es.sigma = self.forced_sigma / es.n * math.sqrt(f)
        row[1] = self.log_sigma_offset + math.log(es.sigma)
        row[3], row[4], row[5] = es.sigma * es.n / math.sqrt(f), x[0], self.off_axis(x)
        if self.renormalised:
            self.log_sigma_offset, es.sigma = row[1], 1.0
            for i in range(es.n):
                es.mean[i] = 0.0
        # Below this σ, steps drown in rounding. That matters only where f depends on them.
        floor = 1e-14 * max(abs(row[4]), row[5]) if self.landscape >= Landscape.LINEAR else 0.0
        return bool(
            max(self.min_sigma, floor) < es.sigma < 1e140 and self.log_target < row[2] < 1e300
        )


def _watch(watcher: Watcher, es: Strategy, rng: Generator) -> int:
    es.start(rng)
    count, evaluations = 1, 0
    going = watcher.record(es, watcher.rows[0], 0)
    while going and count < len(watcher.rows):
        asked = es.ask(rng)
        for k in range(asked):
            es.values[k] = watcher.value(es.points[k], rng)
        evaluations += asked
        if es.tell() == Stop.ABORTED:
            break
        if watcher.every_step or es.is_between_iterations():
            going = watcher.record(es, watcher.rows[count], evaluations)
            count += 1
    return count


def watch(
    es: Strategy,
    model: Model,
    iterations: int,
    rng: Generator,
    *,
    sigma0: float = 1.0,
    x0: Vector | None = None,
    target: float = 0.0,
    min_sigma: float = 1e-140,
    forced_sigma: float = 0.0,
    every_step: bool = False,
) -> History:
    """Run from `x0`, by default the first unit vector of the model's own coordinates.

    It ends early at f ≤ `target` on a quadratic, and when σ leaves what floats can resolve.
    `forced_sigma` sets σ = forced_sigma √f / n before each iteration. With `every_step`, each
    tell of a nested strategy counts as an iteration.
    """
    watcher = Watcher(model, es.n, rng)
    watcher.forced_sigma, watcher.min_sigma, watcher.every_step = (
        forced_sigma,
        min_sigma,
        every_step,
    )
    watcher.log_target = math.log(target) if target else -math.inf
    watcher.rows = np.empty((iterations + 1, len(History._fields)))
    first_axis = watcher.rotation[0] if model.rotated else np.eye(1, es.n)[0]
    es.mean[:], es.sigma = first_axis if x0 is None else x0, sigma0
    blocks = Block(watcher), Block(es)
    count = compile_for(_watch, Watcher, type(es), Generator)(*(b.address for b in blocks), rng)
    es.reraise()
    rows = watcher.rows[:count]
    return History(*rows[np.isfinite(rows[:, :3]).all(axis=1)].T)

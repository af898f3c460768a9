"""Time stepbench beside COCO's floor and beside its peers. Run it on an otherwise idle machine.

pip install '.[benchmarks]'
python benchmarks/speed.py [evaluations] [populations] [languages] [fallback] [overheads]
"""

import collections
import ctypes
import functools
import math
import os
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path

import fallback
import languages
import numpy as np
import overheads
from peers import PEERS, floor, logged

from stepbench.solvers.built_in.registry import PRESETS
from stepbench.solvers.interface.solver import Solver
from stepbench.solvers.problems.kinds import Kind
from stepbench.solvers.problems.python_objective import PythonObjective
from stepbench.solvers.specs.parsing import parse_solvers

FUNCTIONS = range(1, 25)
EVALUATIONS = {2: 100_000, 5: 100_000, 10: 60_000, 20: 40_000, 40: 40_000}  # of one trial
ROUNDS = 3
PLAIN = [name for name, preset in PRESETS.items() if Kind.PLAIN in preset.kinds]
MAIN = "active-cma", "csa"
FALLBACK_EVALUATIONS = 10_000  # of one trial
Timed = Callable[[], tuple[float, int]]  # returns the seconds of one evaluation, and their number


@functools.cache
def prepared(spec: str) -> Solver:
    (solver,) = parse_solvers(spec)
    solver.prepare(Kind.PLAIN)
    return solver


def ours(spec: str, function: int, n: int, budget: int) -> tuple[float, int]:
    """Time a whole trial as `run` does: with its set-up, its restarts and COCO's logging."""
    solver, rng = prepared(spec), np.random.default_rng(function)
    with logged(function, n, pointers=solver.takes_pointers(Kind.PLAIN)) as problem:
        started = time.perf_counter()
        count = solver.solve(problem, budget, rng).evaluations
        return (time.perf_counter() - started) / count, count


def points_of(spec: str, function: int, n: int, budget: int) -> np.ndarray:
    """Return the very points that `ours` evaluates."""
    solver, points, value = prepared(spec), [], np.zeros(1)
    count, address = ours(spec, function, n, budget)[1], value.ctypes.data
    with logged(function, n) as problem:
        evaluate = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3)(problem.evaluate)

        def recorded(x: np.ndarray) -> float:
            points.append(x)
            evaluate(problem.context, x.ctypes.data, address)
            return value[0]

        box = PythonObjective(problem.lower, problem.upper, recorded)
        solver.solve(box, count, np.random.default_rng(function))
    return np.array(points)


def best_of_rounds(timed: Mapping[str, Timed]) -> dict[str, tuple[float, int]]:
    """A machine's speed drifts, so all take turns, and the best time of each counts."""
    rounds = [{name: run() for name, run in timed.items()} for _ in range(ROUNDS)]
    return {name: min(one[name] for one in rounds) for name in timed}


def _peer(peer: Callable[..., float], function: int, n: int, count: int, *more: object) -> Timed:
    return lambda: (peer(function, n, count, *more), count)


def on_one_function(f: int, n: int) -> dict[str, tuple[float, int]]:
    budget = EVALUATIONS[n]
    timed = {"floor": _peer(floor, f, n, budget)}
    for spec in MAIN:
        points = points_of(spec, f, n, budget)
        timed[spec] = functools.partial(ours, spec, f, n, budget)
        timed[f"floor at the points of {spec}"] = _peer(floor, f, n, len(points), points)
    timed |= {
        name: _peer(peer, f, n, int(share * budget)) for name, (peer, _, share) in PEERS.items()
    }
    timed |= {spec: functools.partial(ours, spec, f, n, budget) for spec in PLAIN}
    return best_of_rounds(timed)


def _times_and_counts(measured: list[dict[str, tuple[float, int]]]) -> list[dict[str, np.ndarray]]:
    """Return two dicts, each with an array over the functions for all that was timed."""
    return [
        {name: np.array([one[name][part] for one in measured]) for name in measured[0]}
        for part in (0, 1)
    ]


def evaluations() -> None:
    """Functions differ in cost, so a ratio gives both sides our evaluations on each function."""
    rows = collections.defaultdict(list)
    for n in EVALUATIONS:
        each, counts = _times_and_counts([on_one_function(f, n) for f in FUNCTIONS])
        rows["floor, µs"].append(1e6 * each["floor"].mean())
        ratios = [(spec, "floor", spec) for spec in PLAIN]
        ratios += [(spec, f"floor at the points of {spec}", spec) for spec in MAIN]
        ratios += [(name, spec, spec) for name, (_, spec, _) in PEERS.items()]
        for top, bottom, spec in ratios:
            ratio = each[top] @ counts[spec] / (each[bottom] @ counts[spec])
            rows[f"{top} / {bottom}"].append(ratio)
    show(rows)


def populations() -> None:
    """Time active-cma with IPOP's populations on f24, the function that takes it longest."""
    rows = collections.defaultdict(list)
    for n in EVALUATIONS:
        usual = 4 + math.floor(3 * math.log(n))
        for k in 1, 8, 64, 512:
            spec = f"active-cma(popsize={k * usual})"
            points = points_of(spec, 24, n, 200_000)
            timed = {"ours": functools.partial(ours, spec, 24, n, 200_000)}
            best = best_of_rounds(timed | {"floor": _peer(floor, 24, n, len(points), points)})
            rows[f"{k} λ / floor at its points"].append(best["ours"][0] / best["floor"][0])
    show(rows)


def other_languages() -> None:
    """Time a user's (1+1)-ES in each form. A program shares its one core with stepbench."""
    rows, cores = collections.defaultdict(list), os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    with tempfile.TemporaryDirectory() as temporary:
        specs, bare = languages.build(Path(temporary))
        for n, budget in EVALUATIONS.items():
            measured = []
            for f in FUNCTIONS:
                timed = {"floor": _peer(floor, f, n, budget)}
                timed["exchange"] = functools.partial(
                    languages.bare_exchange, bare, n, budget // 20
                )
                for name, spec in specs.items():
                    share = 10 if name in ("Python", "program") else 1  # the slow ones need less
                    timed[name] = functools.partial(ours, spec, f, n, budget // share)
                measured.append(best_of_rounds(timed))
            each, counts = _times_and_counts(measured)
            each["floor + exchange"] = each["floor"] + each["exchange"]
            rows["floor, µs"].append(1e6 * each["floor"].mean())
            rows["bare exchange, µs"].append(1e6 * each["exchange"].mean())
            for name in specs:
                bottom = "floor + exchange" if name == "program" else "floor"
                ratio = each[name] @ counts[name] / (each[bottom] @ counts[name])
                rows[f"{name} / {bottom}"].append(ratio)
    os.sched_setaffinity(0, cores)
    show(rows)


def through_python() -> None:
    """Time the fallback beside a bare Python loop over the same points, summed over functions."""
    rows = collections.defaultdict(list)
    for n in EVALUATIONS:
        for spec in *MAIN, "one-plus-one":
            seconds, count = collections.Counter(), 0
            for f in FUNCTIONS:
                problem = prepared(spec), f, n, FALLBACK_EVALUATIONS
                points = fallback.points_of(*problem)
                timed = {
                    "ours": functools.partial(fallback.trial, *problem),
                    "bare": functools.partial(fallback.bare_loop, f, n, points),
                }
                for name, (each, made) in best_of_rounds(timed).items():
                    assert made == len(points)
                    seconds[name] += each * made
                count += len(points)
            rows[f"bare loop at the points of {spec}, µs"].append(1e6 * seconds["bare"] / count)
            rows[f"{spec} in the fallback / bare loop"].append(seconds["ours"] / seconds["bare"])
    show(rows)


def show(rows: Mapping[str, list[float]]) -> None:
    print(f"{'':48}" + "".join(f"{n:>6}-D" for n in EVALUATIONS))
    for name, values in rows.items():
        print(f"{name:48}" + "".join(f"{value:8.2f}" for value in values), flush=True)


def _overheads() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        overheads.main(Path(temporary))


if __name__ == "__main__":
    parts = {
        "evaluations": evaluations,
        "populations": populations,
        "languages": other_languages,
        "fallback": through_python,
        "overheads": _overheads,
    }
    for part in sys.argv[1:] or parts:
        parts[part]()

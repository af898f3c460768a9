"""What a call of `stepbench.score` costs beside its trials, and what a thousand calls leave behind.

Each call runs one trial of two evaluations, so nearly all its time is overhead. Linux only.
"""

import functools
import os
import runpy
import statistics
import time
from pathlib import Path

import stepbench

RULE = Path(__file__).parents[1] / "examples/step_size_rule.py"
CALLS = 1000
MedianSuccess = runpy.run_path(str(RULE))["MedianSuccess"]


def climb(problem, rng, step):
    problem(step * rng.standard_normal((10, problem.dimension)))


SOLVERS = {
    "built-in": lambda x: f"active-cma(sigma0={x})",
    "rule in a file": lambda x: f"{RULE}:MedianSuccess(cumulation={x})",
    "rule as an object": lambda x: functools.partial(MedianSuccess, cumulation=x),
    "function as an object": lambda x: functools.partial(climb, step=x),
    "installed fmin": lambda x: f"scipy.optimize:fmin(xtol={x})",
    "adapter": lambda x: f"scipy(tol={x})",
}


def held():
    """Return the processes, MB, open files and scratch files of this process and its workers."""
    tasks = Path("/proc/self/task").glob("*/children")
    ids = [os.getpid(), *(child for task in tasks for child in task.read_text().split())]
    pages = sum(int(Path(f"/proc/{i}/statm").read_text().split()[1]) for i in ids)
    files = sum(len(list(Path(f"/proc/{i}/fd").iterdir())) for i in ids)
    scratch = sum(1 for root in ("/dev/shm", "/tmp") for _ in Path(root).glob("stepbench-*/**/*"))
    return len(ids), pages * os.sysconf("SC_PAGE_SIZE") / 1e6, files, scratch


print("| Solver | ms a call: median | 99% | Growth after call 100: processes | MB | files |")
print("|---|---|---|---|---|---|")
for name, solver in SOLVERS.items():
    times = []
    for call in range(CALLS):
        began = time.perf_counter()
        stepbench.score(solver(0.1 + call / 2000), functions=1, dimensions=2, instances=1, budget=1)
        times.append(1000 * (time.perf_counter() - began))
        if call == 100:
            before = held()
    processes, memory, files, scratch = (b - a for a, b in zip(before, held(), strict=True))
    slow = statistics.quantiles(times[1:], n=100)[-1]
    cells = f"{statistics.median(times):.1f} | {slow:.1f} | {processes} | {memory:.1f}"
    print(f"| {name} | {cells} | {files + scratch} |", flush=True)

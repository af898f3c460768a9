"""Time stepbench beside COCO's floor and beside its peers. Run it on an otherwise idle machine.

pip install '.[benchmarks]'
python benchmarks/speed.py [evaluations] [overheads]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import overheads
from peers import PEERS

import stepbench
from stepbench.experiments.plan import Group
from stepbench.experiments.store.reader import Store
from stepbench.solvers.registry import PRESETS

SOLVERS = tuple(PRESETS)
FUNCTIONS = range(1, 25)
EVALUATIONS = {2: 100_000, 5: 100_000, 20: 40_000, 40: 40_000}  # of one trial, by dimension


def ours(n: int, folder: Path) -> dict[str, np.ndarray]:
    """Return each solver's seconds and evaluations by function, as `run` records them."""
    selection = {"dimensions": n, "instances": 1, "budget": EVALUATIONS[n] // n}
    stepbench.run(SOLVERS, folder, **selection, jobs=1, report=False, progress=False)
    store = Store.open(folder)
    records = {s: [store.done(Group(s, f, n))[0] for f in FUNCTIONS] for s in SOLVERS}
    return {s: np.array([(r.seconds, r.evaluations) for r in rs]).T for s, rs in records.items()}


def evaluations(scratch: Path) -> None:
    """Functions differ in cost, so a ratio gives the peer our evaluations on each function."""
    rows: dict[str, list[float]] = {}
    for n, count in EVALUATIONS.items():
        measured = ours(n, scratch / f"{n}-D")
        for name, (peer, share) in PEERS.items():
            each = np.array([peer(f, n, int(share * count)) for f in FUNCTIONS])
            rows.setdefault(f"{name}, µs", []).append(1e6 * each.mean())
            for solver, (seconds, counts) in measured.items():
                ratio = seconds.sum() / (each @ counts)
                if name == "floor":
                    rows.setdefault(f"{solver} / floor", []).append(ratio)
                elif solver == ("one-plus-one" if "(1+1)" in name else "csa"):
                    rows.setdefault(f"{name} / {solver}", []).append(1 / ratio)
    print(f"{'':32}" + "".join(f"{n:>6}-D" for n in EVALUATIONS))
    for name, values in rows.items():
        print(f"{name:32}" + "".join(f"{value:8.2f}" for value in values), flush=True)


if __name__ == "__main__":
    parts = {"evaluations": evaluations, "overheads": overheads.main}
    for part in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as temporary:
            parts[part](Path(temporary))

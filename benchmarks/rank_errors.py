"""How often equal solvers get different ranks, and how often the area's interval holds the truth.

One solver runs on 450 instances. Its trials are dealt out to 90 solvers of 5 instances, or 30 of
15, which are equal by construction. The area over all 450 stands for the truth.
"""

import dataclasses
import re
import tempfile
from pathlib import Path

import numpy as np

import stepbench
from stepbench.postprocessing.measuring.comparing.ranking import rankings
from stepbench.postprocessing.measuring.comparison import Comparison
from stepbench.postprocessing.measuring.measure_sources import Scope, load_comparison

INSTANCES, BUDGET, DRAWS = 450, 500, 1000
SOLVERS = "csa", 'one-plus-one(restarts="none")'  # the second's ECDF rests on simulated restarts


def deal(data: Path, folder: Path, size: int) -> list[Path]:
    """Write the trials as COCO folders of `size` instances each."""
    hands = [folder / str(first) for first in range(0, INSTANCES, size)]
    for index in data.glob("*.info"):
        header, _, line = index.read_text().splitlines()
        name, *entries = line.split(", ")
        for hand in hands:
            own = slice(int(hand.name), int(hand.name) + size)
            (hand / name).parent.mkdir(parents=True)
            (hand / index.name).write_text(f"{header}\n%\n{', '.join([name, *entries[own]])}")
            for file in name, name.replace(".dat", ".tdat"):
                blocks = re.findall(r"%[^%]*", (data / file).read_text())
                (hand / file).write_text("".join(blocks[own]))
    return hands


def draw(dealt: Comparison, functions: np.ndarray, count: int, rng: np.random.Generator):
    """Return `count` solvers, each of which has a random hand of trials on each function."""
    problems = [dealt.problems[function] for function in functions]
    problems = [
        dataclasses.replace(p, performances=list(rng.choice(p.performances, count, replace=False)))
        for p in problems
    ]
    return dataclasses.replace(dealt, solvers=dealt.solvers[:count], problems=problems)


def area(whole: Comparison, functions: np.ndarray) -> float:
    part = dataclasses.replace(whole, problems=[whole.problems[f] for f in functions])
    return rankings(part)[2].standings[0].area


def main(scratch: Path) -> None:
    rng = np.random.default_rng(1)
    print("solver, instances, functions: two told apart, four told apart, intervals that hold")
    for number, solver in enumerate(SOLVERS):
        run = scratch / f"run{number}"
        settings = {"dimensions": 2, "instances": f"1-{INSTANCES}", "budget": BUDGET}
        stepbench.run(solver, run, report=False, progress=False, **settings)
        whole = load_comparison(run, Scope(targets=1), None)
        truths = np.array([area(whole, np.array([f])) for f in range(24)])
        for size in 5, 15:
            hands = deal(next(run.glob("data/*")), scratch / f"hands{number}-{size}", size)
            dealt = load_comparison(hands, Scope(targets=1), None)
            dealt.solvers = [
                s._replace(provenance=whole.solvers[0].provenance) for s in dealt.solvers
            ]
            for functions in 1, 3, 24:
                apart, holds = {2: [], 4: []}, []
                for _ in range(DRAWS if functions < 24 else DRAWS // 2):
                    chosen = rng.choice(24, functions, replace=False)
                    for count, outcomes in apart.items():
                        rows = rankings(draw(dealt, chosen, count, rng))[2].standings
                        outcomes.append(rows[-1].rank > 1)
                    holds += [r.area_low <= truths[chosen].mean() <= r.area_high for r in rows]
                shares = ", ".join(f"{np.mean(x):.1%}" for x in (*apart.values(), holds))
                print(f"{solver}, {size}, {functions}: {shares}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))

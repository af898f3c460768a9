"""Time `stepbench report` beside stock `cocopp.main`. Run it on an otherwise idle machine.

python benchmarks/report_speed.py [FOLDER]

The data, 3 solvers × 24 functions × 6 dimensions × 15 instances, are kept in FOLDER for next time.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import stepbench

SOLVERS = ["one-plus-one", "csa", "tpa"]
STOCK = Path(__file__).parent.parent / "tests" / "stock_cocopp.py"


def seconds(*command: str | Path, cache: Path) -> float:
    started = time.perf_counter()
    environment = os.environ | {"STEPBENCH_CACHE": str(cache)}
    subprocess.run([sys.executable, *command], env=environment, capture_output=True, check=True)
    return time.perf_counter() - started


def main(results: Path, scratch: Path) -> None:
    stepbench.run(SOLVERS, results, dimensions="2,3,5,10,20,40", report=False)
    folders = [results / "data" / solver for solver in SOLVERS]

    def report(name: str, *arguments: str | Path) -> float:
        output, cache = scratch / name, scratch / f"{name}-cache"
        return seconds("-m", "stepbench", "report", *arguments, "-o", output, cache=cache)

    stock = seconds("-P", STOCK, "main", "-o", scratch / "stock", *folders, cache=scratch)
    print(f"stock cocopp.main  {stock:6.1f} s", flush=True)
    for title, name, options in [
        ("report, cold", "default", []),
        ("report, repeated", "default", []),
        ("report --full", "full", ["--full"]),
    ]:
        ours = report(name, results, *options)
        print(f"{title:18} {ours:6.1f} s  {stock / ours:5.2f} times as fast", flush=True)
    print(f"page               {(scratch / 'default/index.html').stat().st_size / 1e6:6.1f} MB")

    # Each copy is loaded and analysed like any other solver.
    copies = [shutil.copytree(folders[i % 3], scratch / f"copy{i}") for i in range(10)]
    three, ten = report("three", *copies[:3]), report("ten", *copies)
    print(f"ten solvers        {ten:6.1f} s  {ten / three:5.2f} times the time of three")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if sys.argv[1:] else "results/report-speed"), Path(temporary))

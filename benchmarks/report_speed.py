"""Time `stepbench report` beside stock `cocopp.main`. Run it on an otherwise idle machine.

python benchmarks/report_speed.py [FOLDER]

The data, 4 solvers × 24 functions × 6 dimensions × 15 instances, are kept in FOLDER for next time.
The quick commands run three times, before, between and after the slow ones, and the median counts.
"""

import collections
import compileall
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import stepbench

SOLVERS, FOURTH = ["one-plus-one", "csa", "tpa"], "sa"
STOCK = Path(__file__).parent.parent / "tests" / "stock_cocopp.py"


def seconds(*command: str | Path, cache: Path) -> float:
    started = time.perf_counter()
    environment = os.environ | {"STEPBENCH_CACHE": str(cache)}
    subprocess.run([sys.executable, *command], env=environment, capture_output=True, check=True)
    return time.perf_counter() - started


def distinct_copy(folder: Path, place: Path) -> Path:
    """The cache would know an exact copy, so each gets another comment in its data files."""
    for file in shutil.copytree(folder, place).rglob("*.dat"):
        file.write_bytes(file.read_bytes().replace(b"%", b"% " + place.name.encode(), 1))
    return place


def main(results: Path, scratch: Path) -> None:
    three, fourth = results / "three", results / "fourth"
    for solvers, folder in (SOLVERS, three), (FOURTH, fourth):
        stepbench.run(solvers, folder, dimensions="2,3,5,10,20,40", report=False)
    folders = [three / "data" / solver for solver in SOLVERS]
    copies = [distinct_copy(folders[i % 3], scratch / f"copy{i}") for i in range(30)]
    compileall.compile_dir(Path(stepbench.__file__).parent, quiet=2)  # as pip has for cocopp
    times = collections.defaultdict(list)

    def report(title: str, cache: str, *arguments: str | Path) -> None:
        command = "-m", "stepbench", "report", *arguments, "-o", scratch / title
        times[title].append(seconds(*command, cache=scratch / cache))

    def quick_ones(turn: int) -> None:
        report("cold", f"cache{turn}", three)
        report("repeated", f"cache{turn}", three)
        report("a fourth added", f"cache{turn}", three, fourth)
        report("3 copies", f"copies{turn}", *copies[:3])

    quick_ones(1)
    stock = seconds("-P", STOCK, "main", "-o", scratch / "stock", *folders, cache=scratch)
    quick_ones(2)
    report("30 copies", "thirty", *copies)
    report("full", "full-cache", three, "--full")
    quick_ones(3)

    median = {title: statistics.median(own) for title, own in times.items()}
    print(f"{'stock cocopp.main':18}{stock:6.1f} s")
    for title, own in times.items():
        page = (scratch / title / "index.html").stat().st_size / 1e6
        print(f"{title:18}{median[title]:6.1f} s ({min(own):.1f} to {max(own):.1f}), {page:.1f} MB")
    print(f"stock over cold           {stock / median['cold']:5.2f}")
    print(f"stock over full           {stock / median['full']:5.2f}")
    print(f"a fourth added over cold  {median['a fourth added'] / median['cold']:5.2f}")
    print(f"30 solvers over 3         {median['30 copies'] / median['3 copies']:5.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if sys.argv[1:] else "results/report-speed"), Path(temporary))

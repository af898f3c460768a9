"""Time `stepbench report` beside stock `cocopp.main`, and with a field. Use an idle machine.

python benchmarks/report_speed.py [FOLDER] [--only solvers|field]

The data are kept in FOLDER for next time: 4 solvers × 24 functions × 6 dimensions × 15 instances,
and a field of 270 archives, which takes 3 GB. The quick commands run three times, and the median
counts.
"""

import argparse
import collections
import compileall
import concurrent.futures
import contextlib
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from made_up_field import make_archives

import stepbench

SOLVERS, FOURTH = ["one-plus-one", "csa", "tpa"], "sa"
STOCK = Path(__file__).parent.parent / "tests" / "stock_cocopp.py"


def seconds(*command: str | Path, cache: Path) -> float:
    started = time.perf_counter()
    environment = os.environ | {"STEPBENCH_CACHE": str(cache)}
    subprocess.run([sys.executable, *command], env=environment, capture_output=True, check=True)
    return time.perf_counter() - started


def seconds_and_memory(*command: str | Path, cache: Path) -> tuple[float, int]:
    """Also return the most bytes that the command and its workers held together."""
    most = 0
    with concurrent.futures.ThreadPoolExecutor(1) as thread:
        took = thread.submit(seconds, *command, cache=cache)
        while not concurrent.futures.wait([took], timeout=0.1).done:
            with contextlib.suppress(psutil.NoSuchProcess):
                processes = psutil.Process().children(recursive=True)
                most = max(most, sum(process.memory_info().rss for process in processes))
    return took.result(), most


def distinct_copy(folder: Path, place: Path) -> Path:
    """The cache would know an exact copy, so each gets another comment in its data files."""
    for file in shutil.copytree(folder, place).rglob("*.dat"):
        file.write_bytes(file.read_bytes().replace(b"%", b"% " + place.name.encode(), 1))
    return place


def time_solvers(three: Path, fourth: Path, scratch: Path) -> None:
    folders = [three / "data" / solver for solver in SOLVERS]
    copies = [distinct_copy(folders[i % 3], scratch / f"copy{i}") for i in range(30)]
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


def time_field(runs: list[Path], archives: Path, scratch: Path) -> None:
    members = make_archives(runs, archives, 270)
    sizes = [member.stat().st_size / 1e6 for member in members]
    print(f"{len(sizes)} archives of {min(sizes):.1f} to {max(sizes):.1f} MB")

    def command(solver: Path, field: list[Path]) -> list[str | Path]:
        against = [word for member in field for word in ("--against", member)]
        return ["-m", "stepbench", "report", solver, *against, "-o", scratch / f"field{len(field)}"]

    first = {}
    for count in 27, 270:
        cache = scratch / f"first{count}"
        first[count], memory = seconds_and_memory(*command(runs[0], members[:count]), cache=cache)
        page = (scratch / f"field{count}" / "index.html").stat().st_size / 1e6
        print(f"first, {count:3} sets {first[count]:7.1f} s, {memory / 1e9:.2f} GB, {page:.1f} MB")

    # Each new solver meets a cache that holds cocopp's reference and the digests, but not itself.
    later = collections.defaultdict(list)
    for turn, run in enumerate(runs[1:]):
        for field in [], members:
            cache = shutil.copytree(scratch / "first270", scratch / f"later{turn}-{len(field)}")
            later[len(field)].append(seconds(*command(run, field), cache=cache))
    median = {count: statistics.median(own) for count, own in later.items()}
    for count, own in later.items():
        print(f"later, {count:3} sets {median[count]:7.1f} s ({min(own):.1f} to {max(own):.1f})")
    print(f"first, 270 sets over 27     {first[270] / first[27]:5.2f}")
    print(f"later, with field over none {median[270] / median[0]:5.2f}")


def main(results: Path, scratch: Path, only: str | None) -> None:
    three, fourth = results / "three", results / "fourth"
    for solvers, folder in (SOLVERS, three), (FOURTH, fourth):
        stepbench.run(solvers, folder, dimensions="2,3,5,10,20,40", report=False)
    compileall.compile_dir(Path(stepbench.__file__).parent, quiet=2)  # as pip has for cocopp
    if only != "field":
        time_solvers(three, fourth, scratch)
    if only != "solvers":
        runs = [*(three / "data" / solver for solver in SOLVERS), fourth / "data" / FOURTH]
        time_field(runs, results / "field", scratch)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", nargs="?", type=Path, default=Path("results/report-speed"))
    parser.add_argument("--only", choices=["solvers", "field"])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        main(arguments.folder, Path(temporary), arguments.only)

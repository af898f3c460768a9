"""The functions that `import stepbench` offers. The commands are thin layers over them."""

import logging
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from stepbench.errors import InputError
from stepbench.experiments.plan import make_plan
from stepbench.experiments.pool import Pool
from stepbench.experiments.ranges import Ids
from stepbench.experiments.runner import carry_out
from stepbench.experiments.summary import Summary, summarise

if TYPE_CHECKING:
    from stepbench.postprocessing.loading import Targets
    from stepbench.postprocessing.results import Results

log = logging.getLogger(__name__)

AnyPath = str | os.PathLike[str]


def run(
    solvers: str | Iterable[str],
    output: AnyPath,
    *,
    suite: str = "bbob",
    functions: Ids | None = None,
    dimensions: Ids | None = None,
    instances: Ids | None = None,
    year: int | str | None = None,
    budget: float | str = 1000,
    seed: int | str = 1,
    jobs: int | str | None = None,
    redo: bool = False,
    report: bool = True,
    progress: bool = True,
) -> Summary:
    """Run the trials that `output` does not hold yet, then write its report.

    The arguments are those of `stepbench run`. `budget` is in evaluations per dimension.
    """
    plan = make_plan(
        [solvers] if isinstance(solvers, str) else solvers,
        suite=suite,
        functions=functions,
        dimensions=dimensions,
        instances=instances,
        year=year,
        budget=budget,
        seed=seed,
    )
    folder = Path(output).expanduser()
    with Pool(jobs) as pool:
        store = carry_out(plan, folder, pool, timeout=None, redo=redo, progress=progress)
    summary = summarise(store, plan.selection)
    if report and summary.done:
        try:
            summary.report = _report([folder], folder / "report", False, jobs, progress)
        except InputError as error:  # the trials are safe, and the user should see their summary
            log.warning("No report: %s", error)
    return summary


def report(
    sources: AnyPath | Iterable[AnyPath],
    output: AnyPath,
    *,
    full: bool = False,
    jobs: int | str | None = None,
    progress: bool = True,
) -> Path:
    """Compare the solvers in results folders, COCO folders or archives. Return the page's path."""
    return _report(_listed(sources), Path(output).expanduser(), full, jobs, progress)


def _report(
    names: Sequence[AnyPath], folder: Path, full: bool, jobs: int | str | None, progress: bool
) -> Path:
    from stepbench.postprocessing.report import write_report
    from stepbench.postprocessing.sources import with_sources

    with Pool(jobs) as pool:
        return with_sources(
            names, lambda found: write_report(found, folder, pool, full=full, progress=progress)
        )


def load(
    sources: AnyPath | Iterable[AnyPath],
    *,
    targets: "Targets | None" = None,
    functions: Ids | None = None,
    dimensions: Ids | None = None,
    jobs: int | str | None = None,
) -> "Results":
    """Load results for data frames and plots. `targets` are those of the ERT records."""
    from stepbench.postprocessing.loading import load_comparison
    from stepbench.postprocessing.results import Results

    return Results(load_comparison(_listed(sources), targets, functions, dimensions, jobs))


def _listed(sources: AnyPath | Iterable[AnyPath]) -> list[AnyPath]:
    return [sources] if isinstance(sources, str | os.PathLike) else list(sources)

"""The functions that `import stepbench` offers. The commands are thin layers over them."""

import functools
import inspect
import logging
import math
import os
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, ParamSpec, TypeVar

from stepbench.errors import InputError
from stepbench.experiments.coco.suites import find_suite
from stepbench.experiments.experiment_file import settings_from
from stepbench.experiments.planning.plan import WHOLE, make_plan, solvers_by_label
from stepbench.experiments.planning.settings import OPTIONS, RunSettings, meaning
from stepbench.experiments.runner import run_plan
from stepbench.experiments.scoring import score_plan
from stepbench.experiments.store.merge import merge_shards
from stepbench.experiments.store.status import status_of
from stepbench.experiments.store.summary import Summary, summarise
from stepbench.inputs.numbers import Numbers, check_timeout, whole_number
from stepbench.inputs.paths import AnyPath, user_path
from stepbench.inputs.ranges import Ids
from stepbench.solvers.specs.parsing import OneSolver, Solvers, one_solver
from stepbench.workers.cluster import Cluster
from stepbench.workers.persistent_pool import shared_pool
from stepbench.workers.pool import Pool, check_jobs

if TYPE_CHECKING:
    from stepbench.assessment.scorecard import Scorecard
    from stepbench.postprocessing.reading.labels import Labels
    from stepbench.postprocessing.reading.sources import SourceNames
    from stepbench.postprocessing.results import Results
    from stepbench.replaying.run_replay import Replay
    from stepbench.studies.reproduction import Reproduction

log = logging.getLogger(__name__)

Fields = ParamSpec("Fields")
Function = TypeVar("Function", bound=Callable[..., object])

# What a docstring below gets in place of {name}. `run`'s options are worded in `RunSettings`.
_MEANINGS = {name: meaning(name) for name in OPTIONS} | {
    "run_options": "\n    ".join(f"{name}: {meaning(name)}" for name in OPTIONS),
    "progress": "If False, show no progress. Default: True.",
}


def _fill_docstring(function: Function) -> Function:
    function.__doc__ = inspect.cleandoc(function.__doc__ or "").format_map(_MEANINGS)
    return function


def _taking_fields_of(
    record: Callable[Fields, RunSettings],
) -> Callable[[Callable[[RunSettings], Summary]], Callable[Fields, Summary]]:
    """Turn `f(settings)` into `f(solvers, output, *, suite, ...)`, with one argument a field.

    `help`, `inspect.signature` and type checkers then all see the options of `RunSettings`.
    """
    fields = inspect.signature(record).parameters.values()
    # The `__origin__` of Annotated[int, Option(...)] is int.
    types = {f.name: getattr(f.annotation, "__origin__", f.annotation) for f in fields}
    types["solvers"] = Solvers
    signature = inspect.Signature([field.replace(annotation=types[field.name]) for field in fields])

    def decorate(function: Callable[[RunSettings], Summary]) -> Callable[Fields, Summary]:
        @functools.wraps(function)
        def with_fields(*arguments: Fields.args, **keywords: Fields.kwargs) -> Summary:
            try:
                given = signature.bind(*arguments, **keywords).arguments
            except TypeError as error:
                raise TypeError(f"{function.__name__}() {error}") from None
            return function(settings_from(given))

        vars(with_fields)["__signature__"] = signature.replace(return_annotation=Summary)
        with_fields.__annotations__ = types | {"return": Summary}
        return with_fields

    return decorate


@_fill_docstring
@_taking_fields_of(RunSettings)
def run(settings: RunSettings) -> Summary:
    """Run the trials that `output` does not hold yet, then write its report.

    Functions, dimensions and instances may each be a number, a list, or a text such as "1-5,8".
    `noise` may be a text or a dict, and `scheduler` an address or a Dask `Client`. An argument that
    you give overrides an experiment file.

    Args:
        solvers: A spec such as "csa(popsize=20)" or "mine.py:solve", a function or a class. Or a
            list of those, a dict of them by label, or the path of an experiment file.
        {run_options}
        progress: {progress}

    Returns:
        A `Summary`. A trial that fails raises no exception, and is counted there.
    """
    plan, timeout = make_plan(settings), check_timeout(settings.trial_timeout)
    if settings.output is None:
        raise InputError("Say where the results go, with -o DIR.")
    folder, jobs = user_path(settings.output), check_jobs(settings.jobs)
    scheduler, progress = settings.scheduler, settings.progress
    writes_report = settings.report and plan.shard == WHOLE
    against = _checked_for_report(settings, writes_report)
    with Pool(jobs) if scheduler is None else Cluster(scheduler, plan.packages()) as pool:
        store = run_plan(
            plan,
            folder,
            pool,
            timeout=timeout,
            redo=settings.redo,
            repeat_check=settings.repeat_check,
            progress=progress,
        )
    summary = summarise(store, plan.trials())
    if writes_report and summary.done:
        try:
            summary.report = report(
                folder,
                folder / "report",
                reference=settings.reference,
                against=against,
                jobs=jobs,
                progress=progress,
            )
        except InputError as error:  # the trials are stored, so still return their summary
            log.warning("No report: %s", error)
    return summary


def _checked_for_report(settings: RunSettings, writes_report: bool) -> "SourceNames | None":
    """Refuse a wrong reference or field before the trials begin, and return the field."""
    suite, against = find_suite(settings.suite), settings.against
    suite.select_reference(settings.reference)
    if not writes_report:
        for name in "reference", "against":
            if getattr(settings, name) is not None:
                log.warning("Note: this run writes no report, so --%s has no effect.", name)
    elif against is not None:
        from stepbench.postprocessing.reading.field_parts import field_parts
        from stepbench.postprocessing.reading.online_archive import OnlineArchive

        against = against if isinstance(against, Mapping) else _listed(against)
        field_parts(against, suite.name, OnlineArchive())
    return against


def status(folder: AnyPath) -> Summary:
    """Count a results folder's done, failed and remaining trials, and name its damaged files.

    Args:
        folder: The results folder. A run may be writing to it.

    Returns:
        A `Summary`.
    """
    return status_of(user_path(folder))


@_fill_docstring
def merge(shards: Iterable[AnyPath], output: AnyPath, *, progress: bool = True) -> Summary:
    """Join the results folders of all shards of an experiment.

    Args:
        shards: The results folder of each shard.
        output: The results folder that gets all their trials.
        progress: {progress}

    Returns:
        A `Summary` of `output`.
    """
    if not (folders := list(map(user_path, _listed(shards)))):
        raise InputError("Name the shards' folders.")
    store = merge_shards(folders, user_path(output), progress=progress)
    return summarise(store, store.manifest.trials())


@_fill_docstring
def report(
    sources: "SourceNames",
    output: AnyPath,
    *,
    full: bool = False,
    solvers: "Labels | None" = None,
    functions: Ids | None = None,
    dimensions: Ids | None = None,
    expensive: bool = False,
    up_to: float | str | None = None,
    reference: str | int | None = None,
    against: "SourceNames | None" = None,
    jobs: int | str | None = None,
    progress: bool = True,
) -> Path:
    """Compare solvers on one page, and write the figures and tables for a paper beside it.

    Args:
        sources: One or more results folders, or other data that `load` takes.
        output: The folder for the report.
        full: If True, add cocopp's standard pages and LaTeX macros. That can take minutes.
        solvers: Only the solvers with these labels, in which `*` stands for any text. Default: all.
        functions: {functions}
        dimensions: Numbers of variables. Default: all.
        expensive: If True, use cocopp's run-length-based targets, which suit small budgets.
        up_to: Cut all data at so many evaluations per dimension. Default: no cut.
        reference: {reference}
        against: {against}
        jobs: {jobs}
        progress: {progress}

    Returns:
        The path of the page, `index.html` in `output`.
    """
    from stepbench.postprocessing.measuring.measure_sources import Scope, with_comparison
    from stepbench.postprocessing.output.report.writer import write_report

    scope = Scope(solvers, functions, dimensions, None, expensive, up_to, reference, against)
    with Pool(jobs, progress=progress) as pool:
        write = functools.partial(write_report, folder=user_path(output), pool=pool, full=full)
        return with_comparison(sources, scope, pool, write)


@_fill_docstring
def load(
    sources: "SourceNames",
    *,
    targets: Numbers | None = None,
    solvers: "Labels | None" = None,
    functions: Ids | None = None,
    dimensions: Ids | None = None,
    expensive: bool = False,
    up_to: float | str | None = None,
    reference: str | int | None = None,
    against: "SourceNames | None" = None,
    jobs: int | str | None = None,
) -> "Results":
    """Load results for data frames and plots.

    Args:
        sources: A results folder, a folder or archive of COCO's or ioh's data, or "coco:NAME" from
            COCO's online archive. Or a list of those. "LABEL=PATH" renames a source's solver, and
            so does a dict from labels to paths.
        targets: The values of f - f_opt for which to compute ERTs. Default: 1e1 to 1e-8 on bbob.
        solvers: Only the solvers with these labels, in which `*` stands for any text. Default: all.
        functions: {functions}
        dimensions: Numbers of variables. Default: all.
        expensive: If True, use cocopp's run-length-based targets in place of `targets`.
        up_to: Cut all data at so many evaluations per dimension. Default: no cut.
        reference: {reference}
        against: {against}
        jobs: {jobs}

    Returns:
        The `Results`.
    """
    from stepbench.postprocessing.measuring.measure_sources import Scope, load_comparison
    from stepbench.postprocessing.results import Results

    scope = Scope(solvers, functions, dimensions, targets, expensive, up_to, reference, against)
    return Results(load_comparison(sources, scope, jobs))


def replay(
    folder: AnyPath | None,
    solver: OneSolver,
    *,
    function: int | str,
    dimension: int | str,
    instance: int | str,
    repetition: int | str = 1,
    output: AnyPath | None = None,
    pdb: bool = False,
    suite: str | None = None,
    budget: float | str | None = None,
    seed: int | str | None = None,
    noise: str | Mapping[str, float] | None = None,
) -> "Replay":
    """Run one trial again in this process, compare it with the stored one, and draw its course.

    A folder has its own suite, budget, seed and noise. Give those only if `folder` is None.

    Args:
        folder: The results folder that holds the trial, or None for a trial that is not stored.
        solver: A label in `folder`, or the solver as `run` was given it.
        function: The function's id.
        dimension: The number of variables.
        instance: The instance's id.
        repetition: Which trial on that instance, counted from 1.
        output: The figure's file, which ends in .png, .svg or .pdf, or a folder for it. Default: a
            PNG file in the current folder.
        pdb: If True, open the debugger at an exception in the solver, or at Ctrl-C.
        suite: The suite's name. Default: bbob.
        budget: Evaluations per dimension. Default: that of `run`.
        seed: The seed, as in `run`. Default: 1.
        noise: The outlier noise, as in `run`. Default: none.

    Returns:
        A `Replay`.
    """
    from stepbench.replaying.run_replay import replay_trial

    settings = {"suite": suite, "budget": budget, "seed": seed, "noise": noise}
    return replay_trial(
        None if folder is None else user_path(folder),
        solver,
        {"functions": function, "dimensions": dimension, "instances": instance},
        repetition,
        {name: value for name, value in settings.items() if value is not None},
        None if output is None else user_path(output),
        debug=pdb,
    )


@_fill_docstring
def score(
    solver: OneSolver,
    *,
    functions: Ids | None = None,
    dimensions: Ids | None = None,
    instances: Ids | None = None,
    budget: float | str | None = None,
    seed: int | str = 1,
    suite: str = "bbob",
    noise: str | Mapping[str, float] | None = None,
    repetitions: int | str = 1,
    trial_timeout: float | str | None = None,
    jobs: int | str | None = None,
) -> float:
    """Return the solver's AOCC, from 0 to 1: the larger, the sooner it comes near the optima.

    The trials are those that `run` makes with the same options, and nothing is stored.

    Args:
        solver: One spec, function or class.
        functions: {functions}
        dimensions: {dimensions}
        instances: {instances}
        budget: Evaluations per dimension. Default: that of `run`.
        seed: {seed}
        suite: The name of a suite with one objective.
        noise: {noise}
        repetitions: Trials on each instance.
        trial_timeout: {trial_timeout}
        jobs: {jobs}

    Raises:
        RuntimeError: A trial failed. The message has its traceback.
    """
    timeout = check_timeout(trial_timeout)
    with shared_pool.lock:  # loading a user's file is not safe in two threads at once
        settings = RunSettings(
            [one_solver(solver)],
            suite=suite,
            noise=noise,
            functions=functions,
            dimensions=dimensions,
            instances=instances,
            repetitions=repetitions,
            budget=budget,
            seed=seed,
        )
        plan = make_plan(settings)
        with shared_pool.borrow(check_jobs(jobs)) as pool:
            result = score_plan(plan, pool, timeout)
    if isinstance(result, str):
        raise RuntimeError(result)
    return result


@_fill_docstring
def assess(
    solvers: Solvers,
    output: AnyPath,
    *,
    dimensions: Ids | None = None,
    runs: int | str | None = None,
    rotated: bool = False,
    ridge: bool = False,
    seed: int | str = 1,
    jobs: int | str | None = None,
    progress: bool = True,
) -> "Scorecard":
    """Assess how solvers adapt their step size, as Hansen, Atamna and Auger (2014) propose.

    Args:
        solvers: A strategy without a covariance matrix, a step-size rule or an ask/tell class. Or a
            list of those, or a dict of them by label.
        output: The folder for the scorecard.
        dimensions: Numbers of variables, from 2 up. Default: 2, 5, 10, 20 and 40.
        runs: Runs for each measured value. Default: 20, doubled until the verdict is clear, up
            to 320.
        rotated: If True, add rotated forms of the scenarios that have a direction.
        ridge: If True, add the sharp ridge.
        seed: The seed of all runs.
        jobs: {jobs}
        progress: {progress}

    Returns:
        A `Scorecard`.
    """
    from stepbench.assessment import run_assessment, scenarios
    from stepbench.assessment.scorecard import write_scorecard
    from stepbench.postprocessing.output.pages import prepare_folder

    cases = run_assessment.plan_cases(
        list(solvers_by_label(solvers).values()),
        scenarios.chosen(rotated=rotated, ridge=ridge),
        run_assessment.DEFAULT_DIMENSIONS if dimensions is None else dimensions,
        seed,
    )
    counts: tuple[int, ...] = run_assessment.DEFAULT_COUNTS
    if runs is not None:
        counts = (whole_number(runs, "The number of runs", 2, run_assessment.MAX_RUNS),)
    with Pool(jobs, progress=progress) as pool:
        prepare_folder(user_path(output))
        findings = run_assessment.run_cases(cases, counts, pool)
    return write_scorecard(findings, counts, cases[0][0].seed, user_path(output))


@_fill_docstring
def reproduce(
    paper: str,
    output: AnyPath,
    *,
    full: bool = False,
    minutes: int | str | None = None,
    seed: int | str = 1,
    jobs: int | str | None = None,
    progress: bool = True,
) -> "Reproduction":
    """Redraw the figures of one of the five papers from fresh runs, and test its claims.

    Args:
        paper: "auger2009", "beyer2012", "chotard2012", "hansen2014" or "omeradzic2024".
        output: The folder for the page, the figures and the tables.
        full: If True, run at the paper's own scale. That can take hours.
        minutes: For "auger2009", begin no further stage after this long. Default: no limit.
        seed: The seed of all runs.
        jobs: {jobs}
        progress: {progress}

    Returns:
        A `Reproduction`.
    """
    from stepbench.studies.common.study import StudySetup
    from stepbench.studies.reproduction import reproduce_paper

    limit = math.inf if minutes is None else whole_number(minutes, "The number of minutes", low=0)
    with Pool(jobs, progress=progress) as pool:
        seed, deadline = whole_number(seed, "The seed", low=0), time.monotonic() + 60 * limit
        return reproduce_paper(paper, StudySetup(user_path(output), pool, full, seed, deadline))


def _listed(sources: AnyPath | Iterable[AnyPath]) -> list[AnyPath]:
    return [sources] if isinstance(sources, str | os.PathLike) else list(sources)

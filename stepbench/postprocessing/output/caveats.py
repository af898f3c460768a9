"""What a reader must know before trusting a comparison: what is missing, and what differs."""

import collections
import math
import statistics
from collections.abc import Iterable

from stepbench.experiments.plan import without_repetitions
from stepbench.inputs.ranges import format_ids
from stepbench.postprocessing.measuring.comparison import SAME_BUDGET, Comparison, performance
from stepbench.postprocessing.measuring.performance import MeasuredProblem, Performance
from stepbench.postprocessing.output.tables.cells import count_text, number
from stepbench.text import plural

_MAX_NOTES = 10  # on the files of one solver
_NEGLIGIBLE = 0.01  # of a trial's evaluations
_SMALL_PART = 0.5  # of a budget


def caveats(everything: Comparison) -> list[str]:
    """Return one sentence for each gap or difference."""
    return [*of_ranking(everything), *_of_p_values(everything)]


def of_ranking(everything: Comparison) -> list[str]:
    return [*of_trials(everything), *_left_out(everything), *_one_instance(everything)]


def of_erts(comparison: Comparison) -> list[str]:
    return [*of_trials(comparison), *_of_p_values(comparison)]


def of_trials(comparison: Comparison) -> list[str]:
    """Return those that concern every number that is taken from these trials."""
    found = [
        *_cut(comparison),
        *_reading(comparison),
        *_incomplete(comparison),
        *_noise(comparison),
        *_outliers(comparison),
        *_references(comparison),
        *_restarts(comparison),
    ]
    if any(all(problem.performances) for problem in comparison.problems):
        shared = comparison.shared()
        found += [*_instances(shared), *_budgets(shared), *_unused_budgets(shared)]
    return found


def of_timings(comparison: Comparison) -> list[str]:
    found = []
    if comparison.is_cut:
        found.append("The times are those of the whole trials, before they were cut.")
    for solver in comparison.solvers:
        if (run := solver.provenance) and (count := len({*run.failed, *run.missing})):
            found.append(f"{solver.label} lacks {plural(count, 'failed or missing trial')} here.")
    if labels := [solver.label for solver in comparison.solvers if solver.noise]:
        found.append(f"The times of {', '.join(labels)} include drawing the outlier noise.")
    return found


def problems_text(problems: Iterable[MeasuredProblem]) -> str:
    """Write problems briefly, as in "f1-24 in 2, 3-D; f1-5 in 40-D"."""
    functions = collections.defaultdict(list)
    for problem in problems:
        functions[problem.dimension].append(problem.function)
    dimensions = collections.defaultdict(list)
    for dimension, ids in functions.items():
        dimensions[format_ids(ids)].append(f"{dimension}-D")
    return "; ".join(f"f{ids} in {', '.join(names)}" for ids, names in dimensions.items())


def instance_sets(comparison: Comparison, solver: int) -> dict[str, list[MeasuredProblem]]:
    """Return the solver's problems by the instances that it ran on them, the commonest first."""
    sets = collections.defaultdict(list)
    for problem in comparison.problems:
        instances, times = without_repetitions(performance(problem, solver).trials.instances)
        sets[format_ids(instances) + f" ({times:,} times each)" * (times > 1)].append(problem)
    return dict(sorted(sets.items(), key=lambda item: -len(item[1])))


def budget_text(comparison: Comparison, solver: int) -> str:
    """Return the solver's budget per dimension. For plain COCO data it is an estimate."""
    if known := comparison.solvers[solver].budget:
        return f"{known:,}"
    found = (comparison.budget(dimension, solver) for dimension in comparison.dimensions)
    if not (budgets := sorted(budget for budget in found if budget < math.inf)):
        return "never used up"
    return "about " + " to ".join(dict.fromkeys([number(budgets[0]), number(budgets[-1])]))


def _cut(comparison: Comparison) -> Iterable[str]:
    if comparison.is_cut:
        note = f"All data are cut at {count_text(comparison.up_to)} evaluations per dimension."
        if str(comparison.up_to).rstrip("0") not in ("1", "2", "5"):
            note += (
                " COCO does not log every trial there, so a trial ends with its last logged value."
                " That leaves ERTs and areas exact, but not final values and p-values."
            )
        yield note


def _reading(comparison: Comparison) -> Iterable[str]:
    solvers = comparison.solvers + comparison.without_data
    yield from dict.fromkeys(doubt for solver in solvers for doubt in solver.doubts)
    for solver in solvers:
        unread = list(dict.fromkeys(solver.unread))
        yield from (f"Left out: {note}" for note in unread[:_MAX_NOTES])
        if unread[_MAX_NOTES:]:
            yield f"Left out: {plural(len(unread) - _MAX_NOTES, 'more file')} beside those."


def _incomplete(comparison: Comparison) -> Iterable[str]:
    for solver in comparison.without_data:
        failed = len(solver.provenance.failed) if solver.provenance else 0
        why = f"{failed:,} failed and none finished" if failed else "none finished"
        yield f"{solver.label} is left out: of its trials, {why}."
    for solver in comparison.solvers + comparison.without_data:
        if (run := solver.provenance) and run.failed and solver in comparison.solvers:
            note = (
                f"{solver.label}: {plural(len(run.failed), 'trial')} failed. A failed trial "
                "counts with the targets that it had reached, and as unsuccessful beyond."
            )
            if lost := sum(failure.log_is_lost for failure in run.failed.values()):
                note += f" The log of {lost:,} is lost: such a trial counts with its whole budget."
            yield note
        if not run and (failed := sum(stated.failed for stated in solver.stated)):
            unlogged = sum(stated.unlogged for stated in solver.stated)
            yield f"{solver.label}: {plural(failed, 'trial')} failed." + bool(unlogged) * (
                f" {unlogged:,} of them left no log, and count only if you give the results folder."
            )
        if len(budgets := solver.budgets) > 1:
            yield (
                f"{solver.label} has trials at a budget of {budgets[0]:,} × dimension, in an "
                f"experiment with budgets up to {budgets[-1]:,}. Each counts as it ran, so its "
                f"results are complete only up to {budgets[0]:,}."
            ) + bool(run) * f" Repeat its command with --budget {budgets[-1]} to finish the raise."
        lacking = (x.unlogged / x.evaluations for x in run.unlogged.values()) if run else ()
        if shares := [share for share in lacking if share > _NEGLIGIBLE]:
            yield (
                f"{solver.label} ended {plural(len(shares), 'trial')} by evaluating only "
                f"constraints, for up to {max(shares):.1%} of a trial. COCO does not log those "
                "evaluations, so its ERTs are too low, here as in cocopp."
            )
        if run and not run.repeats:
            yield f"{solver.label} does not heed its seed: its command will not repeat these data."
        if run and run.missing:
            yield f"{solver.label} is incomplete: {plural(len(run.missing), 'trial')} missing."
    for index, label in enumerate(comparison.labels):
        broken = [p for p in comparison.problems if (x := p.performances[index]) and x.broke_off]
        if broken:
            yield (
                f"{label} broke off during a trial on {problems_text(broken)}. As in cocopp, "
                "such a trial counts with the evaluations that were logged."
            )


def _noise(comparison: Comparison) -> Iterable[str]:
    if labels := [solver.label for solver in comparison.solvers if solver.shares_noise]:
        yield (
            f"An earlier release of stepbench stored trials of {', '.join(labels)}, and those all "
            "shared the same noise. They are not independent, so intervals and tests are too "
            "confident. Run them again in a new folder."
        )


def _outliers(comparison: Comparison) -> Iterable[str]:
    settings = [solver.noise or "none" for solver in comparison.solvers]
    if any(solver.noise for solver in comparison.solvers):
        start = f"The solvers saw outlier noise with {settings[0]}"
        if len(set(settings)) > 1:
            start = f"The outlier noise differs: {_by_value(comparison.labels, settings)}"
        reference = f", and {comparison.reference} saw none" * bool(comparison.reference)
        yield (
            f"{start}. The results are measured without it{reference}: the best f is that of all "
            "evaluated points, whether or not the solver knew."
        )


def _references(comparison: Comparison) -> Iterable[str]:
    lacking, differing = [], []
    for problem in comparison.problems:
        values = {
            (instance, round(value, 12))
            for own in filter(None, problem.performances)
            for instance, value in zip(own.instances, own.references, strict=False)
            if value is not None
        }
        lacking += [problem] * any(value == 1 for _, value in values)
        differing += [problem] * (len(values) > len(dict(values)))
    if lacking:
        yield (
            f"COCO has no reference hypervolume for {problems_text(lacking)}, and takes 1. "
            "Solvers can still be compared there, but most targets are out of anyone's reach."
        )
    if differing:
        yield (
            f"The data were logged with different reference hypervolumes on "
            f"{problems_text(differing)}. A target then means something else for each solver, so "
            "do not compare them there."
        )
    for index, label in enumerate(comparison.labels):
        if any((own := p.performances[index]) and own.is_coarse for p in comparison.problems):
            yield (
                f"The .dat files of {label} record no targets, as is COCO's default on this suite. "
                "Its runtimes come from the .tdat files, and may be 12% too long. cocopp would "
                "take each trial's whole length for them."
            )


def _restarts(comparison: Comparison) -> Iterable[str]:
    for index, label in enumerate(comparison.labels):
        if any((own := p.performances[index]) and own.has_restarts for p in comparison.problems):
            yield (
                f"{label} came back to instances that it had run, as cocoex.ExperimentRepeater "
                "does. Its runs on an instance count as one trial with restarts, and add up to its "
                "budget. ERTs and ECDFs take each run by itself, as in cocopp."
            )


def _of_p_values(comparison: Comparison) -> Iterable[str]:
    with_repetitions = []
    for index, label in enumerate(comparison.labels):
        own = [x for problem in comparison.problems if (x := problem.performances[index])]
        repeated = [x for x in own if len(set(x.instances)) < len(x.instances)]
        if repeated and all(map(_has_only_copies, repeated)):
            yield (
                f"{label} gave the same result in each repetition on an instance, so it does not "
                "depend on the seed. The p-values count all such copies, and so are too confident. "
                "Use more instances instead."
            )
        elif repeated:
            with_repetitions.append(label)
    if with_repetitions and len(comparison.solvers) > 1:
        yield (
            f"{', '.join(with_repetitions)} ran several times on an instance. The ERTs' stars "
            "count each run as independent, as in cocopp, so they hold only for these instances."
        )


def _has_only_copies(own: Performance) -> bool:
    results = zip(own.instances, own.evaluations, own.precisions, map(tuple, own.hits), strict=True)
    return len(set(results)) == len(set(own.instances))


def _left_out(comparison: Comparison) -> Iterable[str]:
    labels = collections.defaultdict(list)
    for index, label in enumerate(comparison.labels):
        if lacking := [p for p in comparison.problems if not p.performances[index]]:
            labels[problems_text(lacking)].append(label)
    for problems, own in labels.items():
        who = f"{own[0]} has" if len(own) == 1 else f"{', '.join(own)} have"
        yield f"Left out for all solvers, as {who} no data: {problems}."


def _one_instance(comparison: Comparison) -> Iterable[str]:
    lone = [
        problem
        for problem in comparison.problems
        if all(problem.performances)
        and any(own and len(set(own.instances)) == 1 for own in problem.performances)
    ]
    if lone and len(comparison.solvers) > 1:
        yield (
            f"A solver has only one instance on {problems_text(lone)}. However often that is "
            "repeated, it does not show how instances vary, so ranks need a lead on many functions."
        )


def _instances(shared: Comparison) -> Iterable[str]:
    sets = [instance_sets(shared, solver) for solver in range(len(shared.solvers))]
    usual = [next(iter(own)) for own in sets]
    if len(set(usual)) > 1:
        yield f"The instances differ: {_by_value(shared.labels, usual)}." + (
            " On this suite some are harder than others." * (not shared.scale.has_uniform_instances)
        )
    for label, own, commonest in zip(shared.labels, sets, usual, strict=True):
        if len(own) > 1:
            others = [p for p in shared.problems if not any(p is x for x in own[commonest])]
            yield f"{label} has other instances than {commonest} on {problems_text(others)}."


def _budgets(shared: Comparison) -> Iterable[str]:
    by_dimension = {}
    for dimension in shared.dimensions:
        own = {label: shared.budget(dimension, s) for s, label in enumerate(shared.labels)}
        by_dimension[dimension] = {label: x for label, x in own.items() if x < math.inf}
    for dimension, budgets in by_dimension.items():
        if budgets and max(budgets.values()) > SAME_BUDGET * min(budgets.values()):
            is_everywhere = all(others == budgets for others in by_dimension.values())
            where = "" if is_everywhere else f" (in {dimension}-D, for one)"
            yield (
                f"The budgets differ{where}, in evaluations per dimension: "
                f"{_by_value(list(budgets), list(map(count_text, budgets.values())))}. "
                "A larger budget reaches more targets, so a ranking holds up to one budget for all."
            )
            return


def _unused_budgets(shared: Comparison) -> Iterable[str]:
    for solver, info in enumerate(shared.solvers):
        short = []
        for dimension in shared.dimensions:
            own = (performance(problem, solver) for problem in shared.in_dimension(dimension))
            ends = [end for x in own for end in x.unsolved_ends]
            budget = shared.budget(dimension, solver)
            if ends and (used := statistics.median(ends)) < _SMALL_PART * budget:
                counts = (f"{round(x * dimension):,}" for x in (used, budget))
                short.append(f"{' of '.join(counts)} evaluations in {dimension}-D")
        if short:
            limit = "its budget" if info.budget else "the budget that its longest trials show"
            yield (
                f"{info.label} used only a small part of {limit}. Half of its unsolved trials "
                f"ended within {', '.join(short)}. Such a trial keeps what it had reached."
            )


def _by_value(labels: list[str], values: list[str]) -> str:
    grouped = collections.defaultdict(list)
    for label, value in zip(labels, values, strict=True):
        grouped[value].append(label)
    return "; ".join(f"{value} for {', '.join(names)}" for value, names in grouped.items())

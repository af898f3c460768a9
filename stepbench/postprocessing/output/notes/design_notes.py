"""Caveats about the design of a comparison: its budgets, instances and repetitions."""

import collections
import math
from collections.abc import Iterable

from stepbench.experiments.planning.plan import without_repetitions
from stepbench.inputs.ranges import format_ids
from stepbench.postprocessing.measuring.budgets import (
    SAME_BUDGET,
    SAME_REPEATED_BUDGET,
    rounded_down,
)
from stepbench.postprocessing.measuring.comparison import Comparison, performance
from stepbench.postprocessing.measuring.performance import MeasuredProblem, Performance
from stepbench.postprocessing.output.tables.cells import count_text, number, problems_text

_SMALL_PART = 0.5  # a trial that ends within this part of its budget has left much of it unused


def instance_sets(comparison: Comparison, solver: int) -> dict[str, list[MeasuredProblem]]:
    """Return the solver's problems by the instances that it ran on them, the commonest first."""
    sets = collections.defaultdict(list)
    for problem in comparison.problems:
        instances, times = without_repetitions(performance(problem, solver).trials.instances)
        repeats = f" ({times:,} times each)" if times > 1 else ""
        sets[format_ids(instances) + repeats].append(problem)
    return dict(sorted(sets.items(), key=lambda item: -len(item[1])))


def budget_text(comparison: Comparison, solver: int) -> str:
    """Return the solver's budget per dimension. For plain COCO data it is an estimate."""
    info = comparison.solvers[solver]
    if known := sorted(filter(None, map(info.budget, comparison.dimensions))):
        return " to ".join(dict.fromkeys([f"{known[0]:,}", f"{known[-1]:,}"]))
    found = (comparison.budget(dimension, solver) for dimension in comparison.dimensions)
    if not (budgets := sorted(budget for budget in found if budget < math.inf)):
        return "never used up"
    return "about " + " to ".join(dict.fromkeys([number(budgets[0]), number(budgets[-1])]))


def note_up_to(comparison: Comparison) -> Iterable[str]:
    if comparison.is_cut:
        note = f"All data are cut at {count_text(comparison.up_to)} evaluations per dimension."
        # COCO logs every trial at 1, 2 and 5 times a power of ten, and elsewhere only some.
        if str(comparison.up_to).rstrip("0") not in ("1", "2", "5"):
            note += (
                " COCO does not log every trial there, so a trial ends with its last logged value."
                " That leaves ERTs and areas exact, but not final values and p-values."
            )
        yield note


def note_restarts(comparison: Comparison) -> Iterable[str]:
    for index, label in enumerate(comparison.labels):
        if comparison.has_restarts(index):
            yield (
                f"{label} came back to instances that it had run, as cocoex.ExperimentRepeater "
                "does. Its runs on an instance count as one trial with restarts, and add up to its "
                "budget. ERTs and ECDFs take each run by itself, as in cocopp."
            )


def note_repetitions(comparison: Comparison) -> Iterable[str]:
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
    """Whether all repetitions on each instance gave the very same result."""
    results = zip(own.instances, own.evaluations, own.precisions, map(tuple, own.hits), strict=True)
    return len(set(results)) == len(set(own.instances))


def note_left_out(comparison: Comparison) -> Iterable[str]:
    labels = collections.defaultdict(list)
    for index, label in enumerate(comparison.labels):
        if lacking := [p for p in comparison.problems if not p.performances[index]]:
            labels[problems_text(lacking)].append(label)
    for problems, names in labels.items():
        who = f"{names[0]} has" if len(names) == 1 else f"{', '.join(names)} have"
        yield f"Left out for all solvers, as {who} no data: {problems}."


def note_one_instance(comparison: Comparison) -> Iterable[str]:
    with_one = [
        problem
        for problem in comparison.problems
        if all(problem.performances)
        and any(own and len(set(own.instances)) == 1 for own in problem.performances)
    ]
    if with_one and len(comparison.solvers) > 1:
        yield (
            f"A solver has only one instance on {problems_text(with_one)}. However often that is "
            "repeated, it does not show how instances vary, so ranks need a lead on many functions."
        )


def note_instances(shared: Comparison) -> Iterable[str]:
    sets = [instance_sets(shared, solver) for solver in range(len(shared.solvers))]
    usual = [next(iter(by_ids)) for by_ids in sets]
    if len(set(usual)) > 1:
        note = f"The instances differ: {labels_by_value(shared.labels, usual)}."
        if not shared.scale.has_uniform_instances:
            note += " On this suite some are harder than others."
        yield note
    for label, by_ids, commonest in zip(shared.labels, sets, usual, strict=True):
        if len(by_ids) > 1:
            others = [p for p in shared.problems if not any(p is x for x in by_ids[commonest])]
            yield f"{label} has other instances than {commonest} on {problems_text(others)}."


def note_budgets(shared: Comparison) -> Iterable[str]:
    by_dimension = {}
    for dimension in shared.dimensions:
        own = {label: shared.budget(dimension, s) for s, label in enumerate(shared.labels)}
        by_dimension[dimension] = {label: x for label, x in own.items() if x < math.inf}
    has_restarts = any(map(shared.has_restarts, range(len(shared.solvers))))
    factor = SAME_REPEATED_BUDGET if has_restarts else SAME_BUDGET
    for dimension, budgets in by_dimension.items():
        if budgets and max(budgets.values()) > factor * min(budgets.values()):
            is_everywhere = all(others == budgets for others in by_dimension.values())
            where = "" if is_everywhere else f" (in {dimension}-D, for one)"
            yield (
                f"The budgets differ{where}, in evaluations per dimension: "
                f"{labels_by_value(list(budgets), list(map(count_text, budgets.values())))}. "
                "A larger budget reaches more targets, so a ranking holds up to one budget for all."
            )
            return


def note_cut_short(shared: Comparison) -> Iterable[str]:
    for solver, label in enumerate(shared.labels):
        if short := [p for d in shared.dimensions for p in shared.cut_short(d, solver)]:
            least = rounded_down(min(performance(p, solver).longest for p in short), digits=3)
            yield (
                f"{label} seems to have had less than its budget on {problems_text(short)}: "
                f"unsolved trials end there after as few as {count_text(least)} evaluations per "
                "dimension. Its numbers are too low beyond that, so no rank rests on what it "
                "might still have reached there."
            )


def note_unused_budgets(shared: Comparison) -> Iterable[str]:
    """Name the solvers whose unsolved trials often end long before the budget.

    A known budget gets the note if half of those trials do. For an estimated budget a tenth is
    enough, because such trials may have had a smaller budget than we think.
    """
    for solver, info in enumerate(shared.solvers):
        share, share_text, fewest = (0.5, "Half", 1) if info.budget() else (0.1, "A tenth", 2)
        short = []
        for dimension in shared.dimensions:
            own = (performance(problem, solver) for problem in shared.in_dimension(dimension))
            ends = sorted(end for x in own for end in x.unsolved_ends)
            budget = shared.budget(dimension, solver)
            count = max(fewest, math.ceil(share * len(ends)))
            if len(ends) >= count and (used := ends[count - 1]) < _SMALL_PART * budget:
                counts = (f"{round(x * dimension):,}" for x in (used, budget))
                short.append(f"{' of '.join(counts)} evaluations in {dimension}-D")
        if not short:
            continue
        ended = f"{share_text} of its unsolved trials ended within {', '.join(short)}."
        if info.budget():
            yield (
                f"{info.label} used only a small part of its budget. {ended} Such a trial keeps "
                "what it had reached."
            )
        else:
            yield (
                f"{info.label} often used only a small part of the budget that its longest trials "
                f"show. {ended} If those had less and did not give up, its numbers are too low "
                "from there on, and a ranking should end there."
            )


def labels_by_value(labels: list[str], values: list[str]) -> str:
    """Write which solvers have which value, as in "500 for csa, tpa; 100 for mine"."""
    grouped = collections.defaultdict(list)
    for label, value in zip(labels, values, strict=True):
        grouped[value].append(label)
    return "; ".join(f"{value} for {', '.join(names)}" for value, names in grouped.items())

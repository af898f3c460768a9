"""The report's figures on matplotlib Axes."""

import math
from collections.abc import Sequence

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stepbench.inputs.ranges import format_ids
from stepbench.postprocessing.measuring.comparison import (
    Comparison,
    ecdf,
    performance,
    reference_ecdf,
)
from stepbench.postprocessing.measuring.performance import STEPS_PER_DECADE, MeasuredProblem
from stepbench.postprocessing.output.drawing import (
    axes,
    label_axes,
    legend,
    line_style,
    log_ticks,
    render,
)
from stepbench.postprocessing.output.styles import REFERENCE_COLOUR, style

__all__ = ["axes", "draw_convergence", "draw_ecdf", "draw_scaling", "ecdf_files"]

_REFERENCE = {"color": REFERENCE_COLOUR, "linewidth": 3, "zorder": 1}


def draw_ecdf(comparison: Comparison, problems: Sequence[MeasuredProblem], ax: Axes) -> Axes:
    budgets, labels, lines = comparison.shown_budgets(), comparison.labels, []
    for solver in range(len(labels)):
        shares = ecdf(problems, solver)[: len(budgets)]
        markers = (3 + 7 * solver) % STEPS_PER_DECADE, STEPS_PER_DECADE
        lines += ax.plot(budgets, shares, markevery=markers, **line_style(solver))
        if budget := comparison.budget(problems, solver):
            share = np.interp(math.log(budget), np.log(budgets), shares)
            ax.plot(budget, share, "x", color=style(solver).colour, markersize=11, mew=2)
    if (reference := reference_ecdf(problems)) is not None:
        lines += ax.plot(budgets, reference[: len(budgets)], **_REFERENCE)  # type: ignore[arg-type]
        labels.append(comparison.reference)
    ax.set(xscale="log", xlim=(1, budgets[-1]), ylim=(0, 1.01))
    functions = format_ids(problem.function for problem in problems)
    title = (
        f"{comparison.suite} f{functions}, {problems[0].dimension}-D, 51 targets from 100 to 1e-8"
    )
    label_axes(ax, "evaluations / dimension", "share of targets reached", title)
    legend(ax, lines, labels, loc="upper left")
    return ax


def draw_scaling(
    comparison: Comparison, problems: Sequence[MeasuredProblem], target: int, ax: Axes
) -> Axes:
    dimensions, labels, lines = np.array([p.dimension for p in problems]), comparison.labels, []
    for solver in range(len(labels)):
        erts = [performance(problem, solver).ert[target] for problem in problems]
        lines += ax.plot(dimensions, erts / dimensions, **line_style(solver))
    if any(p.reference and p.reference_ert[target] for p in problems):
        erts = [(p.reference_ert[target] if p.reference else None) or math.inf for p in problems]
        lines += ax.plot(dimensions, erts / dimensions, marker="o", **_REFERENCE)  # type: ignore[arg-type]
        labels.append(comparison.reference)
    ax.set(xscale="log", yscale="log", xlim=(dimensions[0] / 1.2, dimensions[-1] * 1.2))
    if not any(np.isfinite(line.get_ydata()).any() for line in lines):
        ax.set_ylim(1, 10)
    log_ticks(ax, dimensions.tolist())
    title = f"f{problems[0].function} {problems[0].name}, target {comparison.targets[target]:g}"
    label_axes(ax, "dimension", "ERT / dimension", title)
    legend(ax, lines, labels)
    return ax


def draw_convergence(comparison: Comparison, problem: MeasuredProblem, ax: Axes) -> Axes:
    lines = []
    for solver in range(len(comparison.solvers)):
        evaluations, low, median, high = performance(problem, solver).convergence
        budgets = np.array(evaluations) / problem.dimension
        ax.fill_between(budgets, low, high, color=style(solver).colour, alpha=0.15, linewidth=0)
        lines += ax.plot(budgets, median, markevery=(solver % 5, 5), **line_style(solver))
    ax.set(xscale="log", yscale="log")
    title = f"f{problem.function} {problem.name}, {problem.dimension}-D"
    label_axes(ax, "evaluations / dimension", "best f − f_opt", title)
    legend(ax, lines, comparison.labels)
    return ax


def ecdf_files(comparison: Comparison) -> dict[str, bytes]:
    """Return the one dimension's main ECDF by file type. The legend goes below, clear of it."""
    with matplotlib.style.context("default"):
        figure = Figure(layout="constrained")
        ax = draw_ecdf(comparison, comparison.problems, figure.subplots())
        inside = ax.get_legend()
        assert inside
        labels = [text.get_text() for text in inside.get_texts()]
        longest = max(len(line) for label in labels for line in label.split("\n"))
        columns = max(1, min(5, 80 // (longest + 8)))
        rows = math.ceil(sum(label.count("\n") + 1 for label in labels) / columns)
        legend(figure, inside.get_lines(), labels, loc="outside lower center", ncols=columns)
        inside.remove()
        figure.set_size_inches(6, 3.8 + 0.19 * rows)
        return {kind: render(figure, kind) for kind in ("svg", "pdf")}

"""The report's figures on matplotlib Axes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from stepbench.postprocessing.measuring.comparison import (
    Comparison,
    performance,
)
from stepbench.postprocessing.measuring.performance import (
    BUDGETS,
    STEPS_PER_DECADE,
    MeasuredProblem,
)
from stepbench.postprocessing.output.drawing import (
    axes,
    label_axes,
    legend,
    line_style,
    log_ticks,
)
from stepbench.postprocessing.output.plots import EcdfPlot
from stepbench.postprocessing.output.styles import REFERENCE_COLOUR, style
from stepbench.text import plural

__all__ = ["axes", "draw_convergence", "draw_ecdf", "draw_scaling", "ecdf_lines"]

_REFERENCE: dict[str, Any] = {"color": REFERENCE_COLOUR, "linewidth": 3, "zorder": 1}


def draw_ecdf(plot: EcdfPlot, ax: Axes) -> Axes:
    legend(ax, *ecdf_lines(plot, ax), loc="upper left")
    return ax


def ecdf_lines(plot: EcdfPlot, ax: Axes) -> tuple[list[Line2D], list[str]]:
    """Draw all but the legend, and return what belongs into that."""
    entries, behind = [], []
    gap = max(2, round(STEPS_PER_DECADE * math.log10(plot.end) / 7))  # between markers
    for label, shares, cross, solver in plot.curves:
        budgets = BUDGETS[: len(shares)]
        if solver is None:
            behind += ax.plot(budgets, shares, color="0.8", linewidth=0.6, zorder=1.5)
            continue
        markers = (1 + 3 * solver) % gap, gap
        (line,) = ax.plot(budgets, shares, markevery=markers, **line_style(solver))
        entries.append((line, label))
        if cross is not None:
            at = max(cross, 1)
            share = np.interp(math.log(at), np.log(budgets), shares)
            ax.plot(at, share, "x", color=style(solver).colour, markersize=11, mew=2, clip_on=False)
    if behind:
        entries.append((behind[0], plural(len(behind), "other")))
    if best := plot.reference:
        (line,) = ax.plot(BUDGETS[: len(best.shares)], best.shares, **_REFERENCE)
        entries.append((line, best.label))
    ax.set(xscale="log", xlim=(1, plot.end), ylim=(0, 1.01))
    label_axes(ax, "evaluations / dimension", "share of targets reached", plot.title)
    return [line for line, _ in entries], [label for _, label in entries]


def draw_scaling(
    comparison: Comparison, problems: Sequence[MeasuredProblem], target: int, ax: Axes
) -> Axes:
    dimensions, labels, lines = np.array([p.dimension for p in problems]), comparison.labels, []
    for solver in range(len(labels)):
        erts = [performance(problem, solver).ert[target] for problem in problems]
        lines += ax.plot(dimensions, erts / dimensions, **line_style(solver))
    if any(p.reference and p.reference_ert[target] for p in problems):
        erts = [(p.reference_ert[target] if p.reference else None) or math.inf for p in problems]
        lines += ax.plot(dimensions, erts / dimensions, marker="o", **_REFERENCE)
        labels.append(comparison.reference)
    ax.set(xscale="log", yscale="log", xlim=(dimensions[0] / 1.2, dimensions[-1] * 1.2))
    if not any(np.isfinite(line.get_ydata()).any() for line in lines):
        ax.set_ylim(1, 10)
    log_ticks(ax, dimensions.tolist())
    kind = "run length" if comparison.is_expensive else "target"
    title = f"f{problems[0].function} {problems[0].name}, {kind} {comparison.targets[target]:g}"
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
    label_axes(
        ax, "evaluations / dimension", f"best {comparison.scale.name}".replace(" - ", " − "), title
    )
    legend(ax, lines, comparison.labels)
    return ax

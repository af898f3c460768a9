"""Draw ECDFs, scaling and convergence on given matplotlib Axes."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from stepbench.postprocessing.measuring.comparing.lineup import FieldBand
from stepbench.postprocessing.measuring.comparison import Comparison, performance
from stepbench.postprocessing.measuring.performance import (
    BUDGETS,
    STEPS_PER_DECADE,
    MeasuredProblem,
)
from stepbench.postprocessing.output.drawing import label_axes, legend, line_style, log_ticks
from stepbench.postprocessing.output.figures.plot_data import EcdfPlot
from stepbench.postprocessing.output.styles import FIELD_COLOUR, REFERENCE_COLOUR, style
from stepbench.text import plural

_REFERENCE_LINE: dict[str, Any] = {"color": REFERENCE_COLOUR, "linewidth": 3, "zorder": 1}
LANE_HEIGHT = 0.06  # of a leader's lane below the curves, as a share of their height
_OPACITY = {True: 0.55, False: 0.17}  # of a lane, by whether its leader ranks first alone


def given_or_new(ax: Axes | None) -> Axes:
    """Return the user's Axes, or that of a new pyplot figure."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    return ax


def draw_ecdf(plot: EcdfPlot, ax: Axes) -> Axes:
    legend(ax, *ecdf_lines(plot, ax), loc="upper left")
    return ax


def ecdf_lines(plot: EcdfPlot, ax: Axes) -> tuple[list[Artist], list[str]]:
    """Draw the ECDFs without a legend. Return the lines and labels for one."""
    entries, grey_lines = list[tuple[Artist, str]](), []
    gap = max(2, round(STEPS_PER_DECADE * math.log10(plot.end) / 7))  # between markers
    for label, shares, cross, solver in plot.curves:
        budgets = BUDGETS[: len(shares)]
        if solver is None:
            grey_lines += ax.plot(budgets, shares, color="0.8", linewidth=0.6, zorder=1.5)
            continue
        markers = (1 + 3 * solver) % gap, gap
        (line,) = ax.plot(budgets, shares, markevery=markers, **line_style(solver))
        entries.append((line, label))
        if cross is not None:
            x = max(cross, 1)
            share = np.interp(math.log(x), np.log(budgets), shares)
            ax.plot(x, share, "x", color=style(solver).colour, markersize=11, mew=2, clip_on=False)
    if grey_lines:
        entries.append((grey_lines[0], plural(len(grey_lines), "other")))
    if best := plot.reference:
        (line,) = ax.plot(BUDGETS[: len(best.shares)], best.shares, **_REFERENCE_LINE)
        entries.append((line, best.label))
    if plot.band:
        entries.append(_draw_band(plot.band, plot.end, ax))
    ax.set(xscale="log", xlim=(1, plot.end), ylim=(0, 1.01))
    label_axes(ax, "evaluations / dimension", "share of targets reached", plot.title)
    if plot.leaders:
        entries += _draw_leaders(plot, ax)
    return [line for line, _ in entries], [label for _, label in entries]


def _draw_band(band: FieldBand, end: float, ax: Axes) -> tuple[Artist, str]:
    budgets = BUDGETS[: len(band.counts)]
    look: dict[str, Any] = {"color": FIELD_COLOUR, "linewidth": 0.7, "zorder": 0.8}
    area = ax.fill_between(budgets, band.median, band.best, alpha=0.2, **look)
    ax.plot(budgets, band.best, **look)
    ax.plot(budgets, band.median, ":", **look)
    counts = [count for count, budget in zip(band.counts, budgets, strict=True) if budget <= end]
    members = plural(counts[0], "member")
    if counts[-1] < counts[0]:
        members += f", at the end {counts[-1]}"
    return area, f"field, best to median ({members})"


def _draw_leaders(plot: EcdfPlot, ax: Axes) -> list[tuple[Artist, str]]:
    """Below the curves, draw a lane for each solver that ranks first up to some budget.

    Return the legend's entries for the lanes' shades.
    """
    for lane, (solver, stretches) in enumerate(plot.leaders.items(), 1):
        middle, colour = -LANE_HEIGHT * lane, style(solver).colour
        for start, end, is_alone in stretches:
            heights = middle - 0.43 * LANE_HEIGHT, middle + 0.43 * LANE_HEIGHT
            ax.fill_between([start, end], *heights, color=colour, alpha=_OPACITY[is_alone], lw=0)
        # The name runs towards the side that has more room.
        start, end = stretches[0].start, stretches[-1].end
        x, side = (start, "left") if start * end <= plot.end * 1.01 else (end, "right")
        name = textwrap.wrap(plot.curves[solver].label, 60, max_lines=1, placeholder="…")
        ax.text(x, middle, f" {''.join(name)} ", ha=side, va="center", size=7.5, parse_math=False)
    ax.set_yticks(np.linspace(0, 1, 6))
    ax.set_ylim(-LANE_HEIGHT * (len(plot.leaders) + 0.7), 1.01)
    ax.axhline(0, color="0.5", linewidth=0.6)
    meanings = {True: "ranks first up to there", False: "may rank first"}
    shown = {stretch.is_alone for stretches in plot.leaders.values() for stretch in stretches}
    patches = {alone: Patch(color="k", alpha=_OPACITY[alone], lw=0) for alone in shown}
    return [(patches[alone], text) for alone, text in meanings.items() if alone in shown]


def draw_scaling(
    comparison: Comparison, problems: Sequence[MeasuredProblem], target: int, ax: Axes
) -> Axes:
    dimensions, labels, lines = np.array([p.dimension for p in problems]), comparison.labels, []
    for solver in range(len(labels)):
        erts = [performance(problem, solver).ert[target] for problem in problems]
        lines += ax.plot(dimensions, erts / dimensions, **line_style(solver))
    if any(p.reference and p.reference_ert[target] for p in problems):
        erts = [(p.reference_ert[target] if p.reference else None) or math.inf for p in problems]
        lines += ax.plot(dimensions, erts / dimensions, marker="o", **_REFERENCE_LINE)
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
    quantity = comparison.scale.name.replace(" - ", " − ")
    label_axes(ax, "evaluations / dimension", f"best {quantity}", title)
    legend(ax, lines, comparison.labels)
    return ax

"""The layout of the figures that a report saves: an ECDF, or panels with a row for each solver.

We work out the margins ourselves. Matplotlib's layout engine would draw each figure two more times.
"""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from stepbench.postprocessing.output.drawing import legend
from stepbench.postprocessing.output.figures.on_axes import LANE_HEIGHT, ecdf_lines
from stepbench.postprocessing.output.figures.plot_data import EcdfPlot

FONT_SIZE = 8.33  # of small text, in points


def _text_width(texts: Sequence[str]) -> float:
    """Return the inches that the longest line takes in small type."""
    font, measure = FontProperties(size=FONT_SIZE), text_to_path.get_text_width_height_descent
    return max(measure(line, font, False)[0] for x in texts for line in x.split("\n")) / 72


def _place(ax: Axes, left: float, bottom: float, width: float, height: float) -> None:
    """Set the position of the Axes, in inches from the figure's lower left corner."""
    total_x, total_y = (pixels / ax.figure.dpi for pixels in ax.figure.bbox.size)
    ax.set_position((left / total_x, bottom / total_y, width / total_x, height / total_y))


def budget_ticks(ax: Axes, budgets: Sequence[float]) -> None:
    texts = [f"{x:g}" if x < 10**4 else f"{x:.2e}".replace(".00", "") for x in budgets]
    ax.set_xticks(budgets, [text.replace("e+0", "e").replace("e+", "e") for text in texts])
    ax.set_xticks([], minor=True)


def ecdf_figure(plot: EcdfPlot) -> Figure:
    """Draw the ECDFs with the legend below them, where it hides no curve."""
    figure = Figure()
    ax = figure.add_axes((0, 0, 1, 1))
    lines, labels = ecdf_lines(plot, ax)
    budget_ticks(ax, [10**k for k in range(int(math.log10(plot.end)) + 1)])
    wrapped = [textwrap.fill(label, 60) for label in labels]
    columns = max(1, min(5, int(6.1 / (_text_width(wrapped) + 0.68))))
    rows = math.ceil(len(labels) / columns) * max(x.count("\n") + 1 for x in wrapped)
    legend(figure, lines, labels, loc="lower center", ncols=columns)
    height = 2.9 * (1 + LANE_HEIGHT * len(plot.leaders))
    figure.set_size_inches(6, height + 0.95 + 0.185 * rows)
    _place(ax, 0.65, 0.62 + 0.185 * rows, 5.2, height)
    return figure


def solver_rows(labels: Sequence[str], width: float) -> tuple[Figure, float, float]:
    """Start a figure with a label for each solver, and `width` inches to the right for panels.

    Return it with the height of all rows and the left edge of that room, both in inches.
    """
    wrapped = [textwrap.fill(label, 60) for label in labels]
    row, left = 0.08 + 0.13 * max(x.count("\n") + 1 for x in wrapped), _text_width(wrapped) + 0.2
    figure = Figure((left + width, 0.9 + row * len(labels)))
    font: dict[str, Any] = {"size": FONT_SIZE, "ha": "right", "va": "center", "parse_math": False}
    for index, label in enumerate(reversed(wrapped)):
        y = 0.5 + row * (index + 0.5)
        figure.text(left - 0.1, y, label, transform=figure.dpi_scale_trans, **font)
    return figure, row * len(labels), left


def add_panel(figure: Figure, left: float, width: float, height: float, count: int) -> Axes:
    """Add Axes with `count` rows to a figure of `solver_rows`. Lengths are in inches."""
    ax = figure.add_axes((0, 0, 1, 1), ylim=(count - 0.5, -0.5), yticks=[])
    _place(ax, left, 0.5, width, height)
    ax.hlines(range(count), 0, 1, "0.9", linewidth=0.6, transform=ax.get_yaxis_transform())
    ax.spines[["left", "top", "right"]].set_visible(False)
    ax.tick_params(labelsize=FONT_SIZE)
    return ax

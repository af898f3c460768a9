"""Where each solver stands in the field of `--against`, and that field's part in the ECDFs."""

import base64
import math
from functools import partial
from typing import Any

import numpy as np

from stepbench.postprocessing.measuring.comparing.lineup import Lineup
from stepbench.postprocessing.measuring.comparing.standing import Place, confirmed_text
from stepbench.postprocessing.measuring.performance import (
    BUDGETS,
    STEPS_PER_DECADE,
    MeasuredProblem,
)
from stepbench.postprocessing.output.figures.files import FigureCall
from stepbench.postprocessing.output.figures.plot_data import rises, targets_text
from stepbench.postprocessing.output.notes import caveats, field_notes
from stepbench.postprocessing.output.report.sections.interface import ReportData, ReportSection
from stepbench.postprocessing.output.styles import FIELD_COLOUR
from stepbench.postprocessing.output.tables import standing as tables
from stepbench.text import ordinal

# A member's own curve is coarser than the band, which keeps the page small.
_MEMBER_STRIDE = STEPS_PER_DECADE // 5  # of BUDGETS
_MEMBER_LEVELS = 255


class StandingSection(ReportSection):
    title, anchor = "Standing", "standing"
    optional_files = (
        *("tables/standing.csv", "tables/standing_groups.csv", "tables/standing.tex"),
        *("tables/field.csv", "figures/standing.pdf"),
    )
    ordinal = staticmethod(ordinal)
    confirmed_text = staticmethod(confirmed_text)
    overview_budgets = staticmethod(tables.overview_budgets)
    range_text = staticmethod(tables.range_text)

    def __init__(self, report: ReportData) -> None:
        super().__init__(report)
        self.field, self.standings = self.shared.field, report.standings
        self.is_shown = bool(self.field)

    def chart_data(self) -> dict[str, object]:
        if not self.field:
            return {}
        lineups = self.standings.lineups
        return {
            "field": {
                "colour": FIELD_COLOUR,
                "stride": _MEMBER_STRIDE,
                "levels": _MEMBER_LEVELS,
                "lineups": {d: _lineup_data(x) for d, x in lineups.items() if x.rivals},
            }
        }

    def text_files(self) -> dict[str, str]:
        if not self.field:
            return {}
        notes = [
            self.shared.scale.meaning,
            *caveats.of_ranking(self.report.everything),
            *field_notes.of_field(self.shared, self.standings.lineups),
        ]
        noun, targets = self.field.noun, targets_text(self.shared)
        return {
            "tables/standing.csv": tables.standing_csv(self.standings),
            "tables/standing_groups.csv": tables.groups_csv(self.standings),
            "tables/field.csv": tables.field_csv(self.standings),
            "tables/standing.tex": tables.standing_latex(self.standings, noun, targets, notes),
        }

    def figures(self) -> dict[str, FigureCall]:
        if not self.field:
            return {}
        places: dict[int, dict[int, dict[float, Place]]] = {}
        for row in self.standings.rows:
            if row.overall.field and row.solver in self.report.best_few(row.dimension):
                of_dimension = places.setdefault(row.dimension, {})
                own = of_dimension.setdefault(self.shared.labels.index(row.solver), {})
                own[row.budget] = row.overall
        if not places:
            return {}
        quantity = f"place among {self.field.noun}s"
        if self.shared.is_expensive:
            quantity += ",\nwith run-length-based targets"
        return {"figures/standing.pdf": partial(_draw, places, self.shared.labels, quantity)}


def _lineup_data(lineup: Lineup) -> dict[str, object]:
    charts: dict[str, list[MeasuredProblem]] = {}  # by the functions that they show
    for problem in lineup.problems:
        group = [other for other in lineup.problems if other.group == problem.group]
        for shown in lineup.problems, group, [problem]:
            charts[",".join(str(x.function) for x in shown)] = shown
    bands = {key: band for key, shown in charts.items() if (band := lineup.band(shown))}

    curves = []
    for rival, shares in zip(lineup.rivals, lineup.ecdfs, strict=True):
        length = int(np.searchsorted(BUDGETS, lineup.end_of(rival), "right"))
        levels = np.round(_MEMBER_LEVELS * shares[:, :length:_MEMBER_STRIDE]).astype(np.uint8)
        curves.append(base64.b64encode(levels.tobytes()).decode())
    return {
        "names": [rival.member.name for rival in lineup.rivals],
        "functions": [problem.function for problem in lineup.problems],
        "curves": curves,  # for each member, the bytes of one function after another
        "counts": next((band.counts for band in bands.values()), []),
        "bands": {
            key: {"best": rises(band.best), "median": rises(band.median), "leaders": band.leaders}
            for key, band in bands.items()
        },
    }


def _draw(
    places: dict[int, dict[int, dict[float, Place]]], labels: list[str], quantity: str
) -> Any:
    """Draw a panel for each dimension. `places` are by dimension, solver and budget."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    from stepbench.postprocessing.output.drawing import legend, line_style
    from stepbench.postprocessing.output.figures.layout import FONT_SIZE, budget_ticks

    columns = 2 if len(places) == 4 else min(3, len(places))
    rows, lines = math.ceil(len(places) / columns), {}
    figure = Figure((max(3.6, 0.5 + 2.1 * columns), 0.9 + 1.8 * rows), layout="constrained")
    last = max(x.field for own in places.values() for row in own.values() for x in row.values()) + 1
    for index, (dimension, by_solver) in enumerate(sorted(places.items()), 1):
        ax = figure.add_subplot(rows, columns, index, xscale="log")
        fields = dict(sorted((b, x.field) for own in by_solver.values() for b, x in own.items()))
        for position, (solver, own) in enumerate(by_solver.items()):
            x = np.array(list(own)) * 1.14 ** (position - (len(by_solver) - 1) / 2)  # side by side
            place, low, high = np.array([one[1:4] for one in own.values()]).T
            (lines[solver],) = ax.plot(x, place, linewidth=1, **line_style(solver, markersize=3.5))
            ax.vlines(x, low, high, lines[solver].get_color(), alpha=0.4, linewidth=3)
        ax.plot(list(fields), [n + 1 for n in fields.values()], "_", color="0.5", markersize=16)
        for budget, count in fields.items():
            below: dict[str, Any] = {"xytext": (0, -9), "textcoords": "offset points", "size": 7}
            ax.annotate(f"of {count}", (budget, count + 1), ha="center", color="0.35", **below)
        budget_ticks(ax, list(fields))
        ax.set_xlim(min(fields) / 2.5, max(fields) * 2.5)
        ax.set_ylim(last + 0.16 * (last - 1), 1 - 0.05 * (last - 1))
        ticks = MaxNLocator(4, integer=True).tick_values(0, last)
        ax.set_yticks([1, *(tick for tick in ticks if 1 < tick <= last)])
        ax.set_title(f"{dimension}-D", size=FONT_SIZE + 1)
        ax.tick_params(labelsize=FONT_SIZE)
        ax.spines[["top", "right"]].set_visible(False)
    figure.supxlabel("up to so many evaluations / dimension; bars: the range", size=FONT_SIZE)
    figure.supylabel(quantity, size=FONT_SIZE)
    shown = [labels[solver] for solver in lines]
    per_line = max(1, int(13 * figure.get_figwidth() / (min(60, max(map(len, shown))) + 9)))
    legend(figure, list(lines.values()), shown, loc="outside upper center", ncols=per_line)
    return figure

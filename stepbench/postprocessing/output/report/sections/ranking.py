"""Who is ahead in each dimension, up to a budget that the reader chooses."""

from functools import partial
from typing import Any

from stepbench.postprocessing.measuring.comparing.ranking import (
    Ranking,
    RankRow,
    best_first,
    rankings,
)
from stepbench.postprocessing.measuring.comparison import round_budgets
from stepbench.postprocessing.output.figures.files import FigureCall
from stepbench.postprocessing.output.figures.plot_data import targets_text
from stepbench.postprocessing.output.notes import caveats
from stepbench.postprocessing.output.report.sections.interface import ReportData, ReportSection
from stepbench.postprocessing.output.styles import Style
from stepbench.postprocessing.output.tables.cells import count_text
from stepbench.postprocessing.output.tables.escaping import csv_text, latex
from stepbench.postprocessing.output.tables.formats import latex_file, latex_line, latex_tabular

_LATEX_COMMENT = """\
% The ranking by stepbench, one tabular for each dimension. They need no package.
% Rank: 1 + the number of solvers whose area is significantly larger. The area is the share of
% targets really reached, averaged over budgets on a log scale up to the one in the heading.
% AOCC, if any: the area over the convergence curves. In brackets are 95% intervals.
"""


class RankingSection(ReportSection):
    title, anchor = "Ranking", "ranking"
    best_first = staticmethod(best_first)

    def __init__(self, report: ReportData) -> None:
        super().__init__(report)
        least, *larger = sorted({ranking.budget for ranking in report.ranked.values()})
        self.first_choice = "the most that all had" if larger else count_text(least)
        # The reader chooses between the budget that all solvers had and each power of ten.
        choices = [(least, self.first_choice, report.ranked)]
        largest = max(map(self.shared.largest_to_rank, self.shared.dimensions))
        for budget in round_budgets(largest, steps=(1,))[1:]:
            if count_text(budget) != self.first_choice:
                choices.append((budget, count_text(budget), rankings(self.shared, budget)))
        self.choices = {text: ranked for _, text, ranked in sorted(choices, key=lambda x: x[0])}

    def chart_data(self) -> dict[str, object]:
        leaders, position = self.report.leaders, self.shared.labels.index
        return {
            "leaders": {d: list(by_solver.items()) for d, by_solver in leaders.items()},
            "bestFew": {d: list(map(position, self.report.best_few(d))) for d in leaders},
        }

    def text_files(self) -> dict[str, str]:
        ranked = self.report.ranked
        rows = [row for ranking in ranked.values() for row in ranking.rows]
        tables = [_latex_table(d, ranked[d], targets_text(self.shared)) for d in ranked]
        notes = [self.shared.scale.meaning, *caveats.of_ranking(self.report.everything)]
        return {
            "tables/ranking.csv": csv_text(RankRow._fields, rows),
            "tables/ranking.tex": latex_file(_LATEX_COMMENT, tables, notes),
        }

    def figures(self) -> dict[str, FigureCall]:
        call = partial(_draw, self.report.ranked, self.report.styles, self.shared.is_expensive)
        return {"figures/ranking.pdf": call}


def _latex_table(dimension: int, ranking: Ranking, targets: str) -> str:
    rows = {row.solver: _latex_cells(row) for row in ranking.rows}
    lines = [latex_line(latex(label), cells.values()) for label, cells in rows.items()]
    budget = f"up to {count_text(ranking.budget)} × dimension evaluations"
    columns = list(_latex_cells(ranking.rows[0]))
    return latex_tabular(f"{dimension}-D, {budget}, {targets}", "Solver", columns, lines)


def _latex_cells(row: RankRow) -> dict[str, str]:
    """Return the cells by the headings of their columns."""
    cells = {
        "~~Rank": str(row.rank),
        "Area": _latex_interval(row.area, row.area_low, row.area_high),
    }
    if row.rank is None:
        cells = {"~~Rank": "--", "Area": f"~~had only {count_text(row.solver_budget or 0)}"}
    if row.aocc_budget:
        cells["AOCC"] = _latex_interval(row.aocc, row.aocc_low, row.aocc_high)
    cells["~~Targets"] = rf"{100 * row.targets_reached:.1f}\%"
    if row.functions_solved is not None:
        cells["~~Solved"] = f"{row.functions_solved}/{row.functions}"
    return cells


def _latex_interval(value: float | None, low: float | None, high: float | None) -> str:
    return "" if value is None else f"~~{value:.3f} [{low:.3f}, {high:.3f}]"


def _draw(ranked: dict[int, Ranking], styles: dict[str, Style], is_expensive: bool) -> Any:
    """Draw a panel for each dimension, with each solver's area, interval and rank."""
    from matplotlib.ticker import MaxNLocator

    from stepbench.postprocessing.output.figures.layout import FONT_SIZE, add_panel, solver_rows

    labels, width = best_first(ranked), max(1.3, 3.6 / len(ranked))
    figure, height, left = solver_rows(labels, width * len(ranked))
    for index, (d, ranking) in enumerate(ranked.items()):
        ax = add_panel(figure, left + index * width, width - 0.42, height, len(labels))
        text: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "size": 7, "color": "0.35"}
        for y, row in enumerate(sorted(ranking.rows, key=lambda x: labels.index(x.solver))):
            if row.area is None:
                ax.text(0.5, y, "had less", ha="center", va="center", **text)
                continue
            interval: Any = [row.area_low, row.area, row.area_high]
            ax.plot(interval, [y] * 3, "o-", markevery=[1], ms=3.5, color=styles[row.solver].colour)
            ax.text(1, y, f" #{row.rank}", va="center", **text)
        ax.xaxis.set_major_locator(MaxNLocator(2 if width < 2 else 4))
        ax.set_title(f"{d}-D\nup to {count_text(ranking.budget)} × {d}", size=FONT_SIZE, y=1)
    caption = "area up to so many evaluations, 95% interval, rank"
    if is_expensive:
        caption += "; run-length-based targets"
    x = left + width * len(ranked) / 2
    figure.text(x, 0.08, caption, transform=figure.dpi_scale_trans, size=FONT_SIZE, ha="center")
    return figure

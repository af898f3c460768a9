"""The share of targets that each solver reaches within each budget."""

from functools import partial
from typing import Any

from stepbench.postprocessing.output.figures.files import FigureCall
from stepbench.postprocessing.output.figures.plot_data import EcdfPlot, ecdf_plot
from stepbench.postprocessing.output.report.sections.interface import ReportSection


class EcdfSection(ReportSection):
    title, anchor = "Runtime ECDFs", "ecdfs"
    optional_files = ("figures/ecdf_*D.*",)

    def figures(self) -> dict[str, FigureCall]:
        calls = {}
        for d, leaders in self.report.leaders.items():
            problems = self.shared.in_dimension(d)
            lineup = self.report.standings.lineups.get(d)
            plot = ecdf_plot(self.shared, problems, leaders, lineup, self.report.best_few(d))
            calls[f"figures/ecdf_{d}D.pdf"] = calls[f"figures/ecdf_{d}D.svg"] = partial(_draw, plot)
        return calls


def _draw(plot: EcdfPlot) -> Any:
    from stepbench.postprocessing.output.figures.layout import ecdf_figure

    return ecdf_figure(plot)

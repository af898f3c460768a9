"""Fill the report's page: its headline, its caveats, and the values that all sections use."""

import importlib.util
import math
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from markupsafe import Markup

from stepbench.postprocessing.measuring.comparing.ranking import Ranking, are_worth_naming
from stepbench.postprocessing.output import pages
from stepbench.postprocessing.output.figures.plot_data import targets_text
from stepbench.postprocessing.output.report.chart_data import chart_data, quantity_html
from stepbench.postprocessing.output.report.sections.interface import ReportData, ReportSection
from stepbench.postprocessing.output.tables import cells
from stepbench.text import plural

_Verdict = tuple[str, tuple[str, ...]]  # which sentence of headline.html, and the solvers in it


def report_page(
    report: ReportData, sections: Sequence[ReportSection], cocopp_names: list[str] | None
) -> bytes:
    """Return the page. `cocopp_names` are the solvers' names on cocopp's pages, if those exist."""
    shared = report.shared
    return pages.render(
        Path(__file__).with_suffix(".html"),
        sections=[section for section in sections if section.is_shown],
        headline=_headline(report.ranked),
        caveats=report.caveats,
        chart_data=chart_data(report, sections),
        plotly=_plotly_script(),
        cocopp_version=metadata.version("cocopp"),
        # The sections' templates use these too.
        report=report,
        comparison=shared,
        scale=shared.scale,
        quantity=Markup(quantity_html(shared.scale)),
        targets_text=targets_text(shared),
        positions={label: solver for solver, label in enumerate(shared.labels)},
        functions={problem.function: problem.name for problem in shared.problems},
        first_dimension=report.dimensions_to_open()[0],
        plural=plural,
        cells=cells,  # the functions that write numbers and problems as text
        cocopp_names=cocopp_names,
    )


def _plotly_script() -> Markup:
    """Read the script from plotly's package, without the wait for importing that."""
    plotly = importlib.util.find_spec("plotly")
    assert plotly
    assert plotly.origin
    return Markup((Path(plotly.origin).parent / "package_data/plotly.min.js").read_text("utf-8"))


def _headline(ranked: dict[int, Ranking]) -> dict[float, dict[_Verdict, list[int]]]:
    """Group the dimensions by their budget, and then by their verdict.

    The verdicts that name the fewest solvers come first, and those that name none come last.
    """
    headline: dict[float, dict[_Verdict, list[int]]] = {}
    verdicts = {dimension: _verdict(ranking) for dimension, ranking in ranked.items()}
    for dimension in sorted(ranked, key=lambda d: len(verdicts[d][1]) or math.inf):
        by_verdict = headline.setdefault(ranked[dimension].budget, {})
        by_verdict.setdefault(verdicts[dimension], []).append(dimension)
    return headline


def _verdict(ranking: Ranking) -> _Verdict:
    if len(ranking.rows) == len(ranking.ranked) == 1:
        return "alone", ()
    if len(ranking.ranked) < 2:
        return "too few", tuple(ranking.contenders)
    if not are_worth_naming(len(ranking.contenders), len(ranking.ranked)):
        return "open", ()
    if len(ranking.contenders) > 1:
        return "contenders", tuple(ranking.contenders)
    kind = "winner" if ranking.ranked == ranking.rows else "winner of some"
    return kind, tuple(ranking.contenders)

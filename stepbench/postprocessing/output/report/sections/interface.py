"""What a section of the report is given, and what it gives back."""

import math

from stepbench.postprocessing.measuring.comparing.leaders import leaders
from stepbench.postprocessing.measuring.comparing.lineup import lineups
from stepbench.postprocessing.measuring.comparing.ranking import best_first, rankings
from stepbench.postprocessing.measuring.comparing.standing import Standings
from stepbench.postprocessing.measuring.comparison import Comparison
from stepbench.postprocessing.output.figures.files import FigureCall
from stepbench.postprocessing.output.notes import caveats, field_notes
from stepbench.postprocessing.output.styles import style
from stepbench.postprocessing.output.tables import standing

_MANY_SOLVERS = 7  # with so many or more, charts and figures highlight only the best few
_BEST_FEW = 5


class ReportData:
    """The numbers that several sections need. They are computed once for a report."""

    def __init__(self, everything: Comparison) -> None:
        self.everything = everything
        self.shared = everything.shared()  # only the problems that all solvers have
        self.ranked = rankings(self.shared)  # by dimension, up to the budget that all solvers had
        self.has_many_solvers = len(self.shared.solvers) >= _MANY_SOLVERS
        if self.has_many_solvers:  # the first colours differ most, so the best solvers get those
            self.shared = self.shared.in_order(best_first(self.ranked))
        self.styles = {label: style(solver) for solver, label in enumerate(self.shared.labels)}
        self.leaders = {d: leaders(self.shared, d) for d in self.shared.dimensions}
        self.standings = Standings(self.shared, lineups(self.shared))
        of_field = field_notes.of_field(self.shared, self.standings.lineups)
        self.caveats = [*caveats.of_report(everything), *of_field]

    def dimensions_to_open(self) -> list[int]:
        """Return the dimensions by how near they are to 9 on a log scale, so 10 comes first."""
        return sorted(self.shared.dimensions, key=lambda d: abs(math.log(d / 9)))

    def standing_headline(self) -> str:
        if not (field := self.shared.field):
            return ""
        return standing.headline(self.standings, self.dimensions_to_open(), field.noun)

    def best_few(self, dimension: int) -> list[str]:
        """Return the labels of the solvers that a chart shows at first."""
        labels = [row.solver for row in self.ranked[dimension].rows]
        return labels[:_BEST_FEW] if self.has_many_solvers else labels


class ReportSection:
    """A part of the page, with the files that belong to it. Override only what you need.

    The template lies beside the subclass's file and has the same name, ending in .html. It holds
    what follows the heading, and reads this object's attributes and methods as `section`. It can
    also use the values in `page.py` and the macros that `page.html` imports.
    """

    title: str  # the heading, and the text of the link in the navigation
    anchor: str  # what follows the # in that link
    is_shown = True  # if False, the page lacks its text and link; its methods are still called
    # Glob patterns of the files that it does not always write, such as one for each dimension.
    # A matching file that this report did not write is deleted, since it shows older data.
    optional_files: tuple[str, ...] = ()

    def __init__(self, report: ReportData) -> None:
        self.report, self.shared = report, report.shared

    @property
    def template(self) -> str:
        return f"sections/{self.__module__.rpartition('.')[2]}.html"

    def chart_data(self) -> dict[str, object]:
        """Return plain values for the page's scripts, which find them under these keys in DATA."""
        return {}

    def text_files(self) -> dict[str, str]:
        """Return tables and other texts by their path beside index.html, such as "tables/a.csv"."""
        return {}

    def figures(self) -> dict[str, FigureCall]:
        """Return the call that draws each figure by its path, such as "figures/a.pdf".

        The drawing function imports matplotlib in its body, so that only the workers load it.
        """
        return {}

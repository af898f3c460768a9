"""Gather what the report's templates and charts need."""

import importlib.util
import math
from collections.abc import Iterable, Sequence
from importlib import metadata
from pathlib import Path

from stepbench.postprocessing.measuring import duel
from stepbench.postprocessing.measuring.comparison import Comparison, performance
from stepbench.postprocessing.measuring.performance import STEPS_PER_DECADE, MeasuredProblem
from stepbench.postprocessing.measuring.ranking import Ranking
from stepbench.postprocessing.output import caveats, pages, tables
from stepbench.postprocessing.output.styles import REFERENCE_COLOUR, style


def report_page(
    everything: Comparison, ranked: dict[int, Ranking], cocopp_names: list[str] | None
) -> bytes:
    """Return the page. `cocopp_names` are the solvers' names on cocopp's pages, if those exist."""
    shared = everything.shared()
    runs = [s for s in everything.solvers + everything.without_data if s.provenance]
    provenances = [solver.provenance for solver in runs if solver.provenance]
    plotly = importlib.util.find_spec("plotly")  # its script is all we need of it
    assert plotly
    assert plotly.origin
    return pages.render(
        pages.TEMPLATES / "report.html",
        comparison=shared,
        styles={label: style(solver) for solver, label in enumerate(shared.labels)},
        reference_colour=REFERENCE_COLOUR,
        problems_text=caveats.problems_text,
        budget_text=caveats.budget_text,
        caveats=caveats.caveats(everything),
        headline=_headline(ranked),
        rankings={dimension: ranking.standings for dimension, ranking in ranked.items()},
        first_dimension=min(shared.dimensions, key=lambda d: abs(math.log(d / 9))),
        functions={problem.function: problem.name for problem in shared.problems},
        tables=tables,
        ert_tables=list(shared.tables()),
        duels=duel.duels(shared) if len(shared.solvers) == 2 else None,
        instances=[caveats.instance_sets(shared, solver) for solver in range(len(shared.solvers))],
        runs=runs,
        commands=list(dict.fromkeys(command for run in provenances for command in run.commands)),
        versions=list({str(v): v for run in provenances for v in run.versions}.values()),
        reasons=sorted({reason for run in provenances for reason in run.stops}),
        timed_dimensions=sorted({d for run in provenances for d in run.microseconds}),
        cocopp_version=metadata.version("cocopp"),
        cocopp_names=cocopp_names,
        plotly=Path(plotly.origin).parent / "package_data" / "plotly.min.js",
        chart_data=_chart_data(shared),
    )


def _headline(ranked: dict[int, Ranking]) -> list[tuple[tuple[str, ...], list[int]]]:
    """Return each set of contenders for the best with its dimensions, the sole winners first."""
    dimensions: dict[tuple[str, ...], list[int]] = {}
    for dimension, ranking in ranked.items():
        dimensions.setdefault(tuple(ranking.contenders), []).append(dimension)
    return sorted(dimensions.items(), key=lambda item: (len(item[0]), -len(item[1])))


def _chart_data(shared: Comparison) -> dict[str, object]:
    length = len(shared.shown_budgets())
    return {
        "solvers": [
            {"label": label, **style(solver)._asdict()}
            for solver, label in enumerate(shared.labels)
        ],
        "reference": {"label": shared.reference, "colour": REFERENCE_COLOUR},
        "budgetCount": length,
        "stepsPerDecade": STEPS_PER_DECADE,
        "problems": [_problem_data(shared, problem, length) for problem in shared.problems],
    }


def _problem_data(shared: Comparison, problem: MeasuredProblem, length: int) -> dict[str, object]:
    def curve(shares: Sequence[float]) -> list[int]:
        """In steps of 1e-4, as differences: most are zero, which keeps the page small."""
        levels = [0, *(round(share * 10_000) for share in shares[:length])]
        return [levels[i + 1] - levels[i] for i in range(len(levels) - 1)]

    def finite(values: Iterable[float | None]) -> list[float | None]:
        return [round(value, 1) if value and value < math.inf else None for value in values]

    def exponent(precision: float) -> int | None:
        return round(1000 * math.log10(precision)) if precision < math.inf else None

    solvers = []
    for solver in range(len(shared.solvers)):
        own = performance(problem, solver)
        evaluations, *quartiles = own.convergence
        solvers.append(
            {
                "ecdf": curve(own.ecdf),
                "budget": shared.budget([problem], solver),
                "ert": finite(own.ert),
                "successes": own.successes,
                "runs": len(own.instances),
                "evaluations": list(map(int, evaluations)),
                "quartiles": [list(map(exponent, row)) for row in quartiles],
            }
        )
    reference = {"ecdf": curve(problem.reference_ecdf), "ert": finite(problem.reference_ert)}
    return {
        "function": problem.function,
        "dimension": problem.dimension,
        "group": problem.group,
        "solvers": solvers,
        "reference": reference if problem.reference else None,
    }

"""The numbers from which the browser draws the charts. They are rounded to keep the page small."""

import math
from collections.abc import Iterable, Sequence

from stepbench.experiments.coco.scales import Scale
from stepbench.postprocessing.measuring.comparison import Comparison, cross, performance
from stepbench.postprocessing.measuring.performance import STEPS_PER_DECADE, MeasuredProblem
from stepbench.postprocessing.output.figures.plot_data import AXIS_END_FACTOR, rises
from stepbench.postprocessing.output.report.sections.interface import ReportData, ReportSection
from stepbench.postprocessing.output.styles import REFERENCE_COLOUR


def chart_data(report: ReportData, sections: Sequence[ReportSection]) -> dict[str, object]:
    """Join the sections' own numbers with those that charts in several sections use."""
    shared = report.shared
    length = len(shared.shown_budgets())
    return {
        "solvers": [{"label": label, **style._asdict()} for label, style in report.styles.items()],
        "reference": {"label": shared.reference, "colour": REFERENCE_COLOUR},
        "quantity": quantity_html(shared.scale),
        "budgetCount": length,
        "stepsPerDecade": STEPS_PER_DECADE,
        "ends": {d: AXIS_END_FACTOR * shared.horizon(d) for d in shared.dimensions},
        **{key: value for section in sections for key, value in section.chart_data().items()},
        "problems": [_problem_data(shared, problem, length) for problem in shared.problems],
    }


def quantity_html(scale: Scale) -> str:
    return scale.name.replace(" - ", " − ").replace("_opt", "<sub>opt</sub>")


def _problem_data(shared: Comparison, problem: MeasuredProblem, length: int) -> dict[str, object]:
    def rounded_erts(values: Iterable[float | None]) -> list[float | None]:
        return [round(value, 1) if value and value < math.inf else None for value in values]

    def hundredths_of_log(precision: float) -> int | None:
        return round(100 * math.log10(precision)) if precision < math.inf else None

    solvers = []
    for solver in range(len(shared.solvers)):
        result = performance(problem, solver)
        evaluations, *quartiles = result.convergence
        solvers.append(
            {
                "ecdf": rises(result.ecdf[:length]),
                "cross": cross([problem], solver),
                "ert": rounded_erts(result.ert),
                "successes": result.successes,
                "runs": len(result.instances),
                "evaluations": list(map(int, evaluations)),
                "quartiles": [list(map(hundredths_of_log, row)) for row in quartiles],
            }
        )
    reference = {
        "ecdf": rises(problem.reference_ecdf[:length]),
        "ert": rounded_erts(problem.reference_ert),
    }
    return {
        "function": problem.function,
        "dimension": problem.dimension,
        "group": problem.group,
        "solvers": solvers,
        "reference": reference if problem.reference else None,
    }

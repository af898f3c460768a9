"""How numbers and problems are written in a table."""

import collections
import math
from collections.abc import Iterable

from stepbench.experiments.coco.scales import Scale
from stepbench.inputs.ranges import format_ids
from stepbench.postprocessing.measuring.performance import MeasuredProblem


def number(value: float | None) -> str:
    """Write a count of evaluations or a ratio: whole up to 9999, else with two or three digits."""
    if value is None:
        return "-"
    if math.isinf(value):
        return "inf"
    if value >= 9999.5:
        return f"{value:.1e}".replace("e+0", "e").replace("e+", "e")
    return f"{value:.0f}" if value >= 9.95 else f"{value:.2g}"


def target_text(target: float, digits: int = 10) -> str:
    mantissa, exponent = f"{target:.{digits - 1}e}".split("e")
    return f"{float(mantissa):.10g}e{int(exponent)}" if target else "0"


def title(problem: MeasuredProblem) -> str:
    return f"f{problem.function} {problem.name}".strip() + f", {problem.dimension}-D"


def functions_text(problems: Iterable[MeasuredProblem]) -> str:
    return f"f{format_ids(problem.function for problem in problems)}"


def problems_text(problems: Iterable[MeasuredProblem]) -> str:
    """Write problems briefly, as in "f1-24 in 2, 3-D; f1-5 in 40-D"."""
    functions = collections.defaultdict(list)
    for problem in problems:
        functions[problem.dimension].append(problem.function)
    dimensions = collections.defaultdict(list)
    for dimension, ids in functions.items():
        dimensions[format_ids(ids)].append(f"{dimension}-D")
    return "; ".join(f"f{ids} in {', '.join(names)}" for ids, names in dimensions.items())


def precision_text(precision: float, scale: Scale) -> str:
    """Write a value with two digits, or only as a bound if it has reached the last target."""
    if precision <= scale.final_target:
        return f"<={target_text(scale.final_target)}"
    mantissa, _, exponent = f"{precision:.1e}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else "inf"


def count_text(budget: float) -> str:
    return f"{budget:,}" if isinstance(budget, int) else f"{budget:,.6g}"

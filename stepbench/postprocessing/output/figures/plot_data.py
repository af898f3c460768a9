"""What an ECDF figure shows, as plain numbers that can go to a worker or into a cache key."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stepbench.postprocessing.measuring.comparing.leaders import Stretch
from stepbench.postprocessing.measuring.comparing.lineup import FieldBand, Lineup
from stepbench.postprocessing.measuring.comparison import Comparison, cross, ecdf, reference_ecdf
from stepbench.postprocessing.measuring.performance import MeasuredProblem
from stepbench.postprocessing.output.tables.cells import functions_text, target_text

# An ECDF's axis ends at so many times the largest budget, which leaves room for a cross there.
AXIS_END_FACTOR = 1.5


class Curve(NamedTuple):
    label: str
    shares: list[float]  # one for each of BUDGETS, as far as the figure shows them
    cross: float | None  # the budget at which its unsolved trials ended, marked by a cross
    solver: int | None  # the index of its style; None for a grey curve in the background


class EcdfPlot(NamedTuple):
    title: str
    end: float  # the budget at which the axis ends
    curves: list[Curve]
    reference: Curve | None
    leaders: dict[int, list[Stretch]]  # by solver, which is also its place among the curves
    band: FieldBand | None  # of the field


def ecdf_plot(
    shared: Comparison,
    problems: Sequence[MeasuredProblem],
    leaders: dict[int, list[Stretch]],
    lineup: Lineup | None,
    highlighted: Sequence[str] | None = None,
) -> EcdfPlot:
    dimension, length = problems[0].dimension, len(shared.shown_budgets())
    curves = [
        Curve(
            label,
            ecdf(problems, solver)[:length].tolist(),
            cross(problems, solver),
            solver if highlighted is None or label in highlighted or solver in leaders else None,
        )
        for solver, label in enumerate(shared.labels)
    ]
    best = reference_ecdf(problems)
    return EcdfPlot(
        f"{shared.title} {functions_text(problems)}, {dimension}-D, {targets_text(shared)}",
        AXIS_END_FACTOR * shared.horizon(dimension),
        curves,
        None if best is None else Curve(shared.reference, best[:length].tolist(), None, None),
        leaders,
        lineup.band(problems) if lineup else None,
    )


def rises(shares: Sequence[float]) -> list[int]:
    """Return a curve as its rises, in units of 1e-4, without the zeros at the end.

    Most rises of an ECDF are zero, so this is much shorter in JSON than the shares.
    """
    levels = np.round(np.append(0, shares) * 10_000).astype(int)
    return list(np.trim_zeros(np.diff(levels), "b").tolist())


def targets_text(shared: Comparison) -> str:
    if shared.is_expensive:
        return "run-length-based targets"
    targets = shared.scale.targets
    return f"{len(targets)} targets from {targets[0]:g} to {target_text(targets[-1])}"

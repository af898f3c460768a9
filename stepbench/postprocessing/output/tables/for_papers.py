"""The ranking and the timings as LaTeX."""

from collections.abc import Sequence

from stepbench.postprocessing.measuring.comparing.ranking import Ranking, Standing
from stepbench.postprocessing.measuring.comparison import SolverInfo
from stepbench.postprocessing.output.tables.cells import count_text, number
from stepbench.postprocessing.output.tables.escaping import csv_text, latex
from stepbench.postprocessing.output.tables.formats import latex_file, latex_line, latex_tabular

_RANKING_KEY = """\
% The ranking by stepbench, one tabular for each dimension. They need no package.
% Rank: 1 + the number of solvers whose area is significantly larger. The area is the share of
% targets really reached, averaged over budgets on a log scale up to the one in the heading.
% AOCC, if any: the area over the convergence curves. In brackets are 95% intervals.
"""
_TIMING_KEY = """\
% Wall-clock time per evaluation of one worker process, by stepbench. It includes the solver, the
% function and COCO's logging. The table needs no package.
"""


def ranking_latex(ranked: dict[int, Ranking], targets: str, notes: Sequence[str]) -> str:
    tables = []
    for dimension, ranking in ranked.items():
        rows = list(map(_ranking_cells, ranking.standings))
        lines = [
            latex_line(latex(standing.solver), cells.values())
            for standing, cells in zip(ranking.standings, rows, strict=True)
        ]
        budget = f"up to {count_text(ranking.budget)} × dimension evaluations"
        heading = f"{dimension}-D, {budget}, {targets}"
        tables.append(latex_tabular(heading, "Solver", list(rows[0]), lines))
    return latex_file(_RANKING_KEY, tables, notes)


def _ranking_cells(row: Standing) -> dict[str, str]:
    cells = {"~~Rank": str(row.rank), "Area": _interval(row.area, row.area_low, row.area_high)}
    if row.rank is None:
        cells = {"~~Rank": "--", "Area": f"~~had only {count_text(row.solver_budget or 0)}"}
    if row.aocc_budget:
        cells["AOCC"] = _interval(row.aocc, row.aocc_low, row.aocc_high)
    cells["~~Targets"] = rf"{100 * row.targets_reached:.1f}\%"
    if row.functions_solved is not None:
        cells["~~Solved"] = f"{row.functions_solved}/{row.functions}"
    return cells


def _interval(value: float | None, low: float | None, high: float | None) -> str:
    return "" if value is None else f"~~{value:.3f} [{low:.3f}, {high:.3f}]"


def timing_files(
    solvers: Sequence[SolverInfo], dimensions: Sequence[int], caveats: Sequence[str]
) -> dict[str, str]:
    """Return the table as LaTeX and as CSV, or nothing if no solver has timings."""
    runs = {s.label: s.provenance for s in solvers if s.provenance and s.provenance.microseconds}
    machines = {label: " and ".join(run.machines) for label, run in runs.items()}
    lines = []
    for label, run in runs.items():
        times = (number(run.microseconds.get(dimension)) for dimension in dimensions)
        lines.append(latex_line(latex(label), times))
    columns = [f"~~{dimension}-D" for dimension in dimensions]
    table = latex_tabular("Microseconds per evaluation", "Solver", columns, lines)
    notes = []
    for machine in dict.fromkeys(machines.values()):
        labels = [label for label, own in machines.items() if own == machine]
        whose = "Run" if len(labels) == len(runs) else f"{', '.join(labels)}: run"
        notes.append(f"{whose} on {machine}.")
    records = [
        (label, dimension, run.microseconds[dimension] / 1e6, machines[label])
        for label, run in runs.items()
        for dimension in dimensions
        if dimension in run.microseconds
    ]
    header = "solver", "dimension", "seconds_per_evaluation", "machine"
    files = {
        "timing.tex": latex_file(_TIMING_KEY, [table], [*notes, *caveats]),
        "timing.csv": csv_text(header, records),
    }
    return files if records else {}

"""ERT tables in five formats."""

import json
import math
from collections.abc import Callable

from stepbench.errors import unknown
from stepbench.postprocessing.measuring.comparison import Comparison, Entry
from stepbench.postprocessing.measuring.performance import MeasuredProblem
from stepbench.postprocessing.output import escaping
from stepbench.text import aligned


def number(value: float | None) -> str:
    """Write a count of evaluations or a ratio: whole up to 9999, else with two or three digits."""
    if value is None:
        return "-"
    if math.isinf(value):
        return "inf"
    if value >= 9999.5:
        return f"{value:.1e}".replace("e+0", "e").replace("e+", "e")
    return f"{value:.0f}" if value >= 9.95 else f"{value:.2g}"


def target_text(target: float) -> str:
    mantissa, exponent = f"{target:.9e}".split("e")
    return f"{float(mantissa):.10g}e{int(exponent)}"


def title(problem: MeasuredProblem) -> str:
    return f"f{problem.function} {problem.name}".strip() + f", {problem.dimension}-D"


def _stars(entry: Entry) -> str:
    return "" if not entry.stars else "*" if entry.stars == 1 else f"*{entry.stars}"


def _plain_cell(entry: Entry) -> str:
    return f"{number(entry.ert)}{_stars(entry)} ({entry.successes}/{entry.runs})"


def _head(comparison: Comparison, problem: MeasuredProblem) -> list[list[str]]:
    reference = [[problem.reference, *map(number, problem.reference_ert)]]
    return [
        [title(problem), *map(target_text, comparison.targets)],
        *reference[: bool(problem.reference)],
    ]


_KEY = (
    "ERT in evaluations to each target f - f_opt (successes/trials). "
    "*: better than all others, p < 0.05 after correction; *k: p < 1e-k."
)


def _text(comparison: Comparison) -> str:
    tables = [
        aligned(_head(comparison, problem) + [[r[0].solver, *map(_plain_cell, r)] for r in rows])
        for problem, rows in comparison.tables()
    ]
    return "\n\n".join([*tables, _KEY]) + "\n"


def _markdown(comparison: Comparison) -> str:
    def cell(entry: Entry) -> str:
        text = escaping.markdown(_plain_cell(entry))
        return f"**{text}**" if entry.best else text

    tables = []
    for problem, rows in comparison.tables():
        header, *reference = _head(comparison, problem)
        body = [[escaping.markdown(row[0].solver), *map(cell, row)] for row in rows]
        lines = [header, [":--", *["--:"] * len(comparison.targets)], *reference, *body]
        tables.append("\n".join(f"| {' | '.join(line)} |" for line in lines))
    return "\n\n".join([*tables, escaping.markdown(_KEY)]) + "\n"


def _csv(comparison: Comparison) -> str:
    return escaping.csv_text(Entry._fields, comparison.entries())


def _json(comparison: Comparison) -> str:
    """JSON has no infinity, so an ERT without a success is null."""
    records = (
        {key: None if value == math.inf else value for key, value in entry._asdict().items()}
        for entry in comparison.entries()
    )
    return "[\n" + ",\n".join(json.dumps(record, allow_nan=False) for record in records) + "\n]\n"


_LATEX_KEY = """\
% ERT tables by stepbench, one tabular for each function and dimension. They need no package.
% First line of a solver: the ERT in evaluations and, in brackets, half the range from the 10th to
% the 90th percentile of simulated runtimes. The lowest is bold. A star: better than all others with
% p < 0.05 after Bonferroni's correction, or p < 10^-k if a k follows.
% Second line: the ratio to the reference's ERT, and successes/trials.
"""


def _latex_number(value: float | None) -> str:
    return number(value).replace("inf", r"$\infty$")


def _latex_ert(entry: Entry) -> str:
    text = rf"\textbf{{{_latex_number(entry.ert)}}}" if entry.best else _latex_number(entry.ert)
    if entry.stars:
        text += "$^{" + _stars(entry).replace("*", r"\star ") + "}$"
    if entry.successes:
        text += rf"{{\tiny({number((entry.percentile_90 - entry.percentile_10) / 2)})}}"
    return text


def _latex_details(entry: Entry) -> str:
    ratio = rf"$\times${number(entry.ert_ratio)}~" if entry.ert_ratio and entry.successes else ""
    return rf"\tiny {ratio}{entry.successes}/{entry.runs}"


def _latex(comparison: Comparison) -> str:
    def line(first: str, cells: list[str]) -> str:
        return " & ".join([f"{{{first}}}", *cells]) + r" \\"

    targets = [rf"\makebox[4.3em][r]{{{target_text(t)}}}" for t in comparison.targets]
    tables = []
    for problem, rows in comparison.tables():
        heading = escaping.latex(title(problem))
        lines = [
            r"{\noindent\scriptsize\setlength{\tabcolsep}{1.5pt}%",
            rf"\begin{{tabular}}{{@{{}}l*{{{len(targets)}}}{{r}}@{{}}}}",
            rf"\multicolumn{{{len(targets) + 1}}}{{@{{}}l}}{{\textbf{{{heading}}}}} \\",
            r"\hline",
            line(r"$\Delta f$", targets),
            r"\hline",
        ]
        if problem.reference:
            lines.append(line(problem.reference, list(map(_latex_number, problem.reference_ert))))
        for row in rows:
            lines.append(line(escaping.latex(row[0].solver), list(map(_latex_ert, row))) + "[-2pt]")
            lines.append(line("", list(map(_latex_details, row))))
        tables.append("\n".join([*lines, r"\hline", r"\end{tabular}\par}\medskip"]))
    return _LATEX_KEY + "\n" + "\n\n".join(tables) + "\n"


FORMATS: dict[str, Callable[[Comparison], str]] = {
    "text": _text,
    "csv": _csv,
    "json": _json,
    "markdown": _markdown,
    "latex": _latex,
}


def formatter(name: str) -> Callable[[Comparison], str]:
    if name not in FORMATS:
        raise unknown("format", name, FORMATS)
    return FORMATS[name]

"""The scorecard: in the terminal, on a page, and as CSV."""

import dataclasses
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from stepbench.assessment.findings import Finding
from stepbench.assessment.scenarios import MEASURES
from stepbench.postprocessing.output import pages
from stepbench.postprocessing.output.escaping import csv_text
from stepbench.text import aligned

_COLUMNS = ("solver", "scenario", "dimension", "measure", "value")


@dataclasses.dataclass(repr=False)
class Scorecard:
    """What `stepbench.assess` returns. Printing it gives the table with which the command ends."""

    _findings: list[Finding]
    page: Path

    def records(self) -> list[dict[str, Any]]:
        """The rows of `measurements.csv`."""
        return [dict(zip(_COLUMNS, row, strict=True)) for row in _rows(self._findings)]

    def __repr__(self) -> str:
        rows = [["solver", "scenario", "n", "measured", "demand", "verdict", ""]]
        for f in self._findings:
            verdict = "pass" if f.passes else "FAIL"
            cells = str(f.dimension), str(f.measured), f.scenario.demand, verdict, f.remark
            rows.append([f.solver, f.scenario.name, *cells])
        scenarios = dict.fromkeys(finding.scenario for finding in self._findings)
        key = [
            f"{', '.join(s.name for s in scenarios if s.measure == measure)}: {meaning}"
            for measure, meaning in MEASURES.items()
        ]
        return "\n".join([aligned(rows, left=7), "", *key, "", f"Scorecard: {self.page}"])


def _rows(findings: Sequence[Finding]) -> Iterator[tuple[str, str, int, str, float]]:
    for finding in findings:
        where = finding.solver, finding.scenario.name, finding.dimension
        for name, estimate in finding.measures.items():
            yield *where, name, estimate.value
            if name != "optimal_sigma":  # a point of the sweep's grid
                yield *where, f"{name}_low", estimate.low
                yield *where, f"{name}_high", estimate.high
        yield *where, "passes", int(finding.passes)


def write_scorecard(findings: list[Finding], runs: int, seed: int, folder: Path) -> Scorecard:
    from stepbench.assessment import figures

    dimensions = sorted({finding.dimension for finding in findings})
    scenarios = list(dict.fromkeys(finding.scenario for finding in findings))
    drawn = [
        *(figures.single_runs(findings, n) for n in sorted({dimensions[0], dimensions[-1]})),
        figures.step_size_changes(findings, "How fast σ changes"),
        *(
            figures.against_the_optimum(findings, s.name, f"Step size and rate: {s.name}")
            for s in scenarios
            if s.landscape == "QUADRATIC"
        ),
    ]
    page = pages.render(
        Path(__file__).with_name("scorecard.html"),
        solvers=list(dict.fromkeys(finding.solver for finding in findings)),
        findings=findings,
        scenarios=scenarios,
        dimensions=dimensions,
        meanings=MEASURES,
        runs=runs,
        seed=seed,
        figures=drawn,
    )
    files = {name: content for one in drawn for name, content in one.files().items()}
    files["measurements.csv"] = csv_text(_COLUMNS, _rows(findings)).encode()
    pages.write_files(folder, files | {"index.html": page})
    return Scorecard(findings, folder / "index.html")

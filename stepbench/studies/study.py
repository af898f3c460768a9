"""What a study is given, what it returns, and how that is written."""

import dataclasses
import importlib
import math
from pathlib import Path
from typing import Any, NamedTuple

from stepbench.assessment.subject import Subject
from stepbench.errors import unknown
from stepbench.postprocessing.output import pages
from stepbench.postprocessing.output.drawing import CaptionedFigure
from stepbench.postprocessing.output.escaping import csv_text
from stepbench.solvers.spec import parse_solvers
from stepbench.studies import PAPERS
from stepbench.studies.claims import Claim
from stepbench.workers.pool import Pool

_COLUMNS = Claim._fields[:5]


class Study(NamedTuple):
    title: str
    scale: str
    claims: list[Claim]
    figures: list[CaptionedFigure]


@dataclasses.dataclass
class StudySetup:
    folder: Path
    pool: Pool
    full: bool
    seed: int
    minutes: float = math.inf  # after which a study with stages begins no further one

    def subject(self, name: str, n: int, **parameters: Any) -> Subject:
        return Subject(parse_solvers(name, **parameters)[0], n, self.seed)


@dataclasses.dataclass(repr=False)
class Reproduction:
    """What `stepbench.reproduce` returns. Printing it lists the claims."""

    _claims: list[Claim]
    page: Path

    def records(self) -> list[dict[str, Any]]:
        """The rows of `claims.csv`."""
        return [dict(zip(_COLUMNS, claim, strict=False)) for claim in self._claims]

    def __repr__(self) -> str:
        lines = []
        for claim in self._claims:
            lines.append(f"{'holds' if claim.holds else 'FAILS'}  {claim.claim}")
            lines.append(
                f"       paper: {claim.paper}; measured: {claim.measured}; tolerance: "
                f"{claim.tolerance}"
            )
            lines += [f"       {claim.cause}"] if claim.cause and not claim.holds else []
        holding = sum(claim.holds for claim in self._claims)
        return "\n".join(
            [*lines, "", f"{holding} of {len(self._claims)} claims hold.", f"Page: {self.page}"]
        )


def reproduce_paper(paper: str, setup: StudySetup) -> Reproduction:
    if paper not in PAPERS:
        raise unknown("paper", paper, PAPERS)
    pages.prepare_folder(setup.folder)
    study: Study = importlib.import_module(f"stepbench.studies.{paper}.claims").study(setup)
    files = {name: content for figure in study.figures for name, content in figure.files().items()}
    rows = [(*claim[:4], bool(claim.holds)) for claim in study.claims]
    files["claims.csv"] = csv_text(_COLUMNS, rows).encode()
    template = Path(__file__).with_name("study.html")
    files["index.html"] = pages.render(
        template, name=paper, study=study, full=setup.full, seed=setup.seed
    )
    pages.write_files(setup.folder, files)
    return Reproduction(study.claims, setup.folder / "index.html")

"""Write a report: the page, with tables and figures beside it."""

import dataclasses
import logging
from collections.abc import Sequence
from pathlib import Path

from stepbench.postprocessing.measuring import cache
from stepbench.postprocessing.measuring.comparison import Comparison
from stepbench.postprocessing.measuring.ranking import Ranking, Standing, rankings
from stepbench.postprocessing.output import caveats, cocopp_pages, pages, tables
from stepbench.postprocessing.output.escaping import csv_text
from stepbench.postprocessing.output.report_page import report_page
from stepbench.postprocessing.reading.sources import Source
from stepbench.workers.pool import Pool

log = logging.getLogger(__name__)

_FIGURE_KINDS = ("svg", "pdf")


def write_report(
    sources: Sequence[Source], everything: Comparison, *, folder: Path, pool: Pool, full: bool
) -> Path:
    """Write the report into `folder` and return its page."""
    shared = everything.shared()
    pages.prepare_folder(folder)
    for caveat in caveats.caveats(everything):
        log.info("Note: %s", caveat)

    ranked = rankings(shared)
    files = _tables(shared, ranked) | _figures(shared, pool)
    if full:
        cocopp_pages.draw(sources, shared, folder / "cocopp", pool)
    has_pages = cocopp_pages.is_current(folder / "cocopp", shared)
    names = cocopp_pages.short_names(shared.labels) if has_pages else None
    files["index.html"] = report_page(everything, ranked, names)
    pages.write_files(folder, files)
    for old in [*folder.glob("figures/ecdf_*D.*"), *folder.glob("tables/ert_*D.tex")]:
        if old.relative_to(folder).as_posix() not in files:  # an earlier report's dimension
            old.unlink()
    return folder / "index.html"


def _by_dimension(shared: Comparison) -> dict[int, Comparison]:
    return {
        d: dataclasses.replace(shared, problems=shared.in_dimension(d)) for d in shared.dimensions
    }


def _tables(shared: Comparison, ranked: dict[int, Ranking]) -> dict[str, bytes]:
    standings = [row for ranking in ranked.values() for row in ranking.standings]
    texts = {
        "ert.csv": tables.FORMATS["csv"](shared),
        "ranking.csv": csv_text(Standing._fields, standings),
    }
    for dimension, part in _by_dimension(shared).items():
        texts[f"ert_{dimension}D.tex"] = tables.FORMATS["latex"](part)
    return {f"tables/{name}": text.encode("utf-8", "replace") for name, text in texts.items()}


def _figures(shared: Comparison, pool: Pool) -> dict[str, bytes]:
    def name(dimension: int, kind: str) -> str:
        return f"figures/ecdf_{dimension}D.{kind}"

    def key(file: str) -> str:
        budgets = [solver.budget for solver in shared.solvers]
        return cache.key([shared.key.encode(), file.encode(), repr(budgets).encode()])

    names = [name(dimension, kind) for dimension in shared.dimensions for kind in _FIGURE_KINDS]
    files = {file: content for file in names if (content := cache.get(key(file)))}
    if len(files) < len(names):
        parts = _by_dimension(shared)
        for dimension, drawn in zip(parts, pool.map(_draw, list(parts.values())), strict=True):
            for kind, content in drawn.items():
                files[name(dimension, kind)] = content
                cache.put(key(name(dimension, kind)), content)
    return files


def _draw(part: Comparison) -> dict[str, bytes]:
    from stepbench.postprocessing.output import figures  # only workers wait for matplotlib's import

    return figures.ecdf_files(part)

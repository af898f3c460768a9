"""Write a report: the page, with tables and figures beside it."""

import concurrent.futures
import logging
from collections.abc import Sequence
from pathlib import Path

from stepbench.postprocessing.measuring.comparison import Comparison
from stepbench.postprocessing.output import pages
from stepbench.postprocessing.output.figures.files import figure_files
from stepbench.postprocessing.output.report import cocopp_pages
from stepbench.postprocessing.output.report.page import report_page
from stepbench.postprocessing.output.report.section_list import SECTIONS
from stepbench.postprocessing.output.report.sections.interface import ReportData
from stepbench.postprocessing.reading.sources import Source
from stepbench.systems import held_files
from stepbench.workers.pool import Pool

log = logging.getLogger(__name__)


def write_report(
    sources: Sequence[Source], everything: Comparison, *, folder: Path, pool: Pool, full: bool
) -> Path:
    """Write the report into `folder` and return its page. `full` adds cocopp's own pages."""
    report = ReportData(everything)
    sections = [section_class(report) for section_class in SECTIONS]
    pages.prepare_folder(folder)
    for caveat in report.caveats:
        log.info("Note: %s", caveat)
    if headline := report.standing_headline():
        log.info("%s", headline)

    if full:
        cocopp_pages.draw(sources, report.shared, folder / "cocopp", pool)
    has_cocopp_pages = cocopp_pages.is_current(folder / "cocopp", report.shared)
    cocopp_names = cocopp_pages.short_names(report.shared.labels) if has_cocopp_pages else None
    calls = {path: call for section in sections for path, call in section.figures().items()}
    with concurrent.futures.ThreadPoolExecutor(1) as thread:
        figures = thread.submit(figure_files, calls, pool)  # the workers draw while we write
        texts = {path: text for section in sections for path, text in section.text_files().items()}
        files = {path: text.encode("utf-8", "replace") for path, text in texts.items()}
        files["index.html"] = report_page(report, sections, cocopp_names)
    files = figures.result() | files
    pages.write_files(folder, files)
    patterns = [pattern for section in sections for pattern in section.optional_files]
    for old in [path for pattern in patterns for path in folder.glob(pattern)]:
        if old.relative_to(folder).as_posix() not in files:
            held_files.remove(old)
    return folder / "index.html"

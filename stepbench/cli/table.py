"""`stepbench table`"""

import sys
from typing import Annotated

import typer

from stepbench.cli.options import Functions, Jobs, Sources


def table(
    sources: Sources,
    format: Annotated[
        str, typer.Option(metavar="NAME", help="text, csv, json, markdown or latex.")
    ] = "text",
    targets: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Precisions, such as 1e1,1e-7.  [default: eight]"),
    ] = None,
    functions: Functions = None,
    dimensions: Annotated[str | None, typer.Option(metavar="LIST", help="[default: all]")] = None,
    jobs: Jobs = None,
) -> None:
    """Print ERT tables."""
    from stepbench.postprocessing.measuring.measure_sources import load_comparison
    from stepbench.postprocessing.output.caveats import caveats
    from stepbench.postprocessing.output.tables import formatter

    write = formatter(format)
    comparison = load_comparison(sources, targets, functions, dimensions, jobs)
    for caveat in caveats(comparison, left_out=False):
        print(f"Note: {caveat}", file=sys.stderr)
    sys.stdout.write(write(comparison))

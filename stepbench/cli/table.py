"""`stepbench table`"""

import sys
from typing import Annotated

from stepbench.cli import completion
from stepbench.cli.options import Functions, Jobs, Sources, text_option


def table(
    sources: Sources,
    format: Annotated[
        str,
        text_option("NAME", "text, csv, json, markdown or latex.", "text", completion.formats),
    ] = "text",
    targets: Annotated[
        str | None,
        text_option("LIST", "Values of f - f_opt, such as 1e1,1e-7.", "eight from 1e1 to 1e-8"),
    ] = None,
    functions: Functions = None,
    dimensions: Annotated[str | None, text_option("LIST", "Numbers of variables.", "all")] = None,
    jobs: Jobs = None,
) -> None:
    """Print tables of expected running times (ERT).

    stepbench table results/first --functions 1 --dimensions 5
    stepbench table results/first --format latex > ert.tex
    """
    from stepbench.postprocessing.measuring.measure_sources import Choice, load_comparison
    from stepbench.postprocessing.output.caveats import caveats
    from stepbench.postprocessing.output.tables import formatter

    write = formatter(format)
    comparison = load_comparison(sources, Choice(None, functions, dimensions, targets), jobs)
    for caveat in caveats(comparison, left_out=False):
        print(f"Note: {caveat}", file=sys.stderr)
    sys.stdout.write(write(comparison))

"""`stepbench table`"""

import sys
from typing import Annotated

from stepbench.cli import completion, options
from stepbench.errors import InputError


def table(
    sources: options.Sources,
    format: Annotated[
        str,
        options.text_option(
            "NAME", "text, csv, json, markdown or latex.", "text", completion.formats
        ),
    ] = "text",
    targets: Annotated[
        str | None,
        options.text_option(
            "LIST", "Values of f - f_opt, such as 1e1,1e-7.", "1e1 to 1e-8 on bbob"
        ),
    ] = None,
    reference: options.Reference = None,
    expensive: options.Expensive = False,
    budgets: Annotated[
        str | None,
        options.text_option(
            "LIST", "In place of ERTs, the best f - f_opt after so many evaluations per dimension."
        ),
    ] = None,
    up_to: options.UpTo = None,
    solvers: options.Labels = None,
    functions: options.Functions = None,
    dimensions: options.Dimensions = None,
    jobs: options.Jobs = None,
) -> None:
    """Print ERT tables, or fixed-budget tables.

    stepbench table results/first --functions 1 --dimensions 5
    stepbench table results/first --format latex > ert.tex
    stepbench table results/first --budgets 10,100,1000
    """
    from stepbench.postprocessing.measuring.comparing.fixed_budget import parse_budgets, reached
    from stepbench.postprocessing.measuring.measure_sources import Scope, load_comparison
    from stepbench.postprocessing.output.notes import caveats
    from stepbench.postprocessing.output.tables.ert import ErtTable
    from stepbench.postprocessing.output.tables.fixed_budget import FixedBudgetTable
    from stepbench.postprocessing.output.tables.formats import formatter

    write, fixed = formatter(format), budgets is not None and parse_budgets(budgets)
    if fixed and (expensive or targets is not None):
        raise InputError("A table has either budgets or targets. --expensive chooses targets.")
    if fixed and reference is not None:
        raise InputError("A table of budgets has no reference. Leave out --reference.")
    scope = Scope(solvers or None, functions, dimensions, targets, expensive, up_to, reference)
    comparison = load_comparison(sources, scope, jobs)
    notes = caveats.of_trials(comparison) if fixed else caveats.of_erts(comparison)
    for caveat in notes:
        print(f"Note: {caveat}", file=sys.stderr)
    if fixed:
        cells = list(reached(comparison, fixed))
        sys.stdout.write(write(FixedBudgetTable(cells, comparison.scale, notes)))
    else:
        sys.stdout.write(write(ErtTable(comparison, notes)))

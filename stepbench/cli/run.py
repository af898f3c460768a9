"""`stepbench run`. Its options come from `RunSettings`."""

import inspect
import sys
from typing import Annotated, Any

import typer

from stepbench.cli import completion
from stepbench.cli.options import with_default
from stepbench.cli.status import finish
from stepbench.experiments.planning.settings import OPTIONS, RunSettings, flag


def run(
    solvers: Annotated[
        list[str],
        typer.Argument(
            metavar="SOLVER",
            autocompletion=completion.solvers,
            help='Such as csa, "csa(popsize=[10,20])" or file.py:name; or one experiment.toml.',
        ),
    ],
    **options: Any,
) -> None:
    """Run solvers on a suite, and write a report.

    If it is interrupted, the same command resumes it. A larger command runs only what is new.

        stepbench run csa tpa --dimensions 2,5 -o results/first
        stepbench run "csa(popsize=[10,20])" mine.py:solve --functions 1-5 -o results/mine
        stepbench run experiment.toml
    """
    from stepbench import api

    given: dict[str, Any] = {
        name: not getattr(RunSettings, name) if value is True else value
        for name, value in options.items()
        if value not in (None, False, [])
    }
    try:
        summary = api.run(solvers, **given)
    except (KeyboardInterrupt, OSError):
        print("Stopped. Finished trials are stored; the same command resumes.", file=sys.stderr)
        raise
    finish(summary, succeeded=not summary.failed)


def _parameter(name: str) -> inspect.Parameter:
    """Declare an option to Typer. A switch is a bool, and any other option is texts or None."""
    option, default = OPTIONS[name], getattr(RunSettings, name)
    is_switch = not option.metavar
    declared = typer.Option(
        *(["-o", flag(name)] if name == "output" else [flag(name)]),
        metavar=option.metavar or None,
        help=with_default(option.help, "" if is_switch else default or option.default),
        rich_help_panel=option.group,
        autocompletion=completion.suites if name == "suite" else None,
    )
    texts = list[str] | None if option.is_repeatable else str | None
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if is_switch else None,
        annotation=Annotated[bool if is_switch else texts, declared],
    )


vars(run)["__signature__"] = inspect.Signature(
    [inspect.signature(run).parameters["solvers"], *map(_parameter, OPTIONS)]
)

"""The `stepbench` command. Each command imports what it needs when it runs, so help is instant."""

import logging
import os
import signal
import sys
import threading
from typing import Annotated, Any

import typer

from stepbench._version import __version__
from stepbench.cli import (
    archive,
    assess,
    check,
    merge,
    new,
    replay,
    report,
    reproduce,
    run,
    solvers,
    status,
    table,
)
from stepbench.cli.help import Command, MainCommand, summary
from stepbench.errors import InputError
from stepbench.systems import processes, shells

app = typer.Typer(
    cls=MainCommand,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    run.run,
    status.status,
    replay.replay,
    merge.merge,
    report.report,
    table.table,
    archive.archive,
    solvers.solvers,
    new.new,
    check.check,
    assess.assess,
    reproduce.reproduce,
):
    app.command(cls=Command, short_help=summary(command.__doc__))(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"stepbench {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Run COCO/BBOB experiments in parallel, resume them, and compare the solvers.

    `stepbench COMMAND --help` explains a command and shows examples.

        stepbench run csa tpa --dimensions 2,5 -o results/first
    """


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time: the progress bar redirects it while it is on the screen.
        print(record.getMessage(), file=sys.stderr, flush=True)


def main() -> None:
    """Exit with 0 when done, 1 when something failed, 2 on bad input and 130 when interrupted."""
    log = logging.getLogger("stepbench")
    log.setLevel(logging.INFO)
    log.addHandler(_ToStandardError())
    log.propagate = False
    for stream in sys.stdout, sys.stderr:
        shells.write_utf8(stream)
    _handle_interrupts(_interrupt)
    sys.unraisablehook = _repeat_lost_interrupt
    try:
        app(prog_name="stepbench")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:  # as in `stepbench solvers | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        where = f" ({error.filename})" if error.filename else ""
        print(f"Error: {error.strerror or error}{where}", file=sys.stderr)
        sys.exit(1)


def _handle_interrupts(handler: Any) -> None:
    for number in processes.STOP_SIGNALS:
        signal.signal(number, handler)


def _interrupt(number: int, frame: object) -> None:
    _handle_interrupts(signal.SIG_IGN)  # a second one must not cut the clean-up short
    raise KeyboardInterrupt


def _repeat_lost_interrupt(lost: Any) -> None:
    """Raise Ctrl-C again where Python has dropped it: in a `__del__`, as of Dask's futures."""
    if lost.exc_type is KeyboardInterrupt:
        _handle_interrupts(_interrupt)
        threading.Timer(0.05, processes.interrupt_this_process).start()
    else:
        sys.__unraisablehook__(lost)

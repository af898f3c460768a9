"""`stepbench new`"""

from pathlib import Path
from typing import Annotated

import typer

from stepbench.cli.options import text_option
from stepbench.cli.starters import FORMS, starter_for
from stepbench.errors import InputError
from stepbench.systems import shells


def new(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="It ends in .py, .c, .cpp, .rs, .java, .m or .R."),
    ],
    form: Annotated[
        str | None,
        text_option(
            "NAME",
            "function, ask-tell or rule in Python, and function or program in C.",
            "function",
            lambda: FORMS,
        ),
    ] = None,
) -> None:
    """Write a working solver to start from.

    Its language follows from the file's ending. stepbench.h is the header for C and C++.

        stepbench new mine.py
        stepbench new my_rule.py --form rule
        stepbench new mine.c
    """
    starter = starter_for(file, form and form.lower().replace("/", "-").replace("_", "-"))
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("x", encoding="utf-8") as written:
            written.write(starter.text)
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror}.") from None
    if not starter.spec:
        print(f"Wrote {file}.")
        return
    print(f"Wrote {file}. Try it:")
    if starter.build:
        print(f"  {shells.join(starter.build)}")
    spec = shells.join([starter.spec])
    print(f"  stepbench check {spec}")
    print(f'  stepbench run {spec} csa --dimensions "2,5" -o results/try-mine')
    if starter.can_be_assessed:
        print(f"  stepbench assess {spec} --dimensions 5 -o results/assessed")
    if starter.remark:
        print(starter.remark)

"""The options of `run`, each declared once.

The command line, the experiment file, `stepbench.run` and the manifest all take them from here.
The values are as the user gave them, and `make_plan` checks them. This module imports nothing
heavy, because `--help` needs it.
"""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, get_args

from stepbench.inputs.paths import AnyPath
from stepbench.inputs.ranges import Ids

if TYPE_CHECKING:
    from stepbench.solvers.specs.parsing import Solvers

DEFAULT_BUDGET = 1000

_TEXT, _NUMBER, _IDS = (str,), (str, int, float), (str, int, list)
_RESULTS, _PROBLEMS, _TRIALS, _WORKERS = "Results", "Problems", "Trials", "Workers"
_REPORT = "Report"


@dataclasses.dataclass(frozen=True)
class Option:
    """How a field of `RunSettings` appears in the help, in an experiment file and in a folder."""

    group: str  # the heading under which `--help` lists it
    metavar: str  # what `--help` calls its value; empty for a switch, which takes none
    help: str  # for a switch, what its flag does: `--no-report` says "Only run the trials."
    in_file: tuple[type, ...]  # the types that an experiment file may give it
    default: str = ""  # what happens if the field is left at None, in words
    is_fixed: bool = False  # whether a results folder has one value for all its trials
    is_repeatable: bool = False  # whether its flag may be given several times


@dataclasses.dataclass(frozen=True)
class RunSettings:
    solvers: "Solvers"
    output: Annotated[
        AnyPath | None,
        Option(
            _RESULTS,
            "DIR",
            "The results folder. Required, unless an experiment file names it.",
            _TEXT,
        ),
    ] = None
    _: dataclasses.KW_ONLY
    suite: Annotated[
        str,
        Option(
            _PROBLEMS,
            "NAME",
            "bbob, bbob-noisy, bbob-largescale, bbob-boxed, bbob-mixint, bbob-constrained, "
            "bbob-biobj, bbob-biobj-ext or bbob-biobj-mixint.",
            _TEXT,
            is_fixed=True,
        ),
    ] = "bbob"
    functions: Annotated[
        Ids | None, Option(_PROBLEMS, "IDS", "Function ids, such as 1-5,8.", _IDS, "all")
    ] = None
    dimensions: Annotated[
        Ids | None, Option(_PROBLEMS, "LIST", "Numbers of variables.", _IDS, "2,3,5,10,20 on bbob")
    ] = None
    instances: Annotated[
        Ids | None, Option(_PROBLEMS, "IDS", "Instance ids.", _IDS, "the suite's")
    ] = None
    year: Annotated[
        int | str | None,
        Option(_PROBLEMS, "YYYY", "Take the instances of that year's workshop.", _NUMBER),
    ] = None
    noise: Annotated[
        str | Mapping[str, float] | None,
        Option(
            _PROBLEMS,
            "LIST",
            "COCO's outlier noise, such as p_add=0.2. Also p_subtract, p_epsilon and epsilon.",
            (str, dict),
            "none",
            is_fixed=True,
        ),
    ] = None
    repetitions: Annotated[
        int | str, Option(_TRIALS, "N", "Trials on each instance. It can be raised later.", _NUMBER)
    ] = 1
    budget: Annotated[
        float | str | None,
        Option(
            _TRIALS,
            "N",
            "Evaluations per dimension. It can be raised later.",
            _NUMBER,
            str(DEFAULT_BUDGET),
            is_fixed=True,
        ),
    ] = None
    seed: Annotated[
        int | str, Option(_TRIALS, "N", "The seed of all trials.", _NUMBER, is_fixed=True)
    ] = 1
    trial_timeout: Annotated[
        float | str | None,
        Option(_TRIALS, "SECONDS", "Fail a trial that takes more seconds than this.", _NUMBER),
    ] = None
    jobs: Annotated[
        int | str | None, Option(_WORKERS, "N", "Worker processes.", _NUMBER, "all usable cores")
    ] = None
    shard: Annotated[
        str,
        Option(
            _WORKERS,
            "K/N",
            "Run only part K/N, such as 2/8, for a job array.",
            _TEXT,
            is_fixed=True,
        ),
    ] = "1/1"
    scheduler: Annotated[Any, Option(_WORKERS, "ADDRESS", "Run on this Dask scheduler.", _TEXT)] = (
        None
    )
    report: Annotated[bool, Option(_REPORT, "", "Only run the trials.", (bool,))] = True
    reference: Annotated[
        str | int | None,
        Option(
            _REPORT,
            "NAME",
            "The yardstick among cocopp's, such as best2009-16, or best2019 on bbob-largescale.",
            (str, int),
            "best 2009 on bbob",
        ),
    ] = None
    against: Annotated[
        AnyPath | Iterable[AnyPath] | Mapping[str, AnyPath] | None,
        Option(
            _REPORT,
            "SOURCE",
            "Place the solvers in a field of others, such as coco:* for all that is published, or "
            "a folder of archives. Repeat the option for several, and put a pattern in quotes.",
            (str, list),
            is_repeatable=True,
        ),
    ] = None
    repeat_check: Annotated[
        bool,
        Option(_TRIALS, "", "Skip the short trials that show whether a solver repeats.", (bool,)),
    ] = True
    redo: Annotated[
        bool,
        Option(_RESULTS, "", "Run changed solvers anew; their old results move aside.", ()),
    ] = False
    progress: bool = True  # it has no Option, because only Python callers can set it


OPTIONS: dict[str, Option] = {
    field.name: option
    for field in dataclasses.fields(RunSettings)
    for option in get_args(field.type)
    if isinstance(option, Option)
}
FIXED = tuple(name for name, option in OPTIONS.items() if option.is_fixed)


def meaning(name: str) -> str:
    """Return an option's help and its default, worded for a docstring."""
    option, default = OPTIONS[name], getattr(RunSettings, name)
    text = option.help
    if isinstance(default, bool):
        text = f"If {not default}, {text[0].lower()}{text[1:]}"
    if default is None and not option.default:
        return text
    return f"{text} Default: {option.default or repr(default)}."


def flag(name: str) -> str:
    """Return an option's name on the command line."""
    prefix = "--no-" if getattr(RunSettings, name) is True else "--"
    return prefix + name.replace("_", "-")

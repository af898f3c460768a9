"""What `stepbench new` writes for a file's ending, and the commands that run it."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from stepbench.cli.python_starters import PYTHON_STARTERS
from stepbench.errors import InputError, unknown
from stepbench.systems import libraries, shells


class Starter(NamedTuple):
    text: str
    spec: str
    build: Sequence[str] = ()  # a command that must come first
    can_be_assessed: bool = False
    remark: str = ""


def _text(name: str) -> str:
    return (Path(__file__).with_name("starter_files") / name).read_text("utf-8")


def _program(*words: str, **parameters: str) -> str:
    from stepbench.experiments.store.replay_commands import spec_to_paste
    from stepbench.solvers.interface.solver import spec_text

    command = " ".join(f'"{word}"' if re.search(r"[\s']", word) else word for word in words)
    return spec_to_paste(spec_text("program", {"command": command, **parameters}))


def _python(form: str) -> Callable[[Path], Starter]:
    name, text = PYTHON_STARTERS[form]
    return lambda file: Starter(text, f"{file}:{name}", can_be_assessed=name != "solve")


def _c_function(file: Path) -> Starter:
    return Starter(_text(f"function{file.suffix}"), f"{file}:solve")


def _c_program(file: Path) -> Starter:
    built = file.with_suffix(libraries.PROGRAM_ENDING).as_posix()
    build = "cc", "-O2", file.as_posix(), "-o", built, "-lm"
    return Starter(_text("program.c"), _program(built if "/" in built else f"./{built}"), build)


def _rust(file: Path) -> Starter:
    library = file.with_name(f"lib{file.stem}{libraries.ENDING}").as_posix()
    options = "-O", "--crate-type", "cdylib", "--crate-name", "solver"
    build = "rustc", *options, file.as_posix(), "-o", library
    return Starter(_text("function.rs"), f"{library}:solve", build)


def _with_its_name(starter: str, file: Path) -> str:
    if not re.fullmatch(r"[A-Za-z]\w*", file.stem, re.ASCII):
        raise InputError(
            f"In this language the code takes its file's name. So {file.stem} must begin with a "
            "letter, and hold only letters, digits and _."
        )
    text = _text(starter)
    if re.search(rf"(?m)(class|^function.*) {file.stem}\b[ (]", text):
        raise InputError(f"The starter uses the name {file.stem} itself. Choose another.")
    return text.replace("STARTER_NAME", file.stem)


def _java(file: Path) -> Starter:
    return Starter(_with_its_name("program.java", file), _program("java", file.as_posix()))


def _octave(file: Path) -> Starter:
    text, name = _with_its_name("program.m", file), file.as_posix()
    folder = ["-sd", file.parent.as_posix()] if file.parent != Path() else []
    matlab = _program("matlab", *folder, "-batch", file.stem, files=name)
    remark = f"For MATLAB, which we have not tried, the solver is {shells.join([matlab])}."
    path = ["--path", file.parent.as_posix()] if folder else []
    return Starter(text, _program("octave", "--quiet", "--no-history", *path, name), remark=remark)


def _r(file: Path) -> Starter:
    return Starter(_text("program.R"), _program("Rscript", file.as_posix()))


# By ending and form. The first form is the default.
_STARTERS: dict[str, dict[str, Callable[[Path], Starter]]] = {
    ".py": {form: _python(form) for form in PYTHON_STARTERS},
    ".c": {"function": _c_function, "program": _c_program},
    ".cpp": {"function": _c_function},
    ".rs": {"function": _rust},
    ".java": {"program": _java},
    ".m": {"program": _octave},
    ".R": {"program": _r},
    ".r": {"program": _r},
}
FORMS = list(dict.fromkeys(form for forms in _STARTERS.values() for form in forms))


def starter_for(file: Path, form: str | None) -> Starter:
    if file.name == "stepbench.h":
        from stepbench.solvers.languages.compiled_code.building import HEADER

        return Starter(HEADER.read_text("utf-8"), "")
    if not (forms := _STARTERS.get(file.suffix)):
        raise InputError(
            f"A solver's file ends in one of {' '.join(_STARTERS)}, and {file} does not."
        )
    if form and form not in forms:
        raise unknown("form", form, forms)
    return forms[form or next(iter(forms))](file)

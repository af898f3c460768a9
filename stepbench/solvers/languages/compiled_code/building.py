"""Build a solver in C or C++ with the system's compiler, which takes the options of GCC."""

import functools
import itertools
import logging
import os
import re
import shutil
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from stepbench.errors import InputError
from stepbench.solvers.languages.kept_folders import kept_folder
from stepbench.solvers.languages.named_files import NamedFiles, absolute
from stepbench.systems import libraries, shells
from stepbench.systems.processor import processor_model

log = logging.getLogger(__name__)

HEADER = Path(__file__).with_name("stepbench.h")
LANGUAGES = {".c": "c", ".cpp": "c++", ".cc": "c++", ".cxx": "c++"}  # by a source's ending
ENTRY = "stepbench_entry"
SHARED = ".so", ".dylib", ".dll"
_LINKED = ".o", ".a", ".so", ".dylib", ".lib"
_COMPILERS = {"c": ("CC", "cc", "gcc", "clang"), "c++": ("CXX", "c++", "g++", "clang++")}
_FLAGS = (
    "-O2",
    "-ffp-contract=off",  # some processors would fuse * and +, and so give other points
    "-fvisibility=hidden",  # or its C++ constants would be shared with other libraries
)
_INCLUDE = re.compile(rb'#[ \t]*include[ \t]*(["<])([^">\n]+)')
_MAX_OUTPUT = 20_000  # characters

# It checks the solver's type, spares C++ the `extern "C"`, and catches its exceptions.
_CALLER = """\
#include "{file}"
#include "stepbench.h"
#ifdef __cplusplus
#include <exception>
#else
#pragma GCC diagnostic error "-Wimplicit-function-declaration"
#pragma GCC diagnostic error "-Wincompatible-pointer-types"
#pragma GCC diagnostic error "-Wint-conversion"
#endif
#line 1 "stepbench's call of void {function}(stepbench_problem *)"
STEPBENCH_EXPORT void {entry}(stepbench_problem *stepbench_it) {{
#ifdef __cplusplus
    try {{ {function}(stepbench_it); }}
    catch (const std::exception &error) {{ stepbench_it->fail(stepbench_it, error.what()); }}
#else
    {function}(stepbench_it);
#endif
}}
"""


def with_includes(sources: Iterable[Path], folder: Path, flags: Sequence[str]) -> list[Path]:
    """Return the sources and all that they include, apart from the system's headers."""
    searched = [folder / name for name in _values_of("-I|-iquote|-isystem", flags)]
    found: dict[Path, None] = {}
    waiting = list(sources)
    while waiting:
        if (file := waiting.pop()) in found:
            continue
        found[file] = None
        for mark, name in _INCLUDE.findall(file.read_bytes()):
            places = [file.parent, *searched] if mark == b'"' else searched
            paths = (absolute(place / os.fsdecode(name)) for place in places)
            waiting += [path for path in paths if os.path.isfile(path)][:1]  # noqa: PTH113
    return list(found)


def linked_by(flags: Sequence[str], folder: Path) -> list[Path]:
    """Return the libraries that -l finds in the folders of -L, and those that -Wl names."""
    words = [word for flag in flags for word in flag.removeprefix("-Wl,").split(",")]
    places, found = _values_of("-L", words), [x for x in words if x.endswith(_LINKED)]
    for place, name in itertools.product(places, _values_of("-l", words)):
        files = [name[1:]] if name.startswith(":") else [f"lib{name}{end}" for end in _LINKED]
        found += (f"{place}/{file}" for file in files)
    return [absolute(folder / file) for file in found if (folder / file).is_file()]


def _values_of(options: str, flags: Sequence[str]) -> Iterator[str]:
    for flag, following in zip(flags, [*flags[1:], ""], strict=False):
        if match := re.match(options, flag):
            yield flag[match.end() :] or following


def built(files: NamedFiles, main: str, function: str, others: list[str], flags: list[str]) -> Path:
    """Return a library in which `ENTRY` calls the function of the file `main`.

    Those of `others` that are sources or libraries are built into it.
    """
    inputs = ["-x", LANGUAGES[Path(main).suffix], "-"]
    for name in others:
        if language := LANGUAGES.get(Path(name).suffix):
            inputs += ["-x", language, f"./{name}"]
    compiler = _compiler("c++" if "c++" in inputs else "c")
    sources = files.copy()
    inputs += ["-x", "none", *(str(sources / name) for name in others if name.endswith(_LINKED))]
    beside = {(sources / name).parent for name in files.contents if name.endswith(SHARED[:2])}
    inputs += (f"-Wl,-rpath,{place}" for place in sorted(beside))
    caller = _CALLER.format(file=main, function=function, entry=ENTRY)
    options = *_FLAGS, *libraries.build_options(), f"-I{HEADER.parent}"
    command = [*compiler, *options, *inputs, *flags, "-lm"]
    name = f"solver{libraries.ENDING}"

    def build(folder: Path) -> None:
        done = subprocess.run(
            [*command, "-o", folder / name],
            input=caller.encode(),
            cwd=sources,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        output = done.stdout.decode(errors="replace").rstrip()[:_MAX_OUTPUT]
        if done.returncode:
            raise InputError(f"{Path(compiler[0]).name} cannot build {main}:\n{output}")
        if output:
            log.warning("%s", output)

    machine = _version(compiler), _processor()  # several machines may share the cache
    return kept_folder((str(sources), command, caller, HEADER.read_bytes(), machine), build) / name


def _compiler(language: str) -> tuple[str, ...]:
    variable, *usual = _COMPILERS[language]
    if chosen := shells.split(os.environ.get(variable, "")):
        if not (path := shutil.which(chosen[0])):
            raise InputError(f"{variable} names the compiler {chosen[0]}, which is not installed.")
        return str(absolute(Path(path))), *chosen[1:]
    if path := next(filter(None, map(shutil.which, usual)), None):
        return (path,)
    raise InputError(
        f"There is no {language.upper()} compiler: stepbench looked for {', '.join(usual)}. "
        f"Install one, or name it in the variable {variable}."
    )


@functools.cache
def _version(compiler: tuple[str, ...]) -> bytes:
    return subprocess.run([*compiler, "--version"], capture_output=True).stdout


_processor = functools.cache(processor_model)

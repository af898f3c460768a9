"""A user's function or class, in a form that can travel to workers."""

import ast
import contextlib
import dataclasses
import functools
import hashlib
import importlib
import importlib.machinery
import importlib.util
import inspect
import io
import marshal
import pickle
import re
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle

from stepbench.errors import InputError, brief, unknown
from stepbench.solvers.interface.solver import SolverCode
from stepbench.solvers.user.fingerprints.indirect_files import IndirectFiles
from stepbench.solvers.user.fingerprints.object_walk import module_sources
from stepbench.solvers.user.fingerprints.passed_objects import fingerprint_of
from stepbench.solvers.user.loading.installed import is_installed
from stepbench.solvers.user.loading.seeding import Generators, Namespace
from stepbench.solvers.user.loading.source_files import SourceFiles, read_source
from stepbench.systems.pickling import PortablePickler

RUN_METHODS = "run", "optimize", "optimise", "minimize", "minimise", "solve"
_FIRST_ARGUMENTS_OF_HELPERS = (
    "x X xs v n d dim size beta pos position point vector pop population individual solution"
)


@dataclasses.dataclass
class Code(SolverCode):
    fingerprint: str
    getter: Callable[[], Any]
    sources: SourceFiles = dataclasses.field(default_factory=SourceFiles)
    # Whether it may call our `minimize` with bounds. If so, a change in how we treat
    # bounds changes the solver, which the fingerprint of its own code would not show.
    may_give_minimize_bounds: bool = False
    _loaded: Any = None

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)} | {
            "_loaded": None
        }

    @functools.cached_property
    def generators(self) -> Generators:
        return Generators(self._namespaces)

    @functools.cached_property
    def indirect_files(self) -> IndirectFiles:
        return IndirectFiles(self.sources)

    def home(self) -> Path | None:
        return self.sources.root

    def files_run(self) -> dict[str, str]:
        return self.indirect_files.digests

    def changed_files(self, digests: Mapping[str, str]) -> list[str]:
        return self.indirect_files.changed(digests)

    def isolated_rng_state(self) -> contextlib.AbstractContextManager[None]:
        return self.generators.isolated_rng_state(seeding=True)

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        """Run the code inside this, so that it can import its neighbours at any time."""
        with (
            self.sources.active(self.generators),
            self.indirect_files.watched(),
            self.generators.entropy.in_use(),
        ):
            yield

    def _namespaces(self) -> list[Namespace]:
        target = inner_function(self._loaded)
        functions = vars(target).values() if inspect.isclass(target) else [target]
        home = [f.__globals__ for f in functions if inspect.isfunction(f)][:1]  # even if installed
        return [*self.sources.namespaces(), *home, {"solver": self._loaded}]

    def load(self) -> Any:
        if self._loaded is None:
            with self.active(), contextlib.redirect_stdout(sys.stderr):
                self._loaded = self.getter()
        return self._loaded


def inner_function(target: Any) -> Any:
    """Return the function inside a `functools.partial`, or inside any wrapper with a `func`."""
    return getattr(target, "func", target)


def code_in_file(path: Path, attribute: str) -> Code:
    if not path.is_file():
        raise InputError(
            f"There is no file {brief(str(path), 300)}. `stepbench new FILE` writes one."
        )
    module, file = re.sub(r"\W", "_", path.stem), path.resolve()
    if module in sys.stdlib_module_names or _is_installed_module(module):
        module = f"_stepbench_{module}"  # so the file may be called random.py, or cma.py
    return _code_from(SourceFiles(file.parent, module, file), module, attribute, str(path))


def main_name_in(path: Path) -> str:
    """Return `solve`, unless the file has none, and defines just one class or else one function."""
    with (
        contextlib.suppress(InputError, SyntaxError, ValueError),  # the import reports it
        warnings.catch_warnings(action="ignore"),
    ):
        tree = ast.parse(read_source(path))
        methods = {m for n in ast.walk(tree) if isinstance(n, ast.ClassDef) for m in n.body}
        nodes = (node for node in ast.walk(tree) if node not in methods)
        names = {getattr(n, key, "") for n in nodes for key in ("id", "name", "asname")}
        public = [node for node in tree.body if not getattr(node, "name", "_").startswith("_")]
        classes = [node for node in public if isinstance(node, ast.ClassDef)]
        functions = [node for node in public if isinstance(node, ast.FunctionDef)]
        own: Sequence[ast.ClassDef | ast.FunctionDef] = [*filter(_may_run, classes)] or functions
        if own is functions and not _may_be_the_solver(functions):
            own = [cls for cls in classes if _methods(cls).intersection(RUN_METHODS)] or own
        if len(own) == 1 and not names & {"solve", "*"}:
            return own[0].name
    return "solve"


def _methods(cls: ast.ClassDef) -> set[str]:
    return {getattr(member, "name", "") for member in cls.body}


def _may_run(cls: ast.ClassDef) -> bool:
    return bool(cls.bases or _methods(cls) & {"__call__", "ask", "update"})


def _may_be_the_solver(functions: list[ast.FunctionDef]) -> bool:
    """Say whether there is just one, and its first argument may be for the problem."""
    if len(functions) != 1:
        return False
    first = re.match(r"\*?\w+", ast.unparse(functions[0].args))
    return bool(first and first[0] not in _FIRST_ARGUMENTS_OF_HELPERS.split())


def _is_installed_module(name: str) -> bool:
    spec = importlib.machinery.PathFinder.find_spec(name)
    return name == "stepbench" or bool(spec and spec.origin and is_installed(spec.origin))


def _code_from(sources: SourceFiles, module: str, attribute: str, shown: str) -> Code:
    entropy = Generators().entropy  # so that this process imports it as the workers do
    with _import_errors(shown), contextlib.redirect_stdout(sys.stderr), entropy.in_use():
        sources.follow_imports(module)
    code = Code(sources.fingerprint(), functools.partial(_get, module, attribute, shown), sources)
    code.may_give_minimize_bounds = _names_minimize_and_bounds("".join(sources.texts()).encode())
    return code


def _names_minimize_and_bounds(content: bytes) -> bool:
    """Search a source or a pickle. In a pickle, a name follows its length, which here is 9."""
    imports_us = re.search(rb"(import [\w ,.]*|from |\x09)stepbench|stepbench\.solvers", content)
    return bool(imports_us) and b"minimize" in content and b"bounds" in content


def code_in_module(module: str, attribute: str, folder: Path | None) -> Code:
    """Look for the module in `folder` first, as `python -m` would."""
    file = module_file(module, folder)
    if file.suffix == ".py" and not is_installed(file):
        return _code_from(module_sources(module, str(file)), module, attribute, module)
    getter = functools.partial(_get, module, attribute, module)
    packages = _packages_of(module.partition(".")[0])
    versions = repr(sorted(map(metadata.version, packages))).encode()
    fingerprint = hashlib.sha256(file.read_bytes() + versions).hexdigest()[:16]
    return Code(fingerprint, getter, packages=tuple(packages))


@functools.cache
def _packages_of(module: str) -> list[str]:
    """This reads the records of all installed packages, which takes a fifth of a second."""
    return metadata.packages_distributions().get(module, [])


class _Pickler(PortablePickler):
    def reducer_override(self, value: object) -> Any:
        """cloudpickle would drop the file's name, and tracebacks could then show no line."""
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


def code_of_object(target: object) -> Code:
    """Pickle the object with the user's modules that it uses, so workers run what was hashed."""
    fingerprint, modules = fingerprint_of(target)
    registered = cloudpickle.list_registry_pickle_by_value()
    try:
        with contextlib.ExitStack() as stack:
            for module in (sys.modules[name] for name in modules - registered):
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
            _Pickler(pickled := io.BytesIO()).dump(target)
    except (pickle.PicklingError, TypeError, ValueError) as error:
        raise InputError(f"{brief(target)} cannot be sent to worker processes: {error}.") from None
    code = Code(fingerprint, functools.partial(pickle.loads, pickled.getvalue()), _loaded=target)
    code.may_give_minimize_bounds = _names_minimize_and_bounds(pickled.getvalue())
    return code


def module_file(module: str, folder: Path | None) -> Path:
    """Find the module's file without importing it or its packages."""
    parts = module.split(".")
    spec = None
    if all(part.isidentifier() for part in parts):
        find = importlib.machinery.PathFinder.find_spec
        importlib.invalidate_caches()
        spec = find(parts[0], [str(folder.resolve())]) if folder else None
        if not (spec and spec.origin):
            spec = importlib.util.find_spec(parts[0]) or spec
        for part in parts[1:]:
            spec = spec and find(part, list(spec.submodule_search_locations or ()))
    if not (spec and spec.has_location and spec.origin):
        raise InputError(f"There is no module {brief(module)}. Name a file as file.py:name.")
    return Path(spec.origin)


@contextlib.contextmanager
def _import_errors(shown: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        raise InputError(f"Cannot import {shown}{_where(error)}") from None


def _get(module: str, attribute: str, shown: str) -> Any:
    with _import_errors(shown):
        found = importlib.import_module(module)
    for name in attribute.split("."):
        if not hasattr(found, name):
            own = [k for k, v in vars(found).items() if getattr(v, "__module__", None) == module]
            raise unknown(f"name in {shown}:", name, own or ["(it defines nothing)"])
        found = getattr(found, name)
    return found


def _where(error: BaseException) -> str:
    """Say in one line what went wrong, and in which line of the user's."""
    if isinstance(error, SyntaxError):
        return f", line {error.lineno} of {Path(error.filename or '').name}: {error.msg}."
    frames = traceback.extract_tb(error.__traceback__)
    own = [f for f in frames if not (f.filename.startswith("<") or is_installed(f.filename))]
    place = f", line {own[-1].lineno} of {Path(own[-1].filename).name}" if own else ""
    return f"{place}: {type(error).__name__}: {' '.join(str(error).split())}"

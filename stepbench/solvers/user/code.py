"""A user's function or class, in a form that can travel to workers."""

import contextlib
import dataclasses
import functools
import hashlib
import importlib
import importlib.machinery
import importlib.util
import inspect
import pickle
import re
import sys
import traceback
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any

import cloudpickle

from stepbench.errors import InputError, brief, unknown
from stepbench.solvers.user.fingerprint import fingerprint_of, module_sources
from stepbench.solvers.user.sources import Sources, is_installed


@dataclasses.dataclass
class Code:
    fingerprint: str
    getter: Callable[[], Any]
    sources: Sources | None = None
    _loaded: Any = None

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_loaded": None}

    def active(self) -> contextlib.AbstractContextManager[None]:
        """Run the code inside this, so that it can import its neighbours at any time."""
        return self.sources.active() if self.sources else contextlib.nullcontext()

    def load(self) -> Any:
        if self._loaded is None:
            with self.active(), contextlib.redirect_stdout(sys.stderr):
                self._loaded = self.getter()
        return self._loaded


def code_in_file(path: Path, attribute: str) -> Code:
    if not path.is_file():
        raise InputError(
            f"There is no file {brief(str(path), 300)}. `stepbench new FILE` writes one."
        )
    # Under a name of its own, the file may be called solvers.py, cma.py or random.py.
    module, file = "_stepbench_" + re.sub(r"\W", "_", path.stem), path.resolve()
    sources = Sources(file.parent, module, file)
    return Code(
        sources.fingerprint(), functools.partial(_get, module, attribute, str(path)), sources
    )


def code_in_module(module: str, attribute: str, folder: Path | None) -> Code:
    """Look for the module in `folder` first, as `python -m` would."""
    file = _module_file(module, folder)
    getter = functools.partial(_get, module, attribute, module)
    if file.suffix == ".py" and not is_installed(file):
        sources = module_sources(module, str(file))
        return Code(sources.fingerprint(), getter, sources)
    packages = metadata.packages_distributions().get(module.partition(".")[0], [])
    versions = repr(sorted(map(metadata.version, packages))).encode()
    return Code(hashlib.sha256(file.read_bytes() + versions).hexdigest()[:16], getter)


def code_of_object(target: object) -> Code:
    # Sent whole, it is the very code that was fingerprinted, and needs no file on the worker.
    module = inspect.getmodule(getattr(target, "func", target))
    try:
        with contextlib.ExitStack() as stack:
            own = module and not is_installed(getattr(module, "__file__", None))
            if (
                module
                and own
                and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
            ):
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
            pickled = cloudpickle.dumps(target)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"{brief(target)} cannot be sent to worker processes: {error}.") from None
    return Code(fingerprint_of(target), functools.partial(pickle.loads, pickled), None, target)


def _module_file(module: str, folder: Path | None) -> Path:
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


def _get(module: str, attribute: str, shown: str) -> Any:
    try:
        found = importlib.import_module(module)
    except (Exception, SystemExit) as error:
        raise InputError(f"Cannot import {shown}{_where(error)}") from None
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

"""Identify a function or class that was passed as an object, as from a notebook."""

import contextlib
import dataclasses
import dis
import enum
import functools
import hashlib
import importlib.util
import inspect
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from stepbench.solvers.fingerprint_format import with_parts
from stepbench.solvers.old_names import MOVED
from stepbench.solvers.user.fingerprints.syntax import NoSource, bytecode_of, syntax_of
from stepbench.solvers.user.installed import is_installed, is_own_module
from stepbench.solvers.user.source_files import SourceFiles

_FOREIGN_DEPTH = 2  # how far to look into other packages' objects, such as a frozen distribution


def fingerprint_of(target: object) -> tuple[str, set[str]]:
    """Hash the code, and all that it reads from its closure and globals, but not where it stands.

    So running a notebook's cell again changes nothing, and editing a helper or a constant does.
    Also return the names of the user's modules that were met on the way.
    """
    walk, source = _Walk(by_source=False), ""
    bytecode = walk.digest(target)
    with contextlib.suppress(NoSource):
        source = _Walk(by_source=True).digest(target)
    python = "{}.{}".format(*sys.version_info)
    return with_parts(bytecode, python=python, source=source), walk.modules


def module_sources(name: str, file: str) -> SourceFiles:
    path = Path(file)
    return SourceFiles(path.parents[name.count(".") + (path.name == "__init__.py")], name, path)


class _Walk:
    def __init__(self, *, by_source: bool) -> None:
        self._by_source = by_source
        self.modules: set[str] = set()
        self._seen: dict[int, object] = {}  # kept, so that no other object gets their ids

    def digest(self, target: object) -> str:
        text = "\0".join(self.describe(target, 0))
        return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]

    def describe(self, value: Any, depth: int) -> Iterator[str]:
        if isinstance(value, np.ndarray) and value.dtype != object:
            yield f"{value.shape}{value.dtype}{hashlib.sha256(value.tobytes()).hexdigest()}"
        elif value is None or isinstance(value, str | bytes | int | float | complex | np.generic):
            yield repr(value)
        elif isinstance(value, set | frozenset):
            yield from sorted("".join(self.describe(item, depth)) for item in value)
        elif isinstance(value, tuple) or id(value) not in self._seen:
            self._seen[id(value)] = value
            yield type(value).__name__
            parts = self._parts(value)
            if parts is None:  # another package's object, whose text may say nothing of its state
                text, depth = repr(value), depth + 1
                state = getattr(value, "__dict__", None) if depth <= _FOREIGN_DEPTH else None
                parts = [re.sub(r"0x[0-9a-fA-F]+", "", text), state if "0x" in text else None]
            for part in parts:
                yield from self.describe(part, depth)

    def _parts(self, value: Any) -> list[Any] | None:
        if isinstance(value, list | tuple):
            return list(value)
        if isinstance(value, dict):
            return list(value.items())
        if isinstance(value, CodeType):
            return bytecode_of(value)
        if isinstance(value, functools.partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, ModuleType):
            return [value.__name__, _public(value) if self._is_own(value.__name__) else None]
        if isinstance(value, FunctionType) or inspect.isclass(value):
            return self._parts_of_definition(value)
        if hasattr(value, "__dict__") and self._is_own(type(value).__module__):
            is_member = self._by_source and isinstance(value, enum.Enum)
            return [type(value), value.name if is_member else vars(value)]
        # A decorator's work, such as a cache, np.vectorize or Numba's.
        return [value.__wrapped__] if hasattr(value, "__wrapped__") else None

    def _parts_of_definition(self, value: Any) -> list[Any]:
        if not self._is_own(value.__module__):
            return [self._home(value), value.__qualname__, getattr(value, "__wrapped__", None)]
        if inspect.isclass(value):
            return [value.__bases__, _written(value) if self._by_source else _public(value)]
        code, cells = value.__code__, [cell.cell_contents for cell in value.__closure__ or ()]
        read, imports = _names(code, "LOAD_GLOBAL", "LOAD_NAME"), _names(code, "IMPORT_NAME")
        if self._by_source:  # their order depends on the compiler
            code, read, imports = syntax_of(value), sorted(set(read)), sorted(set(imports))
        used = {name: value.__globals__.get(name) for name in read}
        imported = list(map(_file_fingerprint, imports))
        return [code, value.__defaults__, value.__kwdefaults__, vars(value), cells, used, imported]

    def _home(self, value: Any) -> str:
        """Say where an installed function or class is from, in words that outlast a move."""
        module: str = value.__module__
        package = module.partition(".")[0]
        if self._by_source:
            return package
        has_moved = package == "stepbench" and value.__name__ in MOVED
        return MOVED[value.__name__][0] if has_moved else module

    def _is_own(self, name: str) -> bool:
        if (own := is_own_module(name)) and name != "__main__" and name in sys.modules:
            self.modules.add(name)
        return own


def _public(owner: object) -> dict[str, Any]:
    members = vars(owner).items()
    return {k: v for k, v in members if inspect.isfunction(v) or not k.startswith(("__", "_abc"))}


def _written(cls: type) -> dict[str, Any]:
    """Return the members that the user wrote. What Python generates changes with its version."""
    if issubclass(cls, enum.Enum):
        methods = {k: v for k, v in vars(cls).items() if not k.startswith("_") and callable(v)}
        return {member.name: member.value for member in cls} | methods
    members = {
        name: member
        for name, member in _public(cls).items()
        if not inspect.isfunction(member) or not _is_generated(inspect.unwrap(member))
    }
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    factories = {f.name: f.default_factory for f in fields if callable(f.default_factory)}
    return members | {"<fields>": [f.name for f in fields], "<factories>": factories}


def _is_generated(function: FunctionType) -> bool:
    file = function.__code__.co_filename
    if function.__name__ == "__annotate__":
        return True
    if file == "<string>":  # the methods of a dataclass, and the constructor of a named tuple
        return (
            "__create_fn__" in function.__code__.co_qualname or "_tuple_new" in function.__globals__
        )
    return is_installed(file)


def _names(code: CodeType, *operations: str) -> list[str]:
    names = [step.argval for step in dis.get_instructions(code) if step.opname in operations]
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return names + [name for constant in inner for name in _names(constant, *operations)]


def _file_fingerprint(name: str) -> str:
    """A module that a function's body imports comes from its file, in the worker."""
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return ""
    if not (spec and spec.origin and spec.origin.endswith(".py")) or is_installed(spec.origin):
        return ""
    return module_sources(name, spec.origin).fingerprint()

"""Identify a function or class that was passed as an object, as from a notebook."""

import dis
import functools
import hashlib
import inspect
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from stepbench.solvers.user.sources import Sources, is_installed


def fingerprint_of(target: object) -> str:
    """Hash the code, and all that it reads from its closure and globals, but not where it stands.

    So running a notebook's cell again changes nothing, and editing a helper or a constant does.
    """
    return hashlib.sha256("\0".join(_describe(target, {})).encode(errors="replace")).hexdigest()[
        :16
    ]


def module_sources(name: str, file: str) -> Sources:
    path = Path(file)
    return Sources(path.parents[name.count(".") + (path.name == "__init__.py")], name, path)


def _describe(value: Any, seen: dict[int, object]) -> Iterator[str]:
    if isinstance(value, np.ndarray) and value.dtype != object:
        yield f"{value.shape}{value.dtype}{hashlib.sha256(value.tobytes()).hexdigest()}"
    elif value is None or isinstance(value, str | bytes | int | float | complex | np.generic):
        yield repr(value)
    elif isinstance(value, set | frozenset):
        yield from sorted("".join(_describe(item, seen)) for item in value)
    elif isinstance(value, tuple) or id(value) not in seen:
        seen[id(value)] = value  # kept, so that no other object gets its id
        yield type(value).__name__
        for part in _parts(value):
            yield from _describe(part, seen)


def _parts(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, ModuleType):
        return [value.__name__, _file_fingerprint(value.__name__)]
    if isinstance(value, FunctionType) or inspect.isclass(value):
        return _parts_of_definition(value)
    if hasattr(value, "__wrapped__"):  # a decorator's work, such as a cache or Numba's
        return [value.__wrapped__]
    if hasattr(value, "__dict__") and not _is_foreign(type(value)):
        return [type(value), vars(value)]
    return [re.sub(r"0x[0-9a-fA-F]+", "", repr(value))]


def _parts_of_definition(value: Any) -> list[Any]:
    if _is_foreign(value):
        return [value.__module__, value.__qualname__, getattr(value, "__wrapped__", None)]
    if inspect.isclass(value):
        members = vars(value).items()
        own = {k: v for k, v in members if callable(v) or not k.startswith(("__", "_abc"))}
        return [value.__bases__, own]
    cells = [cell.cell_contents for cell in value.__closure__ or ()]
    used = {name: value.__globals__.get(name) for name in _names(value.__code__)}
    return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, used]


def _names(code: CodeType) -> list[str]:
    loads = (
        i.argval for i in dis.get_instructions(code) if i.opname in ("LOAD_GLOBAL", "LOAD_NAME")
    )
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return [*loads, *(name for constant in inner for name in _names(constant))]


def _is_foreign(definition: Any) -> bool:
    """Say whether it is Python's or an installed package's. A notebook's `__main__` is not."""
    module = sys.modules.get(definition.__module__)
    if module is None or module.__name__ == "__main__":
        return False
    return is_installed(getattr(module, "__file__", None))


def _file_fingerprint(name: str) -> str:
    file = getattr(sys.modules.get(name), "__file__", None)
    if file is None or is_installed(file) or not file.endswith(".py"):
        return ""
    return module_sources(name, file).fingerprint()

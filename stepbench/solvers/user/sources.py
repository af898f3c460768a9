"""A user's module and its neighbours, read once and imported from memory.

Every worker then runs the very code that was fingerprinted, even if the files are edited during
the run or the worker is on another machine.
"""

import ast
import contextlib
import hashlib
import importlib.abc
import importlib.util
import sys
import sysconfig
import warnings
from collections.abc import Iterator
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType

from stepbench.decoding import decode
from stepbench.errors import InputError


def is_installed(file: str | Path | None) -> bool:
    """Say whether a module's file is Python's, an installed package's or our own."""
    if file is None:
        return True
    path, homes = Path(file), (Path(sysconfig.get_path("stdlib")), Path(__file__).parents[2])
    in_packages = {"site-packages", "dist-packages"}.intersection(path.parts)
    return bool(in_packages) or any(path.is_relative_to(home) for home in homes)


class Sources(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self, root: Path, name: str, path: Path) -> None:
        """Read the module `name` from `path`, and all that it imports from under `root`."""
        self._root = root
        self._files: dict[str, tuple[Path, str]] = {}
        self._modules: dict[str, ModuleType] = {}
        self._add(name, path)
        self._add_import(name.rpartition(".")[0])

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_modules": {}}

    def fingerprint(self) -> str:
        texts = sorted(text for _, text in self._files.values())
        return hashlib.sha256(repr(texts).encode()).hexdigest()[:16]

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        """Make these modules importable for a while only: two solvers may each have a `utils`."""
        own = self._files.keys() - sys.stdlib_module_names
        shadowed = {name: sys.modules.pop(name) for name in own if name in sys.modules}
        sys.modules.update(self._modules)
        sys.meta_path.insert(0, self)
        sys.path.append(str(self._root))  # for what no import statement names, or is not Python
        try:
            yield
        finally:
            with contextlib.suppress(ValueError):
                sys.meta_path.remove(self)
                sys.path.remove(str(self._root))
            self._modules = {name: sys.modules.pop(name) for name in own if name in sys.modules}
            sys.modules.update(shadowed)

    def find_spec(
        self, fullname: str, path: object = None, target: object = None
    ) -> ModuleSpec | None:
        if fullname not in self._files:
            return None
        file = self._files[fullname][0]
        is_package = file.name == "__init__.py"
        spec = ModuleSpec(fullname, self, origin=str(file), is_package=is_package)
        spec.has_location = True
        if is_package:
            spec.submodule_search_locations = [str(file.parent)]
        return spec

    def exec_module(self, module: ModuleType) -> None:
        file, text = self._files[module.__name__]
        exec(compile(text, file, "exec", dont_inherit=True), vars(module))

    def get_source(self, fullname: str) -> str:
        """Tracebacks ask for this where the file is out of reach."""
        return self._files[fullname][1]

    def _add(self, name: str, path: Path) -> None:
        text = _read(path)
        self._files[name] = path, text
        package = name if path.name == "__init__.py" else name.rpartition(".")[0]
        for imported in _imports(text, package):
            self._add_import(imported)

    def _add_import(self, name: str) -> None:
        parts = name.split(".")
        if not name or parts[0] in sys.stdlib_module_names or parts[0] == "stepbench":
            return
        for length in range(1, len(parts) + 1):
            prefix, place = ".".join(parts[:length]), self._root.joinpath(*parts[:length])
            file = next(
                (f for f in (place / "__init__.py", place.with_suffix(".py")) if f.is_file()), None
            )
            if prefix in self._files:
                continue
            if file:
                self._add(prefix, file)
            elif not place.is_dir() or (length == 1 and _is_elsewhere(prefix)):
                return
            else:  # a package without an __init__.py
                self._files[prefix] = place / "__init__.py", ""


def _is_elsewhere(name: str) -> bool:
    """A plain folder gives way to an installed package of its name, as in Python itself."""
    spec = importlib.util.find_spec(name)
    return spec is not None and spec.origin is not None


def _read(path: Path) -> str:
    try:
        content = path.read_bytes()
        with contextlib.suppress(UnicodeDecodeError):
            return decode(content)
        return importlib.util.decode_source(content)  # it may declare its encoding
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (SyntaxError, UnicodeDecodeError):
        raise InputError(f"{path} is in a legacy code page. Save it as UTF-8.") from None


def _imports(text: str, package: str) -> Iterator[str]:
    """Yield every module that an import statement might name, inside functions too."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text)
    except (SyntaxError, ValueError):
        return  # importing it will say what is wrong
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with contextlib.suppress(ImportError):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in node.names)

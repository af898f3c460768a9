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
        """Read the module `name` from `path`, and all it imports but installed packages."""
        self._root = root
        self._roots = [root, *_own_path_entries()]
        self._files: dict[str, tuple[Path, str]] = {}
        self._modules: dict[str, ModuleType] = {}
        self._add(name, path)
        self._add_import(name.rpartition(".")[0])

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_modules": {}}

    def fingerprint(self) -> str:
        texts = sorted(text for _, text in self._files.values())
        return hashlib.sha256(repr(texts).encode()).hexdigest()[:16]

    def follow_imports(self, name: str) -> None:
        """Import the module once, and read what it finds in folders that it adds to `sys.path`."""
        before, path = set(sys.modules), list(sys.path)
        try:
            with self.active():
                importlib.import_module(name)
                self._roots += [root for root in _own_path_entries() if root not in self._roots]
        finally:
            sys.path[:] = path
        known = set(self._files)
        for module, (file, text) in list(self._files.items()):
            self._add_imports_of(module, file, text)
        for module in (self._files.keys() - known - before) & sys.modules.keys():
            self._modules[module] = sys.modules.pop(module)

    def namespaces(self) -> list[dict[str, object]]:
        return [vars(module) for module in self._modules.values()]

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
        self._files[name] = path, _read(path)
        self._add_imports_of(name, *self._files[name])

    def _add_imports_of(self, name: str, path: Path, text: str) -> None:
        package = name if path.name == "__init__.py" else name.rpartition(".")[0]
        for imported in _imports(text, package):
            self._add_import(imported)

    def _add_import(self, name: str) -> None:
        top, *rest = name.split(".")
        if not top or top in sys.stdlib_module_names or top == "stepbench":
            return
        root = next((root for root in self._roots if _file_of(root / top)), None)
        if not root and not _is_elsewhere(top):  # it may be a package without an __init__.py
            root = next((root for root in self._roots if (root / top).is_dir()), None)
        for length in range(len(rest) + 1 if root else 0):
            prefix, place = ".".join([top, *rest[:length]]), Path(root or "", top, *rest[:length])
            if prefix in self._files:
                continue
            if file := _file_of(place):
                self._add(prefix, file)
            elif place.is_dir():
                self._files[prefix] = place / "__init__.py", ""


def _own_path_entries() -> list[Path]:
    return [path for entry in sys.path if not is_installed(path := Path(entry).resolve())]


def _file_of(place: Path) -> Path | None:
    return next((f for f in (place / "__init__.py", place.with_suffix(".py")) if f.is_file()), None)


def _is_elsewhere(name: str) -> bool:
    """A plain folder gives way to an installed package of its name, as in Python itself."""
    try:
        spec = importlib.util.find_spec(name)
    except ValueError:  # it is loaded, and does not say from where
        return True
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

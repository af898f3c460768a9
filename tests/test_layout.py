import ast
import collections
import re
import sys
import tomllib
from importlib import metadata

from tests.helpers import ROOT


def nodes(pattern, *kinds):
    for path in ROOT.glob(pattern):
        tree = ast.parse(path.read_text("utf-8"))
        yield from (node for node in ast.walk(tree) if isinstance(node, kinds))


def imported(pattern):
    for node in nodes(pattern, ast.Import, ast.ImportFrom):
        prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        yield from (prefix + alias.name for alias in node.names)


def test_every_package_that_we_import_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = {re.match(r"[\w-]+", entry)[0] for entry in project["dependencies"]}
    modules = {name.partition(".")[0] for name in imported("stepbench/**/*.py")}
    modules -= {"stepbench", "distributed", *sys.stdlib_module_names}  # Dask is an extra
    packages = metadata.packages_distributions()
    assert {packages[module][0].lower() for module in modules} - declared == set()


def test_no_two_classes_share_a_name():
    names = collections.Counter(node.name for node in nodes("stepbench/**/*.py", ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_test_modules_do_not_import_each_other():
    pattern = r"tests\..*\b(test_\w+|conftest)\b"
    assert [name for name in imported("tests/**/*.py") if re.match(pattern, name)] == []


def test_only_the_systems_package_asks_which_system_this_is():
    question = re.compile(
        r"sys\.platform|os\.name\b|import shlex|from sys import|system\(\) *(==|in)"
    )
    files = (
        path for path in ROOT.glob("stepbench/**/*.py") if question.search(path.read_text("utf-8"))
    )
    assert {path.parent.name for path in files} == {"systems"}

import grimp
import pytest

from stepbench import source_digest
from stepbench.postprocessing.measuring import cache
from stepbench.solvers.built_in.registry import PRESETS
from stepbench.solvers.compiler.compiled import source_hash
from stepbench.solvers.engine.loop import Loop, SearchSpace, _runs
from stepbench.solvers.standalone.single_steps import tell
from stepbench.source_digest import PACKAGE, imported_by

LOOPS = {"tpa", "one-plus-one", "active-cma"}


def keys():
    """Those of some strategies' loops, of a step of AskTell, and of the cached results."""
    found = {x: source_hash(_runs, [Loop, SearchSpace, PRESETS[x].strategy]) for x in LOOPS}
    found["AskTell"] = source_hash(tell, [SearchSpace, PRESETS["one-plus-one"].strategy])
    return found | {"results": cache.key([])}


@pytest.mark.parametrize(
    ("file", "recompiled"),
    [
        ("experiments/coco/suites.py", set()),
        ("solvers/adapters/scipy_adapter.py", set()),
        ("solvers/strategies/one_plus_one.py", {"one-plus-one", "AskTell"}),
        ("solvers/components/rules_and_shapes.py", {"tpa", "active-cma"}),  # a base class
        ("solvers/engine/recorder.py", LOOPS),  # constants that the loop imports
        ("solvers/engine/loop.py", LOOPS),
        ("solvers/compiler/compiled_lanes.py", {*LOOPS, "AskTell"}),
    ],
)
def test_an_edit_misses_the_caches_of_all_that_uses_the_file(file, recompiled, monkeypatch):
    before, sources = keys(), source_digest._sources()
    monkeypatch.setitem(sources, PACKAGE / file, sources[PACKAGE / file] + b"# edited")
    monkeypatch.setattr(cache, "_code_identity", cache._code_identity.__wrapped__)
    assert {name for name, key in keys().items() if key != before[name]} == {"results", *recompiled}


def test_we_find_every_import_that_the_import_linter_finds():
    def file_of(module):
        place = PACKAGE.parent.joinpath(*module.split("."))
        return (
            place.with_suffix(".py") if place.with_suffix(".py").exists() else place / "__init__.py"
        )

    graph = grimp.build_graph("stepbench", cache_dir=None)
    for module in graph.modules:
        theirs = set(map(file_of, graph.find_modules_directly_imported_by(module)))
        assert theirs <= imported_by(file_of(module)), module

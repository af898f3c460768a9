import json

import pytest

import stepbench
from stepbench.postprocessing.reading import downloads
from tests.postprocessing.mock_archive import serving
from tests.postprocessing.samples import AWKWARD


@pytest.fixture
def archive(tmp_path, monkeypatch):
    """An empty mock of COCO's online archive, with a cache of its own and short pauses."""
    with serving() as server:
        monkeypatch.setenv("STEPBENCH_COCO_ARCHIVE", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("STEPBENCH_CACHE", str(tmp_path / "cache"))
        monkeypatch.setattr(downloads, "PAUSES", (0.01, 0.01, 0.01))
        yield server


@pytest.fixture(scope="session")
def awkward(tmp_path_factory, _isolated):
    """A results folder, with its report, whose labels mean something in every output format."""
    folder = tmp_path_factory.mktemp("awkward") / "it's <a> 50% $path & {more}"
    specs = [f"csa(popsize={6 + i}, label={json.dumps(x)})" for i, x in enumerate(AWKWARD)]
    stepbench.run(specs, folder, functions="1,21", dimensions="2,3", instances="1-5", budget=300)
    return folder


@pytest.fixture(scope="session")
def awkward_field(awkward, tmp_path_factory):
    """The report on the first of those solvers, in a field of the other two."""
    folder = tmp_path_factory.mktemp("field")
    stepbench.report(awkward, folder, solvers=[AWKWARD[0]], against=awkward)
    return folder

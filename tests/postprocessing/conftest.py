import json

import pytest

import stepbench
from tests.postprocessing.samples import AWKWARD


@pytest.fixture(scope="session")
def awkward(tmp_path_factory, _isolated):
    """A results folder, with its report, whose labels mean something in every output format."""
    folder = tmp_path_factory.mktemp("awkward") / "it's <a> 50% $path & {more}"
    specs = [f"csa(popsize={6 + i}, label={json.dumps(x)})" for i, x in enumerate(AWKWARD)]
    stepbench.run(specs, folder, functions="1,21", dimensions="2,3", instances="1-5", budget=300)
    return folder

import os
from pathlib import Path

import pytest
from hypothesis import settings

import stepbench

pytest.register_assert_rewrite("tests.helpers")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _isolated(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STEPBENCH_CACHE", str(home / "cache"))
        patch.setenv("OFFLINE_LOG", str(home / "offline.log"))
        patch.setenv("PYTHONPATH", str(Path(__file__).parent / "offline"), os.pathsep)
        patch.setenv("MPLBACKEND", "Agg")
        patch.setenv("no_proxy", "127.0.0.1")
        yield


@pytest.fixture(autouse=True)
def _stays_offline(_isolated):
    yield
    log = Path(os.environ["OFFLINE_LOG"])
    attempts = log.read_text() if log.exists() else ""
    log.unlink(missing_ok=True)
    assert not attempts


@pytest.fixture(scope="session")
def results(tmp_path_factory, _isolated):
    """Three solvers, with problems that all, some and none of the trials solve. Only read it."""
    folder = tmp_path_factory.mktemp("shared") / "results"
    stepbench.run(
        ["one-plus-one", "csa", "random-search"],
        folder,
        functions="1,7,8,15,21",
        dimensions="2,5",
        budget=500,
        report=False,
    )
    return folder

import os
import signal
import time
from pathlib import Path

import pytest

from tests.helpers import cli, contents, journal_lines, wait_until
from tests.processes import ENDLESS, is_alive, is_evaluating, start, workers_of

if not hasattr(signal, "SIGKILL"):
    pytest.skip("these send POSIX signals", allow_module_level=True)

RUN = ["run", "csa", "--functions", "3,4", "--dimensions", "5", "--budget", "1e4", "--no-report"]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("expected")
    cli(*RUN, "-o", folder)
    return contents(folder / "data")


@pytest.mark.slow
@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="it reads Linux's /proc")
@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)]
)
def test_workers_deep_in_compiled_code_end_with_their_parent(number, status, tmp_path):
    with start(*ENDLESS, "-o", tmp_path) as process:
        try:
            wait_until(lambda: sum(map(is_evaluating, workers_of(process))) == 2)
            workers = workers_of(process)
        finally:
            os.killpg(process.pid, number)
        assert process.wait(2) == status
        wait_until(lambda: not any(map(is_alive, workers)), 2)
        assert "Traceback" not in process.stderr.read()


@pytest.mark.parametrize(
    "number", [signal.SIGINT, pytest.param(signal.SIGKILL, marks=pytest.mark.slow)]
)
def test_the_same_command_resumes_and_repeats_no_finished_trial(number, expected, tmp_path):
    with start(*RUN, "-o", tmp_path) as process:
        wait_until(lambda: len(journal_lines(tmp_path)) >= 5)
        time.sleep(0.02)
        process.send_signal(number)
        messages = process.stderr.read()
    assert ("the same command resumes" in messages) == (number == signal.SIGINT)
    finished = [line for line in journal_lines(tmp_path) if line.endswith(b'"}')]
    assert 5 <= len(finished) < 30
    assert f"{len(finished)} of 30 are already done" in cli(*RUN, "-o", tmp_path).stderr
    assert set(finished) < set(journal_lines(tmp_path))
    assert len(journal_lines(tmp_path)) == 30
    assert contents(tmp_path / "data") == expected


def test_ctrl_c_is_not_lost_in_a_destructor(tmp_path):
    (tmp_path / "s.py").write_text(
        "import signal, time\n"
        "class Dying:\n"
        "    def __del__(self): signal.raise_signal(signal.SIGINT)\n"
        "Dying(); time.sleep(100)\n"
    )
    cli("run", "s.py", "-o", "r", cwd=tmp_path, status=130)

"""Start the command in the background, and look at its workers."""

import contextlib
import subprocess
from pathlib import Path

from tests.helpers import COMMAND

ENDLESS = ["run", "csa", "--functions=24", "--dimensions=20", "--budget=1e9", "--jobs=2"]


@contextlib.contextmanager
def start(*arguments):
    """A test that fails must not wait for an endless run."""
    command = [*COMMAND, *map(str, arguments)]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as run:
        try:
            yield run
        except BaseException:
            run.kill()
            raise


def workers_of(process):
    return Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[0] != "Z"
    except OSError:
        return False


def is_evaluating(pid):
    with contextlib.suppress(FileNotFoundError):  # a file may close between two looks
        return any(str(fd.resolve()).endswith(".tdat") for fd in Path(f"/proc/{pid}/fd").iterdir())
    return False

"""The parent's handle on one worker process."""

import collections
import contextlib
import json
import os
import pickle
import queue
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from typing import Any

from stepbench.errors import InputError

_ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "BLIS_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMEXPR_NUM_THREADS",
    ),
    "1",
)
_BOOT = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from stepbench.experiments.worker import main; main(sys.argv[2])"
)


class Process:
    """A fresh interpreter in a process group of its own. Its messages arrive in `events`."""

    def __init__(self, events: "queue.SimpleQueue[tuple[Process, str, Any]]") -> None:
        self.tasks: collections.deque[int] = collections.deque()  # the first one is running
        self.function: bytes | None = None
        self.since = 0.0  # when the running task began
        self.is_quick = False  # whether the last one took hardly longer than passing it on
        self.deadline: float | None = None
        self.timed_out = False
        self.is_leaving = False
        self._scratch = _make_scratch()
        self._process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-c",
                _BOOT,
                json.dumps(list(map(str, sys.path))),
                self._scratch,
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"PYTHONHASHSEED": "0"},  # sets iterate alike in all
            start_new_session=True,
        )
        self._reader = threading.Thread(target=self._read, args=(events,), daemon=True)
        self._reader.start()

    def send(self, kind: str, content: bytes) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError):  # a dead worker is reported by its reader
            self._process.stdin.write(pickle.dumps((kind, content)))
            self._process.stdin.flush()

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def kill(self) -> None:
        """Kill the worker and whatever it has started."""
        with contextlib.suppress(ProcessLookupError, PermissionError):
            if sys.platform == "win32":
                self._process.kill()
            else:
                os.killpg(self._process.pid, signal.SIGKILL)

    def close(self) -> int:
        """End the worker, clean up after it and return its exit status."""
        self.kill()
        status = self._process.wait()
        assert self._process.stdin
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        shutil.rmtree(self._scratch, ignore_errors=True)
        return status

    def _read(self, events: "queue.SimpleQueue[tuple[Process, str, Any]]") -> None:
        assert self._process.stdout
        with self._process.stdout, contextlib.suppress(Exception):  # the end, or a torn message
            while True:
                events.put((self, *pickle.load(self._process.stdout)))
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)  # so that its own exit status is known, and not our kill's
        events.put((self, "ended", None))


def _make_scratch() -> str:
    """Make a folder whose path COCO's option parser can take, in memory if there is room."""
    roots = [tempfile.gettempdir(), "/tmp", "/var/tmp", "C:\\Windows\\Temp"]
    with contextlib.suppress(OSError):
        if shutil.disk_usage("/dev/shm").free > 2**31:  # COCO flushes every line that it logs
            roots.insert(0, "/dev/shm")
    for root in roots:
        if re.fullmatch(r"([A-Za-z]:)?[A-Za-z0-9_./\\~-]{1,120}", root):
            with contextlib.suppress(OSError):
                return tempfile.mkdtemp(prefix="stepbench-", dir=root)
    raise InputError("COCO needs a temporary folder with a plain ASCII path. Set TMPDIR to one.")

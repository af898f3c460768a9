"""The worker's side of the pool: read a task from the parent, run it, send the result."""

import contextlib
import logging
import os
import pickle
import queue
import shutil
import sys
import threading
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, NoReturn

from stepbench.errors import InputError
from stepbench.systems import held_files, processes, shells


class Failure(NamedTuple):
    """What a task returns in place of a result when it raises, crashes or times out."""

    message: str
    error: Exception | None = None  # only an exception of a kind that the parent can act on
    files: dict[str, bytes] | None = None  # what a dead worker left in its scratch folder


class _Session:
    """The state of this worker process, which `main` sets up."""

    scratch: Path
    to_parent: BinaryIO
    process: int
    is_timed = False
    sending = threading.Lock()


def scratch() -> Path:
    """Return this worker's own temporary folder. Its path is short ASCII without spaces."""
    return _Session.scratch


def files_in(folder: Path) -> dict[str, bytes]:
    """Return the files in and under a scratch folder, by name."""
    return {path.name: held_files.read(path) for path in folder.rglob("*") if path.is_file()}


def start_clock(delay: float = 0) -> None:
    """Tell the parent that the task's timeout runs from `delay` seconds after now."""
    _Session.is_timed = True
    _send("clock", delay)


def stop_clock() -> None:
    """Allow the rest of a timed task ample time. Outside a worker, this does nothing."""
    if _Session.is_timed:
        start_clock(delay=10 * held_files.PATIENCE)


def finish_and_exit(result: Callable[[], object]) -> NoReturn:
    """Send the running task's result from wherever it is stuck, and end the process."""
    _send("last result", _attempt(result))
    _exit()


def is_worker() -> bool:
    return hasattr(_Session, "process")


def start_over() -> NoReturn:
    """End this process, and have the pool give the running task to another."""
    _send("leaving", None)
    _exit()


def _send(kind: str, content: object) -> None:
    if os.getpid() != _Session.process:  # a fork that a task made must not write to our pipe
        if kind == "log":
            return
        os._exit(0)
    message = pickle.dumps((kind, content))
    with _Session.sending:
        try:
            _Session.to_parent.write(message)
            _Session.to_parent.flush()
        except OSError:
            _exit()


def _exit() -> NoReturn:
    shutil.rmtree(_Session.scratch, ignore_errors=True)
    processes.exit_with_group()


def _listen(from_parent: BinaryIO, inbox: "queue.SimpleQueue[tuple[str, bytes]]") -> None:
    """End the process when the parent's end of the pipe closes, which even kill -9 brings about."""
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(from_parent))
    _exit()


class _ForwardToParent(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _send("log", (record.levelno, record.getMessage()))


def _attempt(function: Callable[[], object]) -> object:
    try:
        return function()
    except InputError as error:
        return Failure(str(error), error)
    except OSError as error:
        plain = OSError(error.errno, error.strerror or str(error), error.filename)
        return Failure(traceback.format_exc(), plain)
    except BaseException:
        return Failure(traceback.format_exc())


def main(scratch_folder: str) -> None:
    # Whatever a task prints goes to standard error, and it reads nothing of the parent's pipe.
    from_parent, _Session.to_parent = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    shells.write_utf8(sys.stderr)
    sys.stdout = sys.stderr
    _Session.scratch, _Session.process = Path(scratch_folder), os.getpid()
    log = logging.getLogger("stepbench")
    log.setLevel(logging.INFO)
    log.addHandler(_ForwardToParent())
    log.propagate = False
    processes.become_a_worker()

    inbox: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(from_parent, inbox), daemon=True).start()
    task = _Task(b"")
    while True:
        kind, content = inbox.get()
        if kind == "function":
            task = _Task(content)
        else:
            _send("result", _attempt(lambda: task(content)))  # noqa: B023 (called at once)


class _Task:
    """Unpickles its function only with the first item, so that an error there fails that item."""

    def __init__(self, pickled: bytes) -> None:
        self._pickled = pickled
        self._function: Callable[[Any], object] | None = None

    def __call__(self, item: bytes) -> object:
        self._function = self._function or pickle.loads(self._pickled)
        return self._function(pickle.loads(item))

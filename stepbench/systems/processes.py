"""Starting, interrupting and ending a worker together with the processes that it has started.

POSIX has process groups and signals for this. Windows has job objects and exit codes.
"""

import contextlib
import os
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from stepbench.systems import windows_job

# Batch systems stop a job with SIGTERM, and SIGBREAK is Windows' Ctrl-Break.
STOP_SIGNALS: list[int] = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)
]
_CREATE_NEW_PROCESS_GROUP = 0x200
_WINDOWS_ERRORS = 0xC0000000  # exit codes from here on are the system's, and known in hexadecimal
# What taskkill and the Task Manager, os.kill, Stop-Process and a closed console leave.
_KILLED_ON_WINDOWS = (1, 9, 15, 0xFFFFFFFF, 0xC000013A)


def group_options() -> dict[str, Any]:
    """Return the options with which `Popen` starts a process that Ctrl-C does not reach."""
    if sys.platform == "win32":
        return {"creationflags": _CREATE_NEW_PROCESS_GROUP}
    else:
        return {"start_new_session": True}


def become_a_worker() -> None:
    """Ignore stop signals, as the parent ends this process, and have its children end with it."""
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: None)
    if sys.platform == "win32":
        windows_job.end_children_with_this_process()
    else:
        _let_forks_be_terminated()


def kill_group(process: "subprocess.Popen[bytes]") -> None:
    """Kill a worker and whatever it has started."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        if sys.platform == "win32":
            # In a venv this is a launcher, whose own job takes the real Python with it.
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)


class GuardedProcess:
    """A process behind pipes. It can be killed with its children, and never outlives ours.

    On POSIX it shares a process group with a guard, which kills the group when its pipe from us
    closes. Even kill -9 brings that about. On Windows, the worker's job object does this.
    """

    def __init__(self, words: Sequence[str], folder: Path) -> None:
        self._guard: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        pipe, nowhere, options = subprocess.PIPE, subprocess.DEVNULL, group_options()
        if sys.platform != "win32":
            guard = "/bin/sh", "-c", "trap '' HUP INT TERM; read line; kill -9 0"
            self._guard = subprocess.Popen(
                guard, stdin=pipe, stdout=nowhere, stderr=nowhere, process_group=0
            )
            options = {"process_group": self._guard.pid}
        try:
            self.process: subprocess.Popen[bytes] = subprocess.Popen(
                words, stdin=pipe, stdout=pipe, stderr=pipe, cwd=folder, **options
            )
        except BaseException:
            self._end_guard()
            raise

    def kill(self) -> None:
        self._end_guard()
        self.process.kill()

    def close(self) -> None:
        self.kill()
        self.process.wait()
        for stream in filter(None, [self.process.stdin, self.process.stdout]):
            stream.close()

    def _end_guard(self) -> None:
        """Only once: afterwards the group's number may be another's."""
        with self._lock:
            if guard := self._guard:
                self._guard = None
                kill_group(guard)
                guard.communicate()


def exit_with_group() -> NoReturn:
    """End this worker and whatever it has started."""
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    os._exit(0)


def interrupt_this_process() -> None:
    """Act as Ctrl-C does, from any thread."""
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)  # os.kill would end the process without clean-up
    else:
        os.kill(os.getpid(), signal.SIGINT)  # which also wakes the main thread


def signal_from_a_fork(parent: int) -> None:
    """Send SIGUSR1. Windows has neither that nor forks."""
    if sys.platform != "win32":
        os.kill(parent, signal.SIGUSR1)


def peak_memory() -> int:
    """Return the most bytes that this process has held, or 0 where we cannot tell."""
    if sys.platform == "win32":
        return 0
    elif sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    else:  # here, getrusage would begin at the parent's peak
        with contextlib.suppress(OSError):
            if peak := re.search(rb"VmHWM:\s*(\d+)", Path("/proc/self/status").read_bytes()):
                return 1024 * int(peak[1])
        return 0


def may_be_killed_from_outside(status: int) -> bool:
    if sys.platform == "win32":
        return status in _KILLED_ON_WINDOWS
    else:
        return status in (-signal.SIGKILL, -signal.SIGTERM)


def cause_of_death(status: int) -> str:
    if status < 0:
        return f"Its process was ended by signal {-status} ({signal.strsignal(-status)})."
    if status >= _WINDOWS_ERRORS:
        return f"Its process exited with status 0x{status:X}."
    return f"Its process exited with status {status}."


if sys.platform != "win32":

    def _let_forks_be_terminated() -> None:
        """Let SIGTERM end a task's forks, although the worker itself ignores it.

        A fork inherits the worker's handler. So the signal is blocked from before the fork until
        the child has restored the default, and none gets lost in between.
        """

        def mask(how: int) -> None:
            signal.pthread_sigmask(how, [signal.SIGTERM])

        def in_child() -> None:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            mask(signal.SIG_UNBLOCK)

        os.register_at_fork(
            before=lambda: mask(signal.SIG_BLOCK),
            after_in_parent=lambda: mask(signal.SIG_UNBLOCK),
            after_in_child=in_child,
        )

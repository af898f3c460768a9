"""A program that has been started: its lines, its standard error, and its end."""

import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from stepbench.systems import processes
from stepbench.text import size_text

_MAX_LINE = 32 * 10**6  # bytes
_KEPT_OF_STDERR = 8000  # bytes, from its end
_TICK = 0.1  # seconds. Time is counted in these, so that a suspended machine loses none
_TIME_TO_READ = 10  # seconds, for which an answer may find no room in the pipe


class ProgramFault(Exception):
    """The program can no longer be spoken with. The message says why."""


class RunningProgram:
    def __init__(self, words: Sequence[str], folder: Path, *, shows_stderr: bool) -> None:
        self._group = processes.GuardedProcess(words, folder)
        self._process = process = self._group.process
        assert process.stdin
        assert process.stdout
        self._readline, self._to_program = process.stdout.readline, process.stdin.fileno()
        self._unsent = b""
        self._alarm: tuple[list[float], Callable[[], object]] | None = None  # seconds left, action
        self._cause = ""  # why we have killed it
        self._stderr = b""
        self._stderr_file: Path | None = None
        self._stderr_lock, self._has_ended = threading.Lock(), threading.Event()
        self._draining = threading.Thread(target=self._drain, args=(shows_stderr,), daemon=True)
        self._draining.start()
        threading.Thread(target=self._watch, daemon=True).start()

    @property
    def stderr(self) -> str:
        return self._stderr.decode(errors="replace")

    def receive(self) -> bytes:
        line = self._readline(_MAX_LINE)
        if line[-1:] != b"\n":
            if len(line) == _MAX_LINE:
                raise ProgramFault(f"The program printed a line of over {size_text(_MAX_LINE)}.")
            raise self._why_it_is_gone("output")
        return line

    def send(self, lines: bytes) -> None:
        try:
            self._unsent = lines
            while self._unsent:
                self._unsent = self._unsent[os.write(self._to_program, self._unsent) :]
        except OSError:
            raise self._why_it_is_gone("input") from None

    def _why_it_is_gone(self, stream: str) -> ProgramFault:
        try:
            status = self._process.wait(1)
        except subprocess.TimeoutExpired:
            return ProgramFault(f"The program closed its standard {stream}.")
        ending = processes.cause_of_death(status).replace("Its process", "The program")
        return ProgramFault(self._cause or ending)

    def set_alarm(self, seconds: float, action: Callable[[], object]) -> None:
        """Have another thread act after this time, unless the alarm is cleared or set anew."""
        self._alarm = [seconds], action

    def clear_alarm(self) -> None:
        self._alarm = None

    def kill(self, cause: str) -> None:
        """End it from any thread. Whoever waits for a line then gets this cause."""
        self._cause = self._cause or cause
        self._group.kill()

    def keep_stderr_in(self, file: Path | None) -> None:
        """Forget what it has printed so far. A file outlasts a worker that has timed out."""
        with self._stderr_lock:
            self._stderr, self._stderr_file = b"", file

    def close(self) -> None:
        """End it with all that it has started, and read the rest of its standard error."""
        if not self._has_ended.is_set():
            self._has_ended.set()
            self._group.close()
            self._draining.join(1)

    def _drain(self, is_shown: bool) -> None:
        assert self._process.stderr
        with self._process.stderr as stream:
            while news := os.read(stream.fileno(), 2**16):
                if is_shown:
                    print(news.decode(errors="replace"), end="", file=sys.stderr, flush=True)
                with self._stderr_lock, contextlib.suppress(OSError):
                    self._stderr = (self._stderr + news)[-_KEPT_OF_STDERR:]
                    if self._stderr_file:
                        self._overwrite(self._stderr_file)

    def _overwrite(self, file: Path) -> None:
        """The text only grows. So the file need not be emptied, and a kill cannot find it so."""
        with os.fdopen(os.open(file, os.O_WRONLY | os.O_CREAT), "wb") as kept:
            kept.write(self._stderr)

    def _watch(self) -> None:
        stuck, stuck_for = b"", 0.0
        while not self._has_ended.wait(_TICK):
            if self._process.poll() is not None:
                self._group.kill()  # its children would keep its pipes open
                return
            stuck_for = stuck_for + _TICK if stuck and self._unsent is stuck else 0.0
            stuck = self._unsent
            if stuck_for > _TIME_TO_READ:
                self.kill("The program does not read the answers to its requests.")
            if alarm := self._alarm:
                left, action = alarm
                left[0] -= _TICK
                if -_TICK < left[0] <= 0:
                    action()

"""Progress on standard error: a bar in a terminal, and an occasional plain line in a log."""

import sys
import time
from typing import Any, Self


def duration(seconds: float) -> str:
    minutes, whole_seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{whole_seconds:02}"


class Progress:
    """Counts `total` steps. The time left is judged by `work`, the sum of the steps' weights."""

    def __init__(self, what: str, total: int, work: float = 0, *, show: bool = True) -> None:
        self._what, self._total, self._work = what, total, work or total
        self._show = show and total > 0
        self._steps, self._work_done = 0, 0.0
        self._started = self._first_step = time.monotonic()
        self._first_work = 0.0
        self._next_line = self._started + 5
        self._bar: Any = None

    def __enter__(self) -> Self:
        if self._show and sys.stderr.isatty():
            from rich import console, progress

            self._bar = progress.Progress(
                progress.BarColumn(),
                progress.TextColumn("{task.description}", markup=False),
                progress.TimeElapsedColumn(),
                console=console.Console(stderr=True),
                transient=True,
                redirect_stdout=False,
                refresh_per_second=4,
            )
            self._task = self._bar.add_task(self._line(), total=self._work)
            self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar:
            self._bar.stop()

    def advance(self, work: float = 1) -> None:
        now = time.monotonic()
        self._steps += 1
        self._work_done += work
        if self._steps == 1:  # starting and compiling say nothing about the pace
            self._first_step, self._first_work = now, work
        if self._bar:
            self._bar.update(self._task, completed=self._work_done, description=self._line())
        elif self._show and now >= self._next_line:
            print(self._line(), file=sys.stderr, flush=True)
            self._next_line = now + min(max(10, (now - self._started) / 5), 600)

    def _line(self) -> str:
        line = f"{self._steps:,} of {self._total:,} {self._what}"
        elapsed = time.monotonic() - self._first_step
        if self._steps < 3 or elapsed < 1:
            return line
        pace = elapsed / (self._work_done - self._first_work)
        return f"{line}, about {duration(pace * max(0, self._work - self._work_done))} left"

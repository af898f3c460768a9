"""A pool of worker processes in which each task fails alone.

The executors of the standard library and of loky lose every pending task when one worker dies,
cannot say whose task killed it, and cannot stop a single stuck one.
"""

import collections
import contextlib
import logging
import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn, Self, TypeVar

import cloudpickle

from stepbench.inputs.numbers import whole_number
from stepbench.progress import Progress
from stepbench.systems import processes
from stepbench.workers.cores import usable_cores
from stepbench.workers.worker import Failure
from stepbench.workers.worker_handle import WorkerHandle

log = logging.getLogger(__name__)

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_JOBS = 1024
_QUICK = 0.02  # seconds; a worker whose last task was this quick gets one task in advance
_TICK = 0.1  # seconds between two checks of the workers' clocks


def check_jobs(jobs: int | str | None) -> int:
    """Return the number of workers: by default, the cores that affinity and cgroups allow."""
    if jobs is None:
        return usable_cores()
    return whole_number(jobs, "The number of jobs", high=MAX_JOBS)


class Pool:
    """Starts workers as tasks need them, and kills them all when its `with` block ends."""

    def __init__(self, jobs: int | str | None = None, *, progress: bool = False) -> None:
        self.jobs, self.shows_progress = check_jobs(jobs), progress
        self.warnings: set[str] = set()  # that workers have logged
        self._workers: list[WorkerHandle] = []
        self._next_check, self._closed, self._starting = 0.0, False, threading.Lock()
        self._events: queue.SimpleQueue[tuple[WorkerHandle, str, Any]] = queue.SimpleQueue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with self._starting:  # another thread may be inside `attempt`
            self._closed = True
        self._end_workers()

    def _end_workers(self) -> None:
        for worker in self._workers:
            worker.kill()
        while self._workers:
            self._workers.pop().close()

    def attempt(
        self,
        function: Callable[[Item], Result],
        items: Sequence[Item],
        timeout: float | None = None,
        skip: Callable[[Item], bool] = lambda item: False,
    ) -> Iterator[tuple[int, Result | Failure]]:
        """Start the items in order, and yield each one's index and result as it finishes.

        `timeout` runs from the task's call of `worker.start_clock`. `skip` is asked when an
        item's turn has come.
        """
        pickled = cloudpickle.dumps(function)
        waiting, retried = collections.deque(range(len(items))), set[int]()
        while True:
            while waiting and (skip(items[waiting[0]]) or self._assign(pickled, waiting[0], items)):
                waiting.popleft()
            if self._closed or not (waiting or any(worker.tasks for worker in self._workers)):
                return
            worker, kind, content = self._next_event(timeout)
            if worker not in self._workers:
                continue
            if kind == "log":
                log.log(content[0], "%s", content[1])
                if content[0] >= logging.WARNING:
                    self.warnings.add(content[1])
            elif kind in ("result", "last result"):
                now = time.monotonic()
                worker.is_quick, worker.since = now - worker.since < _QUICK, now
                worker.is_leaving |= kind == "last result"
                yield worker.tasks.popleft(), content
            elif kind == "leaving":
                worker.is_leaving = True
            elif kind == "ended":
                self._workers.remove(worker)
                status, files = worker.end(), worker.files()
                worker.close()
                waiting.extendleft(reversed(worker.tasks))
                if not worker.tasks or (worker.is_leaving and not worker.timed_out):
                    continue
                if worker.timed_out:
                    cause = f"It timed out after {timeout:g} seconds."
                    yield waiting.popleft(), Failure(cause, files=files)
                elif processes.may_be_killed_from_outside(status) and waiting[0] not in retried:
                    retried.add(waiting[0])  # probably not the task's fault
                else:
                    yield waiting.popleft(), Failure(processes.cause_of_death(status), files=files)

    def map(
        self,
        function: Callable[[Item], Result | Failure],
        items: Sequence[Item],
        *,
        what: str = "",
        cost: Callable[[Item], float] = lambda item: 1,
        on_failure: Callable[[Item, Failure], Result] | None = None,
    ) -> list[Result]:
        """Run the costliest items first, and return the results in the order of the items.

        `what` names the items in the progress, and without it none is shown. The first failure is
        raised, unless `on_failure` makes a result of it.
        """
        order = sorted(range(len(items)), key=lambda index: -cost(items[index]))
        results: dict[int, Result] = {}
        show = self.shows_progress and bool(what)
        with Progress(what, len(items), sum(map(cost, items)), show=show) as progress:
            for position, result in self.attempt(function, [items[index] for index in order]):
                item = items[order[position]]
                if isinstance(result, Failure):
                    try:
                        result = (on_failure or _raise_failure)(item, result)
                    except BaseException:
                        self._end_workers()
                        raise
                results[order[position]] = result
                progress.advance(cost(item))
        return [results[index] for index in range(len(items))]

    def _free_worker(self) -> WorkerHandle | None:
        living = [w for w in self._workers if not w.is_leaving]
        if idle := next((worker for worker in living if not worker.tasks), None):
            return idle
        with self._starting:
            if len(self._workers) < self.jobs and not self._closed:
                self._workers.append(WorkerHandle(self._events))
                return self._workers[-1]
        return next((w for w in living if w.is_quick and len(w.tasks) == 1), None)

    def _assign(self, function: bytes, index: int, items: Sequence[object]) -> bool:
        """Give the item to a worker, if one is free."""
        if not (worker := self._free_worker()):
            return False
        if worker.function != function:
            worker.function, worker.is_quick = function, False
            worker.send("function", function)
        if not worker.tasks:
            worker.since = time.monotonic()
        worker.tasks.append(index)
        worker.send("item", cloudpickle.dumps(items[index]))
        return True

    def _next_event(self, timeout: float | None) -> tuple[WorkerHandle, str, Any]:
        """Wait for a worker's message, and meanwhile kill those whose time is up."""
        while True:
            if (now := time.monotonic()) >= self._next_check:
                self._next_check = now + _TICK
                for worker in list(self._workers):
                    worker.supervise(timeout)
            with contextlib.suppress(queue.Empty):
                return self._events.get(timeout=_TICK)


def _raise_failure(item: object, failure: Failure) -> NoReturn:
    raise failure.error or RuntimeError(f"A worker failed.\n{failure.message}")

"""A pool of worker processes in which each task fails alone.

The executors of the standard library and of loky lose every pending task when one worker dies,
cannot say whose task killed it, and cannot stop a single stuck one.
"""

import collections
import logging
import queue
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Self, TypeVar

import cloudpickle

from stepbench.experiments.process import Process
from stepbench.experiments.ranges import whole_number
from stepbench.experiments.worker import Failure

log = logging.getLogger(__name__)

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_JOBS = 1024
_QUICK = 0.02  # seconds; after such a task, a worker gets the next one before it asks
_TICK = 0.1
_KILLED_FROM_OUTSIDE = (-9, -15)


def check_jobs(jobs: int | str | None) -> int:
    """Return the number of workers: by default, the cores that affinity and cgroups allow."""
    if jobs is None:
        import loky

        return int(loky.cpu_count())
    return whole_number(jobs, "The number of jobs", high=MAX_JOBS)


class Pool:
    """Starts workers as tasks need them, and kills them all when its `with` block ends."""

    def __init__(self, jobs: int | str | None = None) -> None:
        self.jobs = check_jobs(jobs)
        self._workers: list[Process] = []
        self._events: queue.SimpleQueue[tuple[Process, str, Any]] = queue.SimpleQueue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for worker in self._workers:
            worker.kill()
        while self._workers:
            self._workers.pop().close()

    def attempt(
        self,
        function: Callable[[Item], Result],
        items: Sequence[Item],
        timeout: float | None = None,
    ) -> Iterator[tuple[int, Result | Failure]]:
        """Start the items in order, and yield each one's index and result as it finishes.

        `timeout` runs from the task's call of `worker.start_clock`.
        """
        pickled = cloudpickle.dumps(function)
        waiting, retried = collections.deque(range(len(items))), set[int]()
        next_check = 0.0
        while waiting or any(worker.tasks for worker in self._workers):
            while waiting and (free := self._free_worker()):
                self._assign(free, pickled, waiting[0], items[waiting.popleft()])
            if (now := time.monotonic()) >= next_check:
                self._check_workers(now)
                next_check = now + _TICK
            try:
                worker, kind, content = self._events.get(timeout=_TICK)
            except queue.Empty:
                continue
            now = time.monotonic()
            if kind == "log":
                log.log(content[0], "%s", content[1])
            elif kind == "clock" and timeout:
                worker.deadline = now + timeout
            elif kind == "result" and not worker.timed_out:
                worker.is_quick, worker.since = now - worker.since < _QUICK, now
                worker.deadline = None
                yield worker.tasks.popleft(), content
            elif kind == "ended" and worker in self._workers:
                self._workers.remove(worker)
                status = worker.close()
                waiting.extendleft(reversed(worker.tasks))
                if not worker.tasks:
                    continue
                if worker.timed_out:
                    yield waiting.popleft(), Failure(f"It timed out after {timeout:g} seconds.")
                elif status in _KILLED_FROM_OUTSIDE and waiting[0] not in retried:
                    retried.add(waiting[0])  # probably not the task's fault
                else:
                    yield waiting.popleft(), Failure(_cause_of_death(status))

    def map(
        self,
        function: Callable[[Item], Result],
        items: Sequence[Item],
        on_result: Callable[[], None] = lambda: None,
    ) -> list[Result]:
        """Return the results in the order of the items. The first failure is raised."""
        results: dict[int, Result] = {}
        for index, result in self.attempt(function, items):
            if isinstance(result, Failure):
                self.__exit__()
                raise result.error or RuntimeError(f"A worker failed.\n{result.message}")
            results[index] = result
            on_result()
        return [results[index] for index in range(len(items))]

    def _free_worker(self) -> Process | None:
        living = [worker for worker in self._workers if not worker.timed_out]
        if idle := next((worker for worker in living if not worker.tasks), None):
            return idle
        if len(self._workers) < self.jobs:
            self._workers.append(Process(self._events))
            return self._workers[-1]
        return next((w for w in living if w.is_quick and len(w.tasks) == 1), None)

    def _assign(self, worker: Process, function: bytes, index: int, item: object) -> None:
        if worker.function is not function:
            worker.function, worker.is_quick = function, False
            worker.send("function", function)
        if not worker.tasks:
            worker.since = time.monotonic()
        worker.tasks.append(index)
        worker.send("item", cloudpickle.dumps(item))

    def _check_workers(self, now: float) -> None:
        for worker in self._workers:
            # A result that waits in the queue was in time, however long the parent took to look.
            if worker.deadline is not None and now > worker.deadline and self._events.empty():
                worker.timed_out = True
            if worker.timed_out or worker.has_ended():
                worker.kill()  # a dead worker's children would keep its pipe open


def _cause_of_death(status: int) -> str:
    if status >= 0:
        return f"Its process exited with status {status}."
    return f"Its process was ended by signal {-status} ({signal.strsignal(-status)})."

import logging
import os
import signal
import sys
import time

import pytest

from stepbench import InputError
from stepbench.workers import worker
from stepbench.workers.pool import Pool
from tests.helpers import wait_until
from tests.other_systems import needs_posix


def behave(how):
    worker.start_clock()
    if how == "raise":
        raise ValueError("on purpose")
    if how == "exit":
        sys.exit(3)
    if how == "hard exit":
        os._exit(4)
    if how == "kill":
        os.kill(os.getpid(), signal.SIGKILL)
    if how == "sleep":
        time.sleep(1000)
    print("this must not reach the parent's pipe")
    return how


@needs_posix
def test_each_bad_task_fails_alone():
    items = [1, "raise", 2, "exit", 3, "hard exit", 4, "kill", 5, "sleep", 6]
    with Pool(2) as pool:
        results = dict(pool.attempt(behave, items, timeout=1))
    assert [results[i] for i in range(0, 11, 2)] == [1, 2, 3, 4, 5, 6]
    causes = ["ValueError: on purpose", "SystemExit: 3", "status 4", "signal 9", "timed out"]
    for index, cause in zip(range(1, 11, 2), causes, strict=True):
        assert cause in results[index].message


@needs_posix
def test_a_timeout_ends_a_task_whose_child_has_left_the_group_with_the_pipe(tmp_path):
    def leave_a_daemon(how):
        if how == "sleep" and not os.fork():
            os.setsid()
            wait_until((tmp_path / "over").exists, 300)
            os._exit(0)
        return behave(how)

    with Pool(1) as pool:
        results = dict(pool.attempt(leave_a_daemon, ["sleep", 1], timeout=0.5))
    (tmp_path / "over").touch()
    assert ("timed out" in results[0].message, results[1]) == (True, 1)


def test_a_timeout_ends_a_task_that_keeps_the_parent_busy(monkeypatch):
    def chatter(_):
        worker.start_clock()
        while True:
            logging.getLogger("stepbench").info("still here")
            time.sleep(0.002)

    monkeypatch.setattr("stepbench.workers.pool.log.log", lambda *_: time.sleep(0.004))
    with Pool(1) as pool:
        assert "timed out" in dict(pool.attempt(chatter, [0], timeout=0.3))[0].message


def test_a_worker_that_sticks_after_its_last_result_is_replaced():
    def stick(item):
        worker._exit = lambda: time.sleep(1000)
        worker.finish_and_exit(lambda: item)

    with Pool(1) as pool:
        assert pool.map(stick, [1, 2]) == [1, 2]


@needs_posix
def test_a_fork_that_returns_does_not_answer_for_the_task():
    def fork(item):
        if child := os.fork():
            os.waitpid(child, 0)
        return item if child else "the fork"

    with Pool(1) as pool:
        assert pool.map(fork, [1, 2]) == [1, 2]


@needs_posix
def test_a_task_whose_worker_was_killed_from_outside_runs_again(tmp_path):
    def killed_once(marker):
        if not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return "done"

    with Pool(1) as pool:
        assert pool.map(killed_once, [tmp_path / "marker"]) == ["done"]


@needs_posix
def test_workers_have_one_blas_thread_and_leave_nothing_behind():
    def describe(_):
        return os.environ["OPENBLAS_NUM_THREADS"], os.getpid(), worker.scratch()

    with Pool(2) as pool:
        found = pool.map(describe, range(2))
    assert len({pid for _, pid, _ in found}) == 2
    for threads, pid, scratch in found:
        assert threads == "1"
        assert not scratch.exists()
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)


def test_a_refusal_in_a_worker_stays_a_refusal():
    def refuse(_):
        raise InputError("no")

    with Pool(1) as pool, pytest.raises(InputError, match=r"^no$"):
        pool.map(refuse, [0])

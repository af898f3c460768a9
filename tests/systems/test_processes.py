import ctypes
import os
import signal
import subprocess
import sys
import types
from unittest import mock

import pytest

from stepbench.systems import processes, windows_job
from stepbench.workers.pool import Pool
from tests.helpers import logged, plan_of, wait_until
from tests.other_systems import needs_posix, pretend


def test_on_windows_a_lost_ctrl_c_comes_again_without_os_kill(monkeypatch):
    pretend(monkeypatch, processes, "win32")
    monkeypatch.setattr(os, "kill", lambda *_: pytest.fail("that ends the process on Windows"))
    with pytest.raises(KeyboardInterrupt):
        processes.interrupt_this_process()


def test_on_windows_a_worker_that_taskkill_ends_is_tried_once_more(tmp_path, monkeypatch):
    def end_with(status):
        with (tmp_path / str(status)).open("a") as attempts:
            attempts.write("x")
        os._exit(status)

    def as_on_windows(status, real=processes.may_be_killed_from_outside):
        with monkeypatch.context() as patch:
            pretend(patch, processes, "win32")
            return real(status)

    monkeypatch.setattr(processes, "may_be_killed_from_outside", as_on_windows)
    with Pool(1) as pool:
        results = dict(pool.attempt(end_with, [1, 3]))
    assert [(tmp_path / name).read_text() for name in "13"] == ["xx", "x"]
    assert results[0].message == "Its process exited with status 1."


def test_a_crash_on_windows_is_named_as_windows_names_it():
    assert "status 0xC0000005" in processes.cause_of_death(3221225477)


def test_on_windows_a_worker_leaves_the_consoles_group(monkeypatch):
    pretend(monkeypatch, processes, "win32")
    assert processes.group_options() == {"creationflags": 0x200}


@pytest.mark.parametrize("is_granted", [True, False])
def test_on_windows_a_worker_enters_a_job_that_ends_with_it(is_granted, monkeypatch, caplog):
    """The sizes and numbers are those of winnt.h for 64 bits."""
    calls, job, this_process = [], 2**40, 2**64 - 1

    def set_up(handle, kind, limits, size):
        flags = int.from_bytes(ctypes.string_at(limits, size)[16:20], "little")
        calls.append((handle.value, kind, size, flags))
        return True

    def assign(handle, process):
        calls.append((handle.value, process.value))
        return is_granted

    kernel = types.SimpleNamespace(
        CreateJobObjectW=lambda *_: job,
        GetCurrentProcess=lambda: this_process,
        SetInformationJobObject=set_up,
        AssignProcessToJobObject=assign,
    )
    monkeypatch.setattr(ctypes, "WinDLL", {"kernel32": kernel}.get, raising=False)
    for module in processes, windows_job:
        pretend(monkeypatch, module, "win32")
    with mock.patch.object(signal, "signal"):
        processes.become_a_worker()
    assert calls == [(job, 9, 144, 0x2000), (job, this_process)]
    assert ("may outlive" in caplog.text) != is_granted


def test_a_tasks_child_ends_with_its_worker():
    """It imitates nothing, so on Windows it tests the real job object."""
    psutil = pytest.importorskip("psutil")

    def start_a_child(_):
        return subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"]).pid

    def has_ended():
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    with Pool(1) as pool:
        child = psutil.Process(pool.map(start_a_child, [0])[0])
        assert not has_ended()
    wait_until(has_ended, 30)


def test_a_path_longer_than_any_command_line_reaches_the_worker(tmp_path, monkeypatch):
    more = [str(tmp_path / f"é{index:060}") for index in range(1500)]
    monkeypatch.setattr(sys, "path", [*sys.path, *more])
    with Pool(1) as pool:
        assert pool.map(eval, ["__import__('sys').path"]) == [sys.path]


@needs_posix
def test_coco_takes_a_scratch_folder_with_a_drive_letter(tmp_path, capfd):
    (scratch := tmp_path / "C:").mkdir()
    logged(plan_of(["csa"], functions=1, dimensions=2, instances=1, budget=5), scratch)
    ctypes.CDLL(None).fflush(None)
    assert capfd.readouterr() == ("", "")

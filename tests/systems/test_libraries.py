"""The loaders of macOS and Windows are made up here, around the real memory of cocoex."""

import ctypes
import struct
import types
from pathlib import Path

import cocoex
import pytest

from stepbench.experiments.coco import noise
from stepbench.systems import libraries
from tests.helpers import logged, plan_of
from tests.other_systems import needs_linux, pretend


def as_macos(monkeypatch, start, size):
    def dladdr(function, info):
        info[1] = 2**40
        return function == "the entry"

    def getsegmentdata(header, name, length):
        assert (header.value, name) == (2**40, b"__DATA")
        length._obj.value = size
        return start

    runtime = types.SimpleNamespace(dladdr=dladdr, getsegmentdata=getsegmentdata)
    monkeypatch.setattr(libraries, "c_runtime", lambda: runtime)
    pretend(monkeypatch, libraries, "darwin")
    return types.SimpleNamespace(PyInit_interface="the entry")


def as_windows(monkeypatch, start, size):
    """The headers are read as if they lay one page below the variables."""

    def section(name, address, length, flags):
        return struct.pack("<8s6I2HI", name, length, address, 512, 1024, 0, 0, 0, 0, flags)

    headers = b"MZ".ljust(0x3C, b"\0") + struct.pack("<I", 64)
    headers += struct.pack("<4s2H3I2H", b"PE", 0x8664, 2, 0, 0, 0, 240, 0) + bytes(240)
    headers += section(b".text", 2**31, 4096, 0x60000020)
    headers += section(b".data", 4096, size, 0xC0000040)
    base = start - 4096
    monkeypatch.setattr(ctypes, "string_at", lambda at, count: headers[at - base :][:count])
    pretend(monkeypatch, libraries, "win32")
    return types.SimpleNamespace(_handle=base)


@needs_linux
@pytest.mark.parametrize("imitate", [as_macos, as_windows])
def test_bbob_noisy_gives_the_same_logs_on_other_systems(imitate, tmp_path, monkeypatch):
    plan = plan_of(
        ["csa"], suite="bbob-noisy", functions="107-109", dimensions=2, instances=1, budget=20
    )
    on_linux = [parts for _, parts in logged(plan, tmp_path)]
    (span,) = libraries.writable_memory(Path(cocoex.interface.__file__))
    library = imitate(monkeypatch, *span)
    monkeypatch.setattr(ctypes, "CDLL", lambda file: library)
    monkeypatch.setattr(libraries, "_on_linux", None)
    monkeypatch.setattr(noise, "_counters", noise._counters.__wrapped__)
    assert [parts for _, parts in logged(plan, tmp_path)] == on_linux


def test_the_user_is_told_where_the_noise_cannot_be_placed(monkeypatch, caplog):
    monkeypatch.setattr(libraries, "writable_memory", lambda file: [])
    assert noise._counters.__wrapped__() is None
    assert "differ from those of other machines" in caplog.text

"""Compiled libraries: the C runtime, a user's own, and where a module has its variables."""

import contextlib
import ctypes
import functools
import os
import re
import struct
import sys
from pathlib import Path

Span = tuple[int, int]  # an address, and a size in bytes

ENDING = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
PROGRAM_ENDING = ".exe" if sys.platform == "win32" else ""
_IMAGE_SCN_MEM_WRITE = 0x80000000


@functools.cache
def c_runtime() -> ctypes.CDLL:
    """Return the C library that Python's extension modules share."""
    return ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)


def seed_c_runtime(seed: int) -> None:
    """Seed `rand`, and `random` and `drand48` where there are such."""
    for name in "srand", "srandom", "srand48":
        if function := getattr(c_runtime(), name, None):
            function(ctypes.c_long(seed))


def build_options() -> list[str]:
    """Return the options with which a compiler like GCC makes a library."""
    if sys.platform == "win32":
        return ["-shared", "-static"]
    elif sys.platform == "darwin":
        return ["-shared", "-fPIC"]
    else:
        # Without the last, a user's function named `step` or `error` would yield to C's own.
        return ["-shared", "-fPIC", "-Wl,-Bsymbolic"]


def load(path: Path) -> ctypes.CDLL:
    """Load a library. One built with -ffast-math would change how the whole process rounds."""
    os.environ.setdefault("GFORTRAN_UNBUFFERED_PRECONNECTED", "y")  # or a kill loses its prints
    state, runtime = ctypes.create_string_buffer(512), c_runtime()
    runtime.fegetenv(state)
    try:
        return ctypes.CDLL(str(path))
    finally:
        runtime.fesetenv(state)


def writable_memory(file: Path) -> list[Span]:
    """Return where an imported extension module has its variables, or nothing if that is hidden."""
    with contextlib.suppress(OSError, AttributeError):
        if sys.platform == "win32":
            return _on_windows(file)
        elif sys.platform == "darwin":
            return _on_macos(file)
        else:
            return _on_linux(file)
    return []


def _on_linux(file: Path) -> list[Span]:
    maps = Path("/proc/self/maps").read_text("utf-8", errors="surrogateescape")
    spans = re.findall(rf"(?m)^(\w+)-(\w+) rw.* {re.escape(str(file.resolve()))}$", maps)
    return [(int(start, 16), int(end, 16) - int(start, 16)) for start, end in spans]


def _on_macos(file: Path) -> list[Span]:
    """Find the library's header from the one function that every module exports."""
    entry = getattr(ctypes.CDLL(str(file)), f"PyInit_{file.name.partition('.')[0]}")
    info = (ctypes.c_void_p * 4)()  # a Dl_info, whose second field is the header
    if not c_runtime().dladdr(entry, info):
        return []
    find_segment, size = c_runtime().getsegmentdata, ctypes.c_ulong()
    find_segment.restype = ctypes.c_void_p
    start = find_segment(ctypes.c_void_p(info[1]), b"__DATA", ctypes.byref(size))
    return [(start, size.value)] if start else []


def _on_windows(file: Path) -> list[Span]:
    """A library's handle is the address of its headers, which are in the PE format."""
    base = ctypes.CDLL(str(file))._handle

    def fields(layout: str, offset: int) -> tuple[int, ...]:
        return struct.unpack(layout, ctypes.string_at(base + offset, struct.calcsize(layout)))

    (header,) = fields("<I", 0x3C)
    sections, optional_header_size = fields("<6x H 12x H", header)
    table = header + 24 + optional_header_size
    rows = (fields("<8x I I 20x I", table + 40 * index) for index in range(sections))
    return [(base + start, size) for size, start, flags in rows if flags & _IMAGE_SCN_MEM_WRITE]

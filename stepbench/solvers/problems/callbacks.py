"""Python functions behind C pointers, which compiled code can call."""

import abc
import contextlib
import ctypes
import signal
import threading
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

import numpy as np

from stepbench.arrays import Integers, Matrix, Vector

_RECORD = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)
_TEST = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p)
SIGNAL = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)


class Callbacks:
    """Python functions behind C pointers.

    C cannot carry an exception. It is kept here, the loop is told to end, and `reraise` hands the
    first one to the caller. What is called for each evaluation goes by `PythonCalls`, which is
    faster but needs the pointer's context for itself.
    """

    def __init__(self) -> None:
        self.failed: Integers = np.zeros(1, np.int64)
        self.errors: list[BaseException] = []
        self._alive: list[Any] = []

    def keep_alive(self, thing: object) -> None:
        """Hold what a pointer points to."""
        self._alive.append(thing)

    def test(self, function: Callable[[], bool]) -> int:
        """Wrap `function` as `int f(void *context)`."""
        return self.pointer(_TEST, lambda context: int(function()))

    def signal(self, function: Callable[[], None]) -> int:
        """Wrap `function` as `void f(void *listener, void *context)`."""
        return self.pointer(SIGNAL, lambda listener, context: function())

    def record(self, function: Callable[[], None]) -> int:
        """Wrap `function` as a `Recorder` takes it."""
        return self.pointer(_RECORD, lambda context, centre, status: function())

    def announcement(self, function: Callable[[Matrix], None], dimension: int) -> int:
        """Wrap `function`, which gets a copy of the points, for `PointerObjective.announce`."""

        def with_points(address: int, count: int) -> None:
            content = ctypes.string_at(address, 8 * count * dimension)
            function(np.frombuffer(content).reshape(count, dimension).copy())

        return self.pointer(SIGNAL, with_points)

    def with_point(self, function: Callable[[Vector], None], dimension: int) -> int:
        """Wrap `function`, which gets a copy of x, as `void f(void *context, const double *x)`."""

        def with_x(context: int, address: int) -> None:
            function(np.frombuffer(ctypes.string_at(address, 8 * dimension)).copy())

        return self.pointer(SIGNAL, with_x)

    @contextlib.contextmanager
    def interruptible(self) -> Iterator[None]:
        """Let Ctrl-C through. Python raises it on entering a callback, before any `try` begins."""
        previous = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(previous):
            yield
            return

        def handle(number: int, frame: FrameType | None) -> None:
            try:
                previous(number, frame)
            except BaseException as error:
                self._fail(error)
                if not (frame and frame.f_code.co_qualname.endswith("<locals>.guarded")):
                    raise

        signal.signal(signal.SIGINT, handle)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)

    def _fail(self, error: BaseException) -> None:
        self.errors.append(error)
        self.failed[0] = 1

    def reraise(self) -> None:
        """Raise what a callback raised, if any did."""
        if self.errors:
            raise self.errors[0]

    def pointer(self, prototype: Any, function: Callable[..., object]) -> int:
        """Wrap `function` as any kind of C function, given its ctypes prototype."""

        def guarded(*arguments: object) -> object:
            try:
                return function(*arguments)
            except BaseException as error:
                self._fail(error)
                return 0

        self._alive.append(prototype(guarded))
        return address_of(self._alive[-1])


class OnlyReads(abc.ABC):  # noqa: B024
    """Register a class whose calls and methods neither keep nor change a point, to spare a copy."""


def address_of(function: Any) -> int:
    """Return the address of a ctypes function."""
    return ctypes.cast(function, ctypes.c_void_p).value or 0

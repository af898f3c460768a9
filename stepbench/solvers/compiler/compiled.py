"""The Numba plumbing: it compiles plain Python objects and their methods.

An object's annotated attributes are laid out in a block of 8-byte slots: one for a number, and
the data address and the shape for an array. Compiled code gets only the block's address. So an
attribute costs one load, no reference is counted in the hot path, and Python reads the same
memory afterwards.
"""

import contextlib
import ctypes
import functools
import inspect
import logging
import random
import struct
import sys
import typing
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple, cast

import numba
import numpy as np
from filelock import FileLock
from llvmlite import ir
from numba import extending, types
from numba.core.cgutils import unpack_tuple
from numba.core.typing.templates import AttributeTemplate

from stepbench.solvers.compiler import compiled_lanes
from stepbench.solvers.compiler.compiled_generator import GENERATOR
from stepbench.source_digest import source_digest, with_imports

_TAKES_SHORTCUTS = numba.version_info.short == (0, 68)
if _TAKES_SHORTCUTS:
    from stepbench.solvers.compiler.compiled_shortcuts import MethodCompiler, QuickCache

log = logging.getLogger(__name__)
compiled_lanes.register()

_SLOT = ir.IntType(64)
_POINTER = ir.IntType(8).as_pointer()
_SCALARS = {int: types.int64, bool: types.int64, float: types.float64}
_ORDER = {int: 0, bool: 0, float: 1}
_OPTIONS = {"error_model": "numpy"}  # dividing by zero gives inf, with no check in the hot path


class _Field(NamedTuple):
    slot: int
    type: Any  # a Numba type
    code: str  # as `struct` knows what its slots hold
    dtype: Any = None  # of an array
    ndim: int = 0


@functools.cache
def _layout(cls: type) -> dict[str, _Field]:
    """Whole numbers come first, then the other numbers, and then the arrays."""
    fields, slot = {}, 0
    hints = typing.get_type_hints(cls, include_extras=True)
    for name in sorted(hints, key=lambda name: _ORDER.get(hints[name], len(_ORDER))):
        hint = hints[name]
        if hint in _SCALARS:
            fields[name] = _Field(slot, _SCALARS[hint], "d" if hint is float else "q")
        elif hasattr(hint, "__metadata__"):
            dtype, ndim = hint.__metadata__
            array = types.Array(getattr(types, dtype), ndim, "C")
            fields[name] = _Field(slot, array, "q" * (1 + ndim), np.dtype(dtype), ndim)
        else:
            raise TypeError(f"{cls.__name__}.{name} is neither a number nor one of our arrays")
        slot += len(fields[name].code)
    return fields


class _Packing:
    """What all blocks of one class have in common."""

    def __init__(self, cls: type) -> None:
        fields = _layout(cls)
        self.whole = [name for name, field in fields.items() if field.type == types.int64]
        self.real = [name for name, field in fields.items() if field.type == types.float64]
        self.arrays = [(name, f.dtype, f.ndim) for name, f in fields.items() if f.ndim]
        self.struct = struct.Struct("".join(field.code for field in fields.values()))
        self.memory = ctypes.c_int64 * (self.struct.size // 8)


_packing = functools.cache(_Packing)


class Block:
    """An object's attributes where compiled code reaches them. Arrays are shared, not copied.

    Every trial makes one, and so does each restart with another population. Keep it quick.
    """

    def __init__(self, owner: object) -> None:
        cls: type = type(owner)
        packing, attribute = _packing(cls), vars(owner).__getitem__
        slots = [*map(int, map(attribute, packing.whole)), *map(attribute, packing.real)]
        for name, dtype, ndim in packing.arrays:
            value = attribute(name)
            if not (value.dtype == dtype and value.ndim == ndim and value.flags.c_contiguous):
                raise TypeError(f"{cls.__name__}.{name} is not the array it says it is")
            slots += (_address_of(value), *value.shape)
        self._owner, self._fields, self._packing = owner, _layout(cls), packing
        self._memory = packing.memory.from_buffer_copy(packing.struct.pack(*slots))
        self.address = ctypes.addressof(self._memory)

    def __getitem__(self, name: str) -> Any:
        field = self._fields[name]
        return struct.unpack_from(field.code, self._memory, 8 * field.slot)[0]

    def write_back(self) -> None:
        """Bring the object's numbers up to date with what compiled code did."""
        names, slots = (
            self._packing.whole + self._packing.real,
            self._packing.struct.unpack(self._memory),
        )
        vars(self._owner).update(zip(names, slots, strict=False))  # the arrays' slots are left over


def _address_of(array: Any) -> int:
    """Return `array.ctypes.data`, which takes several times as long."""
    if not array.size:
        return 0
    if array.flags.writeable:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))
    return int(array.ctypes.data)


def compile_for(function: Callable[..., Any], *arguments: type) -> Callable[..., Any]:
    """Compile `function` for these argument classes, or load it from the disk cache.

    Call the result with a `Block`'s address for each object. It checks no types and releases
    the GIL.
    """
    return cast(Callable[..., Any], _compile(function, arguments)[0])


def pointer_to(function: Callable[..., Any], cls: type) -> int:
    """Compile `function` as a C function of `void *block`, and return its address.

    Any further arguments are `double *`. `as_vector(pointer, length)` turns one into an array.
    """
    pointers = [_Doubles] * (function.__code__.co_argcount - 1)
    (compiled,) = _compile(function, (cls, *pointers))[1].overloads.values()
    return int(types.CompileResultWAP(compiled).__wrapper_address__())


class _Doubles:
    """Stands for `double *` among a function's arguments."""


_NOT_BLOCKS = {
    int: types.int64,
    np.random.Generator: GENERATOR,
    _Doubles: types.CPointer(types.float64),
}
as_vector: Callable[[Any, int], Any] = numba.carray


@functools.cache
def _compile(function: Callable[..., Any], arguments: tuple[type, ...]) -> tuple[Any, Any]:
    """Return the entry point, and the dispatcher that must stay alive to keep it."""
    classes = [cls for cls in arguments if cls not in _NOT_BLOCKS]
    for cls in classes:
        expose_methods(cls)
    # Numba watches only the cached function's own file. A name that carries the hash of all the
    # sources involved makes an edited strategy miss the cache.
    name = f"{function.__name__}_{classes[-1].__name__}_{source_hash(function, classes)}"
    twin = FunctionType(function.__code__, function.__globals__, name)
    twin.__qualname__ = name
    dispatcher = _cached(twin, nogil=True, **_OPTIONS)
    signature = tuple(_NOT_BLOCKS.get(cls) or BlockType(cls) for cls in arguments)
    cache = Path(dispatcher.stats.cache_path)
    files = f"*.{name}-*.py{sys.version_info.major}{sys.version_info.minor}*.nbc"
    if not any(cache.glob(files)):
        with FileLock(cache / f"{classes[-1].__name__}.lock"):  # other workers wait, then load
            if not any(cache.glob(files)):
                _announce(classes[-1].__name__)
            with _optimising_less():
                dispatcher.compile(signature)
    return dispatcher.compile(signature), dispatcher


def _cached(function: Callable[..., Any], **options: Any) -> Any:
    dispatcher = numba.njit(cache=True, **options)(function)
    if _TAKES_SHORTCUTS:
        dispatcher._cache = QuickCache(function)
    return dispatcher


@functools.cache
def _announce(name: str) -> None:
    """Say it once, even if several functions are compiled for this class."""
    log.info("Compiling %s (first use only)", name)


@contextlib.contextmanager
def _optimising_less() -> Iterator[None]:
    """LLVM's level 2 makes our code as fast as its level 3 does, in half the time."""
    level = numba.config.OPT
    numba.config.OPT = type(level)(min(level, 2))
    try:
        yield
    finally:
        numba.config.OPT = level


def source_hash(function: Callable[..., Any], classes: list[type]) -> str:
    """Hash the files that the machine code can depend on: its own, ours, and all they import."""
    bases = [base for cls in classes for base in cls.__mro__[:-1]]
    files = {__file__, inspect.getfile(function), *map(inspect.getfile, bases)}
    return source_digest(with_imports(map(Path, files))).hex()[:12]


class BlockType(types.Type):  # type: ignore[misc]
    def __init__(self, cls: type) -> None:
        self.cls = cls
        super().__init__(f"Block({cls.__module__}.{cls.__qualname__})")


extending.register_model(BlockType)(extending.models.OpaqueModel)


@extending.unbox(BlockType)  # type: ignore[untyped-decorator]
def _unbox(block: Any, address: Any, c: Any) -> Any:
    return extending.NativeValue(c.pyapi.long_as_voidptr(address))


@extending.infer_getattr
class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = BlockType

    def generic_resolve(self, block: Any, name: str) -> Any:
        field = _layout(block.cls).get(name)
        return field and field.type


def _slot(builder: Any, address: Any, index: int, holds: Any) -> Any:
    slots = builder.bitcast(address, _SLOT.as_pointer())
    return builder.bitcast(builder.gep(slots, [_SLOT(index)]), holds.as_pointer())


@extending.lower_getattr_generic(BlockType)  # type: ignore[untyped-decorator]
def _get(context: Any, builder: Any, block: Any, address: Any, name: str) -> Any:
    field = _layout(block.cls)[name]
    if not field.ndim:
        return builder.load(_slot(builder, address, field.slot, context.get_value_type(field.type)))
    array = context.make_array(field.type)(context, builder)
    data = builder.load(_slot(builder, address, field.slot, array.data.type))
    shape = [
        builder.load(_slot(builder, address, field.slot + 1 + axis, _SLOT))
        for axis in range(field.ndim)
    ]
    strides = [*(builder.mul(length, _SLOT(8)) for length in shape[1:]), _SLOT(8)]
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=_SLOT(8), meminfo=None
    )
    return array._getvalue()


@extending.lower_setattr_generic(BlockType)  # type: ignore[untyped-decorator]
def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (block, given), (address, value) = signature.args, arguments
    field = _layout(block.cls)[name]
    if field.ndim:
        raise TypeError(f"{block.cls.__name__}.{name} is an array: change it in place")
    value = context.cast(builder, value, given, field.type)
    builder.store(value, _slot(builder, address, field.slot, value.type))


def expose_methods(cls: type) -> None:
    """Let compiled code call the methods of this class."""
    for name, method in inspect.getmembers(cls, inspect.isfunction):
        if name.startswith("__"):
            continue
        signature = inspect.signature(method)
        if name not in _exposed:
            _exposed[name] = len(signature.parameters)
            _expose_method(name, signature)
        elif _exposed[name] != len(signature.parameters):
            raise TypeError(f"{cls.__name__}.{name} differs in its arguments from its namesakes")


_exposed: dict[str, int] = {}  # Numba knows a method by its name alone, for all classes at once


def _expose_method(name: str, signature: inspect.Signature) -> None:
    def implementation(block: Any, *arguments: Any) -> Any:
        return getattr(block.cls, name, None)

    implementation.__signature__ = signature  # type: ignore[attr-defined]
    # A call would cost more than most methods do, and only compiled code calls them.
    options = {**_OPTIONS, "forceinline": True, "no_cfunc_wrapper": True}
    if _TAKES_SHORTCUTS:
        options["pipeline_class"] = MethodCompiler
    extending.overload_method(BlockType, name, strict=False, jit_options=options)(implementation)


def _pointer_caller(result: Any, c_result: Any) -> Callable[[int, tuple[int, ...]], Any]:
    """Make a function that calls `result function(void *, ...)` with a tuple of addresses."""

    def call(function: int, addresses: tuple[int, ...]) -> Any:
        return ctypes.CFUNCTYPE(c_result, *[ctypes.c_void_p] * len(addresses))(function)(*addresses)

    def compiled_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointers = [builder.inttoptr(one, _POINTER) for one in unpack_tuple(builder, arguments[1])]
        returned = context.get_value_type(result) if c_result else ir.VoidType()
        pointer_type = ir.FunctionType(returned, [_POINTER] * len(pointers)).as_pointer()
        value = builder.call(builder.inttoptr(arguments[0], pointer_type), pointers)
        return value if c_result else context.get_dummy_value()

    extending.type_callable(call)(lambda context: lambda function, addresses: result)
    extending.lower_builtin(call, types.Integer, types.BaseTuple)(compiled_call)
    return call


_Addresses = tuple[int, ...]
call_void: Callable[[int, _Addresses], None] = _pointer_caller(types.none, None)
call_int: Callable[[int, _Addresses], int] = _pointer_caller(types.int32, ctypes.c_int)
call_float: Callable[[int, _Addresses], float] = _pointer_caller(types.float64, ctypes.c_double)
call_address: Callable[[int, _Addresses], int] = _pointer_caller(types.int64, ctypes.c_int64)


def random_states() -> list[tuple[Callable[[], Any], Callable[[Any], object]]]:
    """Return how to get and to set the state of each of Numba's own generators."""
    helpers = numba._helperlib
    return [
        (functools.partial(helpers.rnd_get_state, at), functools.partial(helpers.rnd_set_state, at))
        for at in (helpers.rnd_get_np_state_ptr(), helpers.rnd_get_py_state_ptr())
    ]


@_cached
def seed_compiled_code(seed: int) -> None:
    """Seed `np.random` and `random` as users' compiled functions see them: Numba has its own."""
    np.random.seed(seed)  # noqa: NPY002
    random.seed(seed ^ 1)

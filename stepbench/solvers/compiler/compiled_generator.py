"""A quick way for a NumPy Generator into compiled code.

Numba's own goes through ctypes, which for a new generator takes as long as a short trial in 2-D.
This reads the same pointers from `bitgen_t`, the struct of NumPy's C API.
"""

import ctypes
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.np.random.generator_core import NumPyRandomGeneratorTypeModel
from numpy.random import Generator

_WORD = ir.IntType(64)
_BITGEN_FIELDS = "state", "fnptr_next_uint64", "fnptr_next_uint32", "fnptr_next_double"


class BorrowedGenerator(types.NumPyRandomGeneratorType):  # type: ignore[misc]
    """The caller keeps the generator alive, so compiled code counts no reference to it."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.name = name


GENERATOR = BorrowedGenerator("BorrowedGenerator")
extending.register_model(BorrowedGenerator)(NumPyRandomGeneratorTypeModel)


@extending.unbox(BorrowedGenerator)  # type: ignore[untyped-decorator]
def _unbox(generator_type: Any, generator: Any, c: Any) -> Any:
    bit_generator = c.pyapi.object_getattr_string(generator, "bit_generator")
    capsule = c.pyapi.object_getattr_string(bit_generator, "capsule")
    get_pointer = cgutils.get_or_insert_function(
        c.builder.module,
        ir.FunctionType(_WORD.as_pointer(), [c.pyapi.pyobj, c.pyapi.cstring]),
        "PyCapsule_GetPointer",
    )
    name = c.context.insert_const_string(c.builder.module, "BitGenerator")
    bitgen = c.builder.call(get_pointer, [capsule, name])
    c.pyapi.decref(capsule)
    c.pyapi.decref(bit_generator)
    unboxed = _around(c.context, c.builder, generator_type, bitgen)
    unboxed.parent = generator
    return extending.NativeValue(unboxed._getvalue())


def _around(context: Any, builder: Any, generator_type: Any, bitgen: Any) -> Any:
    bits = cgutils.create_struct_proxy(types.npy_bitgen)(context, builder)
    for index, field in enumerate(_BITGEN_FIELDS):
        setattr(bits, field, builder.load(builder.gep(bitgen, [_WORD(index)])))
    generator = cgutils.create_struct_proxy(generator_type)(context, builder)
    generator.bit_generator = bits._getvalue()
    return generator


_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def address_of_generator(rng: Generator) -> int:
    """Return what `generator_at` takes. The caller keeps `rng` alive."""
    return int(_capsule_pointer(rng.bit_generator.capsule, b"BitGenerator"))


def _generator_at(typing_context: Any, address: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bitgen = builder.inttoptr(arguments[0], _WORD.as_pointer())
        return _around(context, builder, GENERATOR, bitgen)._getvalue()

    return GENERATOR(types.int64), build


generator_at: Callable[[int], Generator] = extending.intrinsic(_generator_at)  # in compiled code

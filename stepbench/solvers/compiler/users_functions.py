"""Compile a user's `@njit` function for a problem that lies in a `Block`."""

import functools
import inspect
import random
from collections.abc import Callable, Sequence
from types import FunctionType
from typing import Any, cast

import numba
import numpy as np
from numba import extending, types
from numba.core import caching

from stepbench.solvers.compiler.compiled import (
    BlockType,
    expose_methods,
    random_states,
    source_hash,
)
from stepbench.solvers.compiler.users_generator import USERS_GENERATOR


class _ProblemType(BlockType):
    """Unlike other blocks it can be called, which runs its method `call`, and has properties."""

    def __init__(self, cls: type) -> None:
        super().__init__(cls)
        # Numba may cache a user's function, with our code inside it, under its arguments' types.
        self.name = f"Problem({cls.__name__}, {source_hash(compile_solver, [cls])})"


extending.register_model(_ProblemType)(extending.models.OpaqueModel)


extending.overload_method(_ProblemType, "__call__", strict=False)(
    lambda problem, x: lambda problem, x: problem.call(x)  # from this, Numba learns the types
)


@extending.lower_builtin(_ProblemType, _ProblemType, types.Any)  # type: ignore[untyped-decorator]
def _lower_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Lend the point without its reference count, whose atomic steps cost a tenth of the floor."""
    (problem, x), (problem_type, x_type) = arguments, signature.as_function().args
    if isinstance(x_type, types.Array):
        point = context.make_array(x_type)(context, builder, x)
        point.meminfo = point.meminfo.type(None)
        x = point._getvalue()
    method = context.typing_context.resolve_getattr(problem_type, "call")
    inlined = context.typing_context.resolve_function_type(method, (x_type,), {})
    return context.get_function(method, inlined)(builder, (problem, x))


@functools.cache
def _expose_property(name: str) -> None:
    extending.overload_attribute(_ProblemType, name, strict=False)(
        lambda problem: getattr(getattr(problem.cls, name), "fget", None)
    )


@functools.cache
def _problem_type(cls: type) -> _ProblemType:
    expose_methods(cls)
    for name, _ in inspect.getmembers(cls, lambda member: isinstance(member, property)):
        _expose_property(name)
    return _ProblemType(cls)


def compile_solver(
    jitted: Any, problem: type, parameters: Sequence[object], identity: str
) -> Callable[..., Any]:
    """Return `solve(address of the problem's block, rng, *parameters)`, which releases the GIL.

    It keeps the options of the user's decorator. `identity` changes when the function does, or
    anything that it reads: Numba's own cache would only watch the function's file.
    """
    signature = _problem_type(problem), USERS_GENERATOR, *map(numba.typeof, parameters)
    if identity not in _dispatchers:
        function = jitted.py_func
        twin = FunctionType(
            function.__code__, function.__globals__, None, None, function.__closure__
        )
        is_cached = not isinstance(jitted._cache, caching.NullCache)
        if is_cached:
            twin.__qualname__ = f"{function.__name__}_{identity}"
        options = jitted.targetoptions | {"nogil": True, "cache": is_cached}
        _dispatchers[identity] = numba.jit(twin, locals=jitted.locals, **options)
    return cast(Callable[..., Any], _dispatchers[identity].compile(signature))


_dispatchers: dict[str, Any] = {}  # by identity


def copy_global_generators() -> None:
    """Let `np.random` and `random` go on in this thread's compiled code as they would in Python."""
    (_, set_numpys), (_, set_pythons) = random_states()
    state = np.random.get_state(legacy=False)["state"]  # noqa: NPY002
    set_numpys((state["pos"], state["key"].tolist()))
    *key, position = random.getstate()[1]
    set_pythons((position, key))

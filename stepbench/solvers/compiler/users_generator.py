"""The `rng` of a user's `@njit` function.

Numba's `uniform` and `normal` take only numbers. Solvers pass them the bounds or a point, so these
take arrays too, and draw the numbers that NumPy would.
"""

from typing import Any

import numpy as np
from numba import extending, types
from numba.core.typeconv import Conversion
from numba.np.random.generator_core import NumPyRandomGeneratorTypeModel

from stepbench.solvers.compiler.compiled_generator import BorrowedGenerator


class _UsersGenerator(BorrowedGenerator):
    def can_convert_to(self, context: Any, other: Any) -> Any:
        """So it fits a `jitclass` or a signature that names Numba's type."""
        return Conversion.safe if isinstance(other, types.NumPyRandomGeneratorType) else None


USERS_GENERATOR = _UsersGenerator("Generator")
extending.register_model(_UsersGenerator)(NumPyRandomGeneratorTypeModel)
extending.lower_cast(_UsersGenerator, types.NumPyRandomGeneratorType)(
    lambda context, builder, given, wanted, value: value
)


def _takes_its_size_from(first: Any, second: Any, size: Any) -> bool:
    has_size = not (size is None or isinstance(size, types.NoneType | types.Omitted))
    return not has_size and (isinstance(first, types.Array) or isinstance(second, types.Array))


@extending.overload_method(_UsersGenerator, "uniform", strict=False)  # type: ignore[untyped-decorator]
def _uniform(rng: Any, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
    def one_for_each(rng: Any, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        width = high - low
        return low + width * rng.random(width.shape)

    def as_many_as_asked(rng: Any, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        return low + (high - low) * rng.random(size)

    return one_for_each if _takes_its_size_from(low, high, size) else as_many_as_asked


@extending.overload_method(_UsersGenerator, "normal", strict=False)  # type: ignore[untyped-decorator]
def _normal(rng: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
    def one_for_each(rng: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return loc + scale * rng.standard_normal(np.add(loc, scale).shape)

    def as_many_as_asked(rng: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return loc + scale * rng.standard_normal(size)

    return one_for_each if _takes_its_size_from(loc, scale, size) else as_many_as_asked

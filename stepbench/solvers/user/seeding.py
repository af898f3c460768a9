"""Seed the generators that a solver may draw from in place of the one that it is given."""

import random
import sys
from collections.abc import Iterable

import numpy as np
from numpy.random import Generator, RandomState


def seed_global_generators(rng: Generator, namespaces: Iterable[dict[str, object]] = ()) -> None:
    """Seed NumPy's, Python's, Numba's and those in the namespaces. `rng` is not drawn from."""
    source = rng.spawn(1)[0]
    words = source.integers(2**32, size=9, dtype=np.uint32)
    np.random.seed(words[:4])  # noqa: NPY002
    random.seed(words[4:8].tobytes())
    if "numba" in sys.modules:
        from stepbench.solvers.compiled import seed_compiled_code

        seed_compiled_code(int(words[8]))
    for name, value in (item for namespace in namespaces for item in namespace.items()):
        # Keyed on its name, its seed does not depend on which modules are loaded by now.
        if isinstance(value, Generator | RandomState | random.Random):
            seed = int(np.random.SeedSequence([*words, *name.encode()]).generate_state(1)[0])
            if isinstance(value, Generator):
                value.bit_generator.state = type(value.bit_generator)(seed).state
            else:
                value.seed(seed)

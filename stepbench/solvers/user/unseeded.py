"""Give a seed to code that asks for none, as in `np.random.default_rng()`."""

import contextlib
import random
from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np
from numpy.random import Generator


@contextlib.contextmanager
def seeded_from(rng: Generator) -> Iterator[None]:
    """Meanwhile, what would come from the system's entropy follows from `rng`.

    `np.random.seed` and `random.seed` stay the objects that they are, by which Numba knows them.
    """
    entropy = random.Random(rng.spawn(1)[0].bytes(16))
    seed_python = random.Random.seed

    def python(generator: random.Random, a: Any = None, version: int = 2) -> None:
        seed_python(generator, entropy.getrandbits(128) if a is None else a, version)

    with (
        mock.patch.object(np.random.bit_generator, "randbits", entropy.getrandbits),
        mock.patch.object(random.Random, "seed", python),
    ):
        yield

"""Give a seed to code that asks for none, as in `np.random.default_rng()`."""

import contextlib
import random
import sys
from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np
from numpy.random import Generator


@contextlib.contextmanager
def seeded_from(rng: Generator) -> Iterator[None]:
    """Meanwhile, what would come from the system's entropy follows from `rng`."""
    entropy = random.Random(rng.spawn(1)[0].bytes(16))
    seed_python, seed_numpy = random.Random.seed, np.random.seed
    pycma_takes_the_clock = False

    def python(generator: random.Random, a: Any = None, version: int = 2) -> None:
        seed_python(generator, entropy.getrandbits(128) if a is None else a, version)

    def numpy(seed: Any = None) -> None:
        """Without a seed, pycma calls this with None, and then with numbers from the clock."""
        nonlocal pycma_takes_the_clock
        is_pycma = str(sys._getframe(1).f_globals.get("__name__")).startswith("cma.")
        pycma_takes_the_clock |= is_pycma and seed is None
        seed_numpy(None if is_pycma and pycma_takes_the_clock else seed)

    everyones = random.random.__self__  # type: ignore[attr-defined]
    with (
        mock.patch.object(np.random.bit_generator, "randbits", entropy.getrandbits),
        mock.patch.object(np.random, "seed", numpy),
        mock.patch.object(random.Random, "seed", python),
        mock.patch.object(random, "seed", everyones.seed),
    ):
        yield

"""The yardsticks that cocopp ships. Each takes the best solver for each problem and target."""

import re
from typing import NamedTuple


class Yardstick(NamedTuple):
    name: str
    file: str  # in cocopp's folder `refalgs`

    def is_called(self, typed: str) -> bool:
        """Whether the user means this one, as with "best 2009-16", "best09-16" or "2009-2016"."""
        return _years(typed) == _years(self.name)


def _years(name: str) -> list[str]:
    words = re.split(r"[-\N{EN DASH}_\s]+", name.lower().strip().removeprefix("best"))
    return [word.removeprefix("20") for word in words if word]


BEST_2009 = Yardstick("best 2009", "best2009-bbob.tar.gz")
BEST_2009_16 = Yardstick("best 2009-16", "best09-16-bbob.tar.gz")
NOISY_BEST_2009 = Yardstick("best 2009", "best2009-bbob-noisy.tar.gz")
NOISY_BEST_2009_16 = Yardstick("best 2009-16", "best09-16-bbob-noisy.tar.gz")
BIOBJECTIVE_BEST_2016 = Yardstick("best 2016", "best2016-bbob-biobj.tar.gz")
LARGE_SCALE_BEST_2019 = Yardstick("best 2019", "best2019-bbob-largescale.tar.gz")

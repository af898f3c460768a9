"""What a suite's logs measure, and the targets on that scale. Smaller is better on each."""

import dataclasses


@dataclasses.dataclass(frozen=True)
class Scale:
    name: str  # of the logged quantity
    targets: tuple[float, ...]  # those of the ECDFs, from the easiest to the hardest
    table_targets: tuple[float, ...]
    per_decade: int = 5  # COCO logs the very evaluation that reaches 10^(k / per_decade)
    # With --expensive, a table's targets are the easiest that the reference does not reach within
    # so many evaluations per dimension.
    run_lengths: tuple[float, ...] = (0.5, 1.2, 3.0, 10.0, 50.0)
    symbol: str = r"$\Delta f$"
    meaning: str = ""  # what a reader who knows only bbob must be told
    # Whether 0 is an optimum that trials can reach. Otherwise none counts as solved or ends early.
    can_be_solved: bool = True
    # Whether a trial on another instance may stand in for a restart.
    has_uniform_instances: bool = True

    @property
    def final_target(self) -> float:
        return self.targets[-1]

    @property
    def floor(self) -> float:
        """Where a logarithmic axis ends."""
        return min(target for target in self.targets if target > 0)


_DECADES = tuple(10 ** (2 - i / 5) for i in range(51))

PRECISION = Scale("f - f_opt", _DECADES, (1e1, 1e0, 1e-1, 1e-2, 1e-3, 1e-5, 1e-7, 1e-8))
NOISE_FREE = dataclasses.replace(
    PRECISION,
    meaning="The best f is the noise-free best of all evaluated points. The solver saw only noisy "
    "values, so it may not know which point that is.",
)
WITH_VIOLATION = Scale(
    "f - f_opt + violation",
    _DECADES[:41],
    (1e1, 1e0, 1e-1, 1e-2, 1e-3, 1e-5, 1e-6),
    meaning="Evaluations are those of f plus those of the constraints. The violation is the sum "
    "of the positive constraint values, and an f below f_opt counts as f_opt.",
)
HYPERVOLUME = Scale(
    "hypervolume gap",
    (*(10 ** (-i / 10) for i in range(51)), 0.0, *(-(10 ** (i / 5 - 5)) for i in range(6))),
    (1e0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5),
    per_decade=10,
    run_lengths=(2.0, 10.0, 50.0),
    symbol=r"$\Delta I_{HV}$",
    meaning="The hypervolume gap is COCO's reference value less the hypervolume of all points "
    "evaluated so far. It can fall below 0.",
    can_be_solved=False,
    has_uniform_instances=False,
)

"""What COCO's suites hold. COCO ends the process on a bad choice, so all is checked here first."""

import dataclasses
import datetime
import functools
import math
from collections.abc import Callable

from stepbench.arrays import Vector
from stepbench.errors import InputError, brief, unknown
from stepbench.experiments.coco import yardsticks
from stepbench.experiments.coco.layouts import BiobjectiveLayout, Layout, pair_of_groups
from stepbench.experiments.coco.scales import (
    HYPERVOLUME,
    NOISE_FREE,
    PRECISION,
    WITH_VIOLATION,
    Scale,
)
from stepbench.experiments.coco.yardsticks import Yardstick
from stepbench.inputs.numbers import whole_number
from stepbench.inputs.ranges import Ids, format_ids, parse_ids
from stepbench.solvers.problems.kinds import Kind
from stepbench.solvers.problems.objective import first_are_integers
from stepbench.solvers.problems.python_objective import PythonObjective, stand_in

MAX_INSTANCE = 100_000  # COCO seeds with 10,000 × instance, which must fit in 32 bits
_SINCE_2009 = range(2009, max(datetime.date.today().year, 2026) + 1)


@dataclasses.dataclass(frozen=True)
class Suite:
    """The facts of one suite. Most defaults are those of bbob."""

    name: str
    functions: range = range(1, 25)
    dimensions: tuple[int, ...] = (2, 3, 5, 10, 20, 40)
    default_dimensions: tuple[int, ...] = (2, 3, 5, 10, 20)
    years: range = _SINCE_2009
    hard_bounds: bool = False  # whether f is of no use outside the box
    has_integers: bool = False
    has_bbob_functions: bool = True  # whether its ids stand for the same functions as in bbob
    coco_tells_target: bool = True  # whether COCO's test of the final target agrees with its log
    noisy: bool = False  # whether f has noise; COCO then logs, and never returns, the true value
    usual_reference: Yardstick | None = None  # what cocopp compares with, such as best 2009
    other_references: tuple[Yardstick, ...] = ()  # that cocopp ships, and does not use
    kind: Kind = Kind.PLAIN
    scale: Scale = PRECISION
    layout: Layout = Layout()  # noqa: RUF009 (it is frozen)
    group_of: Callable[[int], str] | None = None  # a function's, where cocopp does not tell it
    max_instance: int = MAX_INSTANCE
    # The instances that cocopp reads, since the others have no reference value. None for all.
    measured_instances: range | None = None
    # The range in which to search each real variable, where COCO's own bounds are far too wide.
    region_of_interest: tuple[float, float] | None = None
    former_name: str | None = None  # that older versions of COCO wrote into the .info files
    # Old .info files name no suite. They are taken to be of this one from this function id on.
    assumed_from: float = math.inf

    def is_measured(self, instance: int) -> bool:
        return self.measured_instances is None or instance in self.measured_instances

    def __reduce__(self) -> tuple[object, ...]:
        """Workers get its name, since its lambdas would not compare equal after the journey."""
        return find_suite, (self.name,)

    def select_functions(self, ids: Ids | None) -> tuple[int, ...]:
        chosen = self.functions if ids is None else parse_ids(ids, "functions", "f")
        return self._among("function", set(chosen), tuple(self.functions))

    def select_dimensions(self, ids: Ids | None) -> tuple[int, ...]:
        chosen = self.default_dimensions if ids is None else parse_ids(ids, "dimensions", "d")
        return self._among("dimension", set(chosen), self.dimensions)

    def select_instances(self, ids: Ids | None, year: int | str | None) -> tuple[int, ...]:
        """Return instance ids. One that occurs several times gets several trials, as in 2009."""
        if ids is not None and year is not None:
            raise InputError("Give either instances or a year, not both: a year names instances.")
        if ids is not None:
            chosen = parse_ids(ids, "instances", "i")
            return tuple(whole_number(i, "An instance id", high=self.max_instance) for i in chosen)
        if year is None and self.measured_instances:
            return tuple(self.measured_instances)
        option = ""
        if year is not None:
            first, last = self.years[0], self.years[-1]
            option = f"year: {whole_number(year, f'The year of {self.name}', first, last)}"
        import cocoex

        suite = cocoex.Suite(self.name, option, "function_indices: 1 dimension_indices: 1")
        return tuple(problem.id_instance for problem in suite)

    def select_reference(self, name: str | int | None) -> Yardstick | None:
        if name is None:
            return self.usual_reference
        choices = list(filter(None, [self.usual_reference, *self.other_references]))
        for choice in choices:
            if choice.is_called(str(name)):
                return choice
        offered = " and ".join(choice.name for choice in choices) or "none"
        raise InputError(
            f"cocopp has no reference {brief(name)} for {self.name}. It has {offered}."
        )

    def bounds(self, dimension: int) -> tuple[Vector, Vector]:
        """Return the box in which to search. The suite's problems of one dimension share it."""
        import cocoex

        suite = cocoex.Suite(
            self.name, "instances: 1", f"function_indices: 1 dimensions: {dimension}"
        )
        with suite[0] as problem:
            lower, upper = problem.lower_bounds, problem.upper_bounds
        if self.region_of_interest:
            real = slice(self.integer_variables(dimension), None)
            lower[real], upper[real] = self.region_of_interest
        return lower, upper

    def integer_variables(self, dimension: int) -> int:
        """Return how many of the first variables are integers."""
        return 4 * dimension // 5 if self.has_integers else 0

    def stand_in(self, dimension: int) -> PythonObjective:
        """Return a simple problem like the suite's, on which to try a solver."""
        box = stand_in(*self.bounds(dimension), self.kind)
        box.hard_bounds = self.hard_bounds
        box.integer_steps = first_are_integers(self.integer_variables(dimension), dimension)
        return box

    @functools.cache  # noqa: B019 (the suites live as long as the process)
    def example(self) -> PythonObjective:
        """Return the one stand-in on which fingerprints are taken, whatever the dimensions."""
        return self.stand_in(self.dimensions[0])

    def position(self, function: int) -> int:
        """Return the number, from 1, by which COCO selects this function."""
        return self.functions.index(function) + 1

    def _among(self, what: str, chosen: set[int], valid: tuple[int, ...]) -> tuple[int, ...]:
        if wrong := sorted(chosen.difference(valid)):
            raise InputError(
                f"{self.name} has no {what} {format_ids(wrong)[:60]}. "
                f"Its {what}s are {format_ids(valid)}."
            )
        return tuple(sorted(chosen))


_MIXINT_DIMENSIONS = 5, 10, 20, 40, 80, 160
_CONSTRAINTS = (
    "1 constraint",
    *(f"{m} constraints" for m in (3, 9, "9 + 3n/4", "9 + 3n/2", "9 + 9n/2")),
)
_BIOBJ = Suite(
    "bbob-biobj",
    functions=range(1, 56),
    has_bbob_functions=False,
    years=_SINCE_2009[2016 - 2009 :],
    usual_reference=yardsticks.BIOBJECTIVE_BEST_2016,
    kind=Kind.BIOBJECTIVE,
    scale=HYPERVOLUME,
    layout=BiobjectiveLayout(),
    group_of=lambda function: pair_of_groups(function).replace("_", " and "),
    max_instance=15,  # COCO would search for others, and give them another one's reference value
    measured_instances=range(1, 11),
    region_of_interest=(-5, 5),  # its bounds of ±100 lie far outside bbob's optima
)
SUITES = {
    suite.name: suite
    for suite in (
        Suite(
            "bbob",
            usual_reference=yardsticks.BEST_2009,
            other_references=(yardsticks.BEST_2009_16,),
            assumed_from=1,
        ),
        Suite(
            "bbob-noisy",
            functions=range(101, 131),
            years=range(2009, 2010),
            noisy=True,
            has_bbob_functions=False,
            coco_tells_target=False,
            usual_reference=yardsticks.NOISY_BEST_2009,
            other_references=(yardsticks.NOISY_BEST_2009_16,),
            scale=NOISE_FREE,
            assumed_from=101,
        ),
        Suite(
            "bbob-largescale",
            dimensions=(20, 40, 80, 160, 320, 640),
            default_dimensions=(20, 40, 80),
            other_references=(yardsticks.LARGE_SCALE_BEST_2019,),
        ),
        Suite("bbob-boxed", years=range(2023, 2024), hard_bounds=True, former_name="sbox-cost"),
        Suite(
            "bbob-mixint",
            dimensions=_MIXINT_DIMENSIONS,
            default_dimensions=(5, 10, 20),
            hard_bounds=True,  # outside, the integer variables are flat
            has_integers=True,
        ),
        dataclasses.replace(_BIOBJ, assumed_from=1),
        dataclasses.replace(
            _BIOBJ, name="bbob-biobj-ext", functions=range(1, 93), usual_reference=None
        ),
        dataclasses.replace(
            _BIOBJ,
            name="bbob-biobj-mixint",
            functions=range(1, 93),
            dimensions=_MIXINT_DIMENSIONS,
            default_dimensions=(5, 10, 20),
            has_integers=True,
            usual_reference=None,
            # COCO logs this suite at multiples of this number. At its default of 1e5, the .dat file
            # has only a trial's first and last evaluation, and every runtime would be the budget.
            layout=BiobjectiveLayout(
                options=f"{_BIOBJ.layout.options} lin_target_precision: 1e-5",
                stem="bbob-biobj-mixint_f{:03}_d{:03}",
            ),
            measured_instances=None,
        ),
        Suite(
            "bbob-constrained",
            functions=range(1, 55),
            kind=Kind.CONSTRAINED,
            has_bbob_functions=False,
            coco_tells_target=False,
            scale=WITH_VIOLATION,
            layout=Layout(cost_columns=2),
            group_of=lambda function: _CONSTRAINTS[(function - 1) % 6],
        ),
    )
}


def logged_suite(name: str | None, indicator: str, function: int) -> Suite | None:
    """Return the suite of an entry in an .info file, or None if its name is unknown."""
    if name:
        return next((x for x in SUITES.values() if name in (x.name, x.former_name)), None)
    alike = (suite for suite in SUITES.values() if suite.layout.indicator == indicator)
    return max((x for x in alike if x.assumed_from <= function), key=lambda x: x.assumed_from)


def find_suite(name: str) -> Suite:
    if name not in SUITES:
        raise unknown("suite", str(name), SUITES)
    return SUITES[name]

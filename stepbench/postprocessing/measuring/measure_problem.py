"""Ask cocopp for all the numbers of one function and dimension. This runs in a worker."""

import json
import math
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stepbench.experiments.coco.suites import FINAL_TARGET
from stepbench.postprocessing.cocopp_access import cocopp, load_data_set, testbed, with_runtimes
from stepbench.postprocessing.measuring import cache
from stepbench.postprocessing.measuring.performance import (
    BUDGETS,
    ECDF_SAMPLES,
    MeasuredProblem,
    Performance,
)
from stepbench.postprocessing.reading import data_files
from stepbench.postprocessing.reading.index_files import Listing
from stepbench.workers import worker

_PERCENTILE_SAMPLES = 600  # simulated runtimes for one target; cocopp's own tables draw 30

Floats = NDArray[np.float64]


class Request(NamedTuple):
    listings: list[list[Listing]]  # for each solver
    targets: tuple[float, ...]

    def read(self) -> tuple[str, list[list[data_files.Content]]]:
        """Return the cache key of the result, and each solver's files."""
        contents = [data_files.read_contents(listings) for listings in self.listings]
        about = [
            [(x.suite, x.function, x.dimension, x.trials, x.unlogged) for x in listings]
            for listings in self.listings
        ]
        files = (c if isinstance(c, bytes) else b"" for files in contents for c in files)
        return cache.key([repr((about, self.targets)).encode(), *files]), contents


class Answer(NamedTuple):
    key: str
    problem: MeasuredProblem | None  # None if no trial has any data
    notes: list[list[str]]  # for each solver, what could not be read


def analyse(request: Request) -> Answer:
    key, contents = request.read()
    trials, notes = zip(*map(data_files.parse, request.listings, contents), strict=True)
    return Answer(key, _problem(request, trials) if any(trials) else None, list(notes))


def _problem(request: Request, everyones: Sequence[list[data_files.TrialLog]]) -> MeasuredProblem:
    like = next(listings[0] for listings in request.listings if listings)
    settings, pp = testbed(like.suite), cocopp()
    folder = worker.scratch() / "staged"
    folder.mkdir(exist_ok=True)
    standard_targets = settings.pprldmany_target_values((like.function, like.dimension))

    performances: list[Performance | None] = [None] * len(everyones)
    data_sets = {}
    for solver, trials in enumerate(everyones):
        if trials:
            data_set = load_data_set(data_files.stage(trials, like, folder))
            asked = data_sets[solver] = _at_targets(data_set, trials, request.targets)
            performances[solver] = _performance(data_set, asked, request.targets, standard_targets)
    for path in folder.iterdir():
        path.unlink()

    compared = list(data_sets.values())
    tests, best = pp.toolsstats.significance_all_best_vs_other(compared, request.targets)
    groups = pp.pproc.DataSetList(compared[:1]).getFuncGroups()
    return MeasuredProblem(
        like.function,
        like.dimension,
        settings.short_names.get(like.function, ""),
        next(iter(groups.values()), "Other functions"),
        performances,
        [list(data_sets)[i] for i in best],
        [float(p) for _, p in tests] or [1.0] * len(request.targets),
        *_reference(like, request.targets, standard_targets),
    )


def _on_grid(target: float) -> float | None:
    """Return the target as cocopp writes it, if it is one of cocopp's own: 10^(k/5)."""
    nearest = float(np.power(10, np.round(5 * np.log10(min(target, 1e100))) / 5))
    return nearest if math.isclose(target, nearest) else None


def _at_targets(data_set: Any, trials: list[data_files.TrialLog], targets: Sequence[float]) -> Any:
    """cocopp answers a target off its grid with the next harder one. The logs say more."""

    def runtimes(target: float) -> list[float]:
        if own := _on_grid(target):
            return list(data_set.detEvals([own])[0][: len(trials)])
        return [trial.runtime(target) for trial in trials]

    return with_runtimes(data_set, [[target, *runtimes(target)] for target in targets])


def _reference(
    like: Listing, targets: tuple[float, ...], standard: list[float]
) -> tuple[str, list[float | None], list[float]]:
    """Return its name, ERTs and ECDF. They are cached, as cocopp takes a second to load them."""
    about = "reference", like.suite, like.function, like.dimension, targets
    key = cache.key([repr(about).encode()])
    if not (content := cache.get(key)):
        content = json.dumps(_load_reference(like, targets, standard)).encode()
        cache.put(key, content)
    name, erts, ecdf = json.loads(content)
    return name, erts, ecdf


def _load_reference(like: Listing, targets: tuple[float, ...], standard: list[float]) -> object:
    settings = testbed(like.suite)
    loaded = cocopp().bestalg.load_reference_algorithm(settings.reference_algorithm_filename)
    if not (reference := (loaded or {}).get((like.dimension, like.function))):
        return "", [], []
    erts = [_reference_ert(reference, target) for target in targets]
    return settings.reference_algorithm_displayname, erts, _reference_ecdf(reference, standard)


def _reference_ert(reference: Any, target: float) -> float | None:
    """The reference comes without its logs, so it is known on cocopp's grid alone."""
    own = _on_grid(target)
    return float(reference.detERT([own])[0]) if own else None


def _performance(
    data_set: Any, asked: Any, targets: Sequence[float], standard: list[float]
) -> Performance:
    # cocopp repeats trials so that all instances weigh the same. Counts are of the real ones.
    trials = len(data_set.instancenumbers)
    spent = np.asarray(data_set.maxevals, float)
    percentiles = [
        cocopp().toolsstats.prctile(_runtimes(row, spent, _PERCENTILE_SAMPLES), [10, 90], True)
        if np.isfinite(row).any()
        else (math.inf, math.inf)
        for row in asked.detEvals(targets)
    ]
    rows = data_set.detEvals(standard)
    distinct = {row.tobytes(): row for row in rows}
    ecdfs = {k: _ecdf(_runtimes(r, spent, ECDF_SAMPLES), data_set.dim) for k, r in distinct.items()}
    unsolved = np.isnan(data_set.detEvals([FINAL_TARGET])[0][:trials])
    return Performance(
        instances=list(map(int, data_set.instancenumbers)),
        evaluations=list(map(int, spent[:trials])),
        precisions=_precisions(data_set.finalfunvals).tolist(),
        weights=list(map(int, data_set.instance_multipliers)),
        hits=[hits[np.isfinite(hits)].astype(int).tolist() for hits in np.transpose(rows)[:trials]],
        runtimes=np.nan_to_num(asked.detEvals(targets), nan=math.inf)[:, :trials].tolist(),
        ert=list(map(float, asked.detERT(targets))),
        successes=list(map(int, asked.detSuccesses(targets, raw_values=True))),
        low=[float(low) for low, _ in percentiles],
        high=[float(high) for _, high in percentiles],
        share=float(np.isfinite(rows).mean()),
        ecdf=np.mean([ecdfs[row.tobytes()] for row in rows], axis=0).round(6).tolist(),
        convergence=_convergence(data_set.funvals),
        solved=int(trials - unsolved.sum()),
        budget=float(np.median(spent[:trials][unsolved]) / data_set.dim)
        if unsolved.any()
        else None,
        broke_off=data_set.isFinalized.count(False),
    )


def _runtimes(row: Floats, spent: Floats, samples: int) -> Floats:
    """Return sorted runtimes to one target, where each failure is followed by another trial."""
    failed = np.isnan(row)
    if failed.all():
        return np.array([math.inf])
    if not failed.any():
        return np.sort(row)
    # Sorting makes the result independent of the trials' order, and seeding makes it repeat.
    evaluations = np.concatenate([np.sort(row[~failed]), np.sort(spent[failed])])
    rng = np.random.default_rng(zlib.crc32(evaluations.tobytes()))
    runtimes = cocopp().toolsstats.simulated_evals(
        evaluations,
        int(failed.sum()),
        math.ceil(samples / len(row)) * len(row),
        lambda _, count, size: np.arange(size) % count,  # each trial comes first equally often
        lambda _, count, size: (count * rng.random(size)).astype(int).tolist(),
        np.asarray,
    )
    return np.sort(runtimes)


def _ecdf(sorted_runtimes: Floats, dimension: int) -> Floats:
    return np.searchsorted(sorted_runtimes / dimension, BUDGETS, "right") / len(sorted_runtimes)


def _reference_ecdf(reference: Any, standard: list[float]) -> list[float]:
    """cocopp's reference data hold one runtime for each target: the best ERT of that year."""
    ecdfs = [_ecdf(np.sort(row), reference.dim) for row in reference.detEvals(standard)[0]]
    return list(np.mean(ecdfs, axis=0).round(6).tolist())


def _precisions(values: Floats) -> Floats:
    return np.where(values < data_files.NO_VALUE, values, math.inf)


def _convergence(funvals: Floats) -> list[list[float]]:
    """Keep ten budgets a decade, at each of which COCO has logged every trial, and the last."""
    evaluations = funvals[:, 0]
    logged_by_all = np.isin(evaluations, np.floor(10 ** (np.arange(150) / 10)))
    logged_by_all[-1:] = True
    rows = funvals[logged_by_all]
    precisions = np.maximum(_precisions(rows[:, 1:]), FINAL_TARGET)
    exponents = np.percentile(np.log10(np.minimum(precisions, 1e300)), [25, 50, 75], axis=1)
    known = np.isfinite(np.percentile(precisions, [25, 50, 75], axis=1, method="higher"))
    quartiles = np.where(known, 10**exponents, math.inf)
    return [rows[:, 0].tolist(), *([float(f"{q:.4g}") for q in row] for row in quartiles)]

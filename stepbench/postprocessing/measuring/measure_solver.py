"""One solver's numbers on one problem, from cocopp. This runs in a worker."""

import math
import zlib
from collections.abc import Sequence

import numpy as np

from stepbench.experiments.coco.suites import FINAL_TARGET
from stepbench.postprocessing.cocopp_access import aligned_data_set, data_set_at, testbed
from stepbench.postprocessing.measuring.curves import Curves, Floats, quartiles
from stepbench.postprocessing.measuring.performance import BUDGETS, ECDF_SAMPLES, Performance
from stepbench.postprocessing.reading.index_files import Listing
from stepbench.postprocessing.reading.trial_logs import TrialLog, dat_rows_for_cocopp

_PERCENTILE_SAMPLES = 600  # simulated runtimes for one target; cocopp's own tables draw 30
_LOGGED_BY_ALL = np.unique(np.floor(10 ** (np.arange(150) / 10)))  # by COCO, for every trial


def measure_solver(
    like: Listing, trials: list[TrialLog], targets: Sequence[float], standard: Sequence[float]
) -> Performance:
    """`standard` are the targets of the ECDF, where they are not the usual ones."""
    problem, settings = (like.function, like.dimension), testbed(like.suite)
    instances = [trial.listed.instance for trial in trials]
    ends = [max(trial.by_target[-1][0], trial.by_budget[-1][0]) for trial in trials]
    rows = [dat_rows_for_cocopp(trial) for trial in trials]
    data_set = aligned_data_set(*problem, instances, rows, ends)
    # cocopp repeats trials so that all instances weigh the same. Counts are of the real ones.
    count, spent = len(trials), np.asarray(data_set.maxevals, float)

    def runtimes(target: float) -> list[float]:
        """cocopp answers a target off its grid with the next harder one. The logs say more."""
        if own := target if standard else on_grid(target):
            return list(data_set.detEvals([own])[0][:count])
        return [trial.runtime(target) for trial in trials]

    table = [[target, *runtimes(target)] for target in targets]
    asked = data_set_at(*problem, instances, table, spent[:count].tolist())
    percentiles = [_percentiles(row, spent) for row in asked.detEvals(targets)]
    hits = data_set.detEvals(standard or settings.pprldmany_target_values(problem))
    distinct = {row.tobytes(): row for row in hits}
    ecdfs = {
        k: ecdf_of(_runtimes(r, spent, ECDF_SAMPLES), like.dimension) for k, r in distinct.items()
    }
    unsolved = spent[:count][np.isnan(data_set.detEvals([FINAL_TARGET])[0][:count])]
    curves = Curves.of([trial.by_target + trial.by_budget for trial in trials])
    return Performance(
        instances=instances,
        evaluations=list(map(int, spent[:count])),
        precisions=curves.best.min(axis=1).tolist(),
        weights=list(map(int, data_set.instance_multipliers)),
        hits=[own[np.isfinite(own)].astype(int).tolist() for own in np.transpose(hits)[:count]],
        runtimes=[[math.inf if math.isnan(x) else float(x) for x in row[1:]] for row in table],
        ert=list(map(float, asked.detERT(targets))),
        successes=list(map(int, asked.detSuccesses(targets, raw_values=True))),
        low=[low for low, _ in percentiles],
        high=[high for _, high in percentiles],
        share=float(np.isfinite(hits).mean()),
        ecdf=np.mean([ecdfs[row.tobytes()] for row in hits], axis=0).round(6).tolist(),
        convergence=_convergence(curves, max(trial.by_budget[-1][0] for trial in trials)),
        solved=count - len(unsolved),
        budget=float(np.median(unsolved) / like.dimension) if len(unsolved) else None,
        broke_off=sum(trial.listed.evaluations is None for trial in trials),
        target_count=len(hits),
        curves=curves,
        timed_curves=Curves.of([trial.by_budget for trial in trials]),
    )


def on_grid(target: float) -> float | None:
    """Return the target as cocopp writes it, if it is one of cocopp's own: 10^(k/5)."""
    nearest = float(np.power(10, np.round(5 * np.log10(min(target, 1e100))) / 5))
    return nearest if math.isclose(target, nearest) else None


def _percentiles(row: Floats, spent: Floats) -> list[float]:
    if not np.isfinite(row).any():
        return [math.inf, math.inf]
    runtimes = _runtimes(row, spent, _PERCENTILE_SAMPLES)
    places = np.array([0.1, 0.9]) * len(runtimes) - 0.5  # as cocopp takes percentiles
    return list(np.interp(places, np.arange(len(runtimes)), runtimes).tolist())


def _runtimes(row: Floats, spent: Floats, samples: int) -> Floats:
    """Return sorted runtimes to one target, where each failure is followed by another trial."""
    failed = np.isnan(row)
    if failed.all():
        return np.array([math.inf])
    if not failed.any():
        return np.sort(row)
    # Sorting makes the result independent of the trials' order, and seeding makes it repeat.
    successes, failures = np.sort(row[~failed]), np.sort(spent[failed])
    rng = np.random.default_rng(zlib.crc32(successes.tobytes() + failures.tobytes()))
    rounds = math.ceil(samples / len(row))  # as in cocopp, each trial comes first equally often
    firsts = np.repeat(failures, rounds)
    # All restarts are drawn at once: how many more fail, which those are, and which succeeds.
    ends = np.cumsum(rng.geometric(len(successes) / len(row), len(firsts)) - 1)
    lost = np.append(0, failures[rng.integers(len(failures), size=ends[-1])].cumsum())
    last = successes[rng.integers(len(successes), size=len(firsts))]
    restarted = firsts + np.diff(lost[ends], prepend=0) + last
    return np.sort(np.concatenate([np.repeat(successes, rounds), restarted]))


def ecdf_of(sorted_runtimes: Floats, dimension: int) -> Floats:
    return np.searchsorted(sorted_runtimes / dimension, BUDGETS, "right") / len(sorted_runtimes)


def _convergence(curves: Curves, longest: float) -> list[list[float]]:
    """Take ten budgets a decade, and the last. Quartiles are interpolated on the log scale."""
    evaluations = [*_LOGGED_BY_ALL[longest > _LOGGED_BY_ALL].tolist(), longest][not longest :]
    exponents = quartiles(np.log10(np.maximum(curves.best_within(evaluations), FINAL_TARGET)))
    return [evaluations, *([float(f"{q:.4g}") for q in row] for row in (10**exponents).T.tolist())]

"""How far a set of trials has got, by solver and dimension."""

import bisect
import dataclasses
from collections.abc import Iterable
from pathlib import Path

from stepbench.experiments.plan import Selection, Trial
from stepbench.experiments.store import Store
from stepbench.experiments.suites import FINAL_TARGET, TARGETS
from stepbench.text import aligned

_ASCENDING = sorted(TARGETS)


@dataclasses.dataclass
class Tally:
    solver: str
    dimension: int
    done: int = 0
    failed: int = 0
    remaining: int = 0
    solved: int = 0  # trials that reached the final target
    targets_reached: int = 0

    @property
    def share_of_targets(self) -> float:
        """The share of the 51 standard targets that the finished trials reached."""
        return self.targets_reached / (len(TARGETS) * self.done) if self.done else 0.0


def tally(store: Store, trials: Iterable[Trial]) -> list[Tally]:
    """Return one tally for each solver and dimension, in the manifest's order of solvers."""
    tallies: dict[tuple[str, int], Tally] = {}
    for trial in trials:
        key = trial.solver, trial.dimension
        row = tallies.get(key) or tallies.setdefault(key, Tally(*key))
        record = store.record(trial)
        if record is None:
            row.remaining += 1
        elif record.error:
            row.failed += 1
        else:
            row.done += 1
            row.solved += record.precision <= FINAL_TARGET
            row.targets_reached += len(TARGETS) - bisect.bisect_left(_ASCENDING, record.precision)
    position = {label: i for i, label in enumerate(store.manifest.solvers)}
    return sorted(tallies.values(), key=lambda row: (position[row.solver], row.dimension))


@dataclasses.dataclass(repr=False)
class Summary:
    """What `stepbench.run` returns. Printing it gives the table with which the command ends."""

    folder: Path
    _tallies: list[Tally]
    errors: dict[str, str]  # the traceback or cause of each failed trial
    report: Path | None = None

    @property
    def done(self) -> int:
        return sum(row.done for row in self._tallies)

    @property
    def failed(self) -> int:
        return len(self.errors)

    def __repr__(self) -> str:
        rows = [["solver", "dimension", "problems solved", "targets reached", "failed"]]
        for row in self._tallies:
            share = f"{row.share_of_targets:.1%}" if row.done else "-"
            solved = f"{row.solved}/{row.done}"
            rows.append([row.solver, str(row.dimension), solved, share, str(row.failed)])
        table = aligned([row if self.errors else row[:-1] for row in rows])
        return f"{table}\n\nResults: {self.folder}" + (
            f"\nReport: {self.report}" if self.report else ""
        )


def summarise(store: Store, trials: Selection) -> Summary:
    records = (store.record(trial) for trial in trials)
    errors = {str(r.trial): r.error for r in records if r and r.error}
    return Summary(store.folder, tally(store, trials), errors)

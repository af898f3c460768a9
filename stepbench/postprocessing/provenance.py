"""What a results folder knows of a solver beyond COCO's files: how it was run, and what failed."""

import collections
import dataclasses
import shlex
from collections.abc import Iterable, Sequence

from stepbench.experiments.manifest import Manifest
from stepbench.experiments.plan import WHOLE, Group, Selection, Trial
from stepbench.experiments.ranges import format_ids
from stepbench.experiments.store import Store
from stepbench.postprocessing.index_files import Listing
from stepbench.solvers.adapters import ADAPTERS
from stepbench.solvers.registry import PRESETS
from stepbench.solvers.spec import with_label


@dataclasses.dataclass
class Provenance:
    spec: str
    budget: int
    seed: int
    versions: list[dict[str, str]]
    commands: list[str]
    failed: dict[Trial, str]  # the last line of each error
    missing: list[Trial]  # asked for, and neither failed nor in the data folder
    restarts: int
    stops: dict[str, int]
    microseconds: dict[int, float]  # for one evaluation, by dimension

    @property
    def is_users(self) -> bool:
        return self.spec.partition("(")[0] not in PRESETS | ADAPTERS


def provenance_of(
    store: Store, label: str, asked: Iterable[Trial], listings: Sequence[Listing]
) -> Provenance:
    manifest = store.manifest
    listed = set()
    for listing in listings:
        group = Group(label, listing.function, listing.dimension)
        entries = {trial.text for trial in listing.trials}
        listed |= {record.trial for record in store.done(group) if record.entry in entries}
        listed |= set(store.unjournalled(group))
    selections = [selection for selection in manifest.selections if label in selection.solvers]

    failed, missing, restarts = {}, [], 0
    stops: collections.Counter[str] = collections.Counter()
    seconds: dict[int, float] = collections.defaultdict(float)
    evaluations: collections.Counter[int] = collections.Counter()
    for trial in sorted(asked):
        record = store.record(trial)
        if record and record.error:
            failed[trial] = record.error.strip().splitlines()[-1]
        elif trial not in listed:
            missing.append(trial)
        elif record:
            stops.update(record.stops)
            restarts += sum(record.stops.values()) - 1
            seconds[trial.dimension] += record.seconds
            evaluations[trial.dimension] += record.evaluations
    return Provenance(
        manifest.solvers[label].spec,
        manifest.budget,
        manifest.seed,
        manifest.versions,
        [_command(manifest, selection) for selection in selections],
        failed,
        missing,
        restarts,
        dict(stops),
        {dimension: 1e6 * seconds[dimension] / evaluations[dimension] for dimension in seconds},
    )


def _command(manifest: Manifest, selection: Selection) -> str:
    solvers = (with_label(manifest.solvers[label].spec, label) for label in selection.solvers)
    shard = "" if manifest.shard == WHOLE else f" --shard {manifest.shard}"
    return (
        f"stepbench run {shlex.join(solvers)} --suite {manifest.suite} "
        f"--functions {format_ids(selection.functions)} "
        f"--dimensions {','.join(map(str, selection.dimensions))} "
        f"--instances {format_ids(selection.instances)} "
        f"--budget {manifest.budget} --seed {manifest.seed}{shard} -o results"
    )


def check_data(store: Store, label: str, listings: Sequence[Listing]) -> None:
    """Refuse a data file that differs from the journal's checksums, if only by one digit."""
    for listing in listings:
        group = Group(label, listing.function, listing.dimension)
        if [trial.text for trial in listing.trials] != [r.entry for r in store.done(group)]:
            continue  # the journal is ahead of the data, or has lost lines
        for path in store.outdated_data_files(group):
            if path.suffix in (".dat", ".tdat") and path.exists():
                reason = "it is not what the run wrote. Repeat the run's command to restore it"
                raise listing.location.damaged(path, reason)

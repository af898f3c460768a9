import pytest

import stepbench
from stepbench.experiments.store import journal
from stepbench.experiments.store.reader import Store
from tests.helpers import TINY


@pytest.fixture
def records_of(tmp_path):
    """Run three trials on one worker. The solvers of these tests misbehave in the second."""

    def run(spec, **options):
        options = TINY | {"instances": "1-3", "jobs": 1} | options
        stepbench.run(spec, tmp_path / "out", **options)
        store = Store.open(tmp_path / "out")
        (group,) = store.groups()
        found = [record for record, _ in journal.read(store.journal_path(group), group)]
        return sorted(found, key=lambda record: record.trial.instance)

    return run

import csv
import math

import pytest

from stepbench.assessment.estimates import Estimate
from stepbench.studies import PAPERS, claims
from tests.helpers import cli, refusal

# Where the reduced runs do not confirm a paper, docs/papers.md says why. Any other claim must hold.
UNCONFIRMED = {
    "auger2009": ["one-plus-one-v1 does worse", "one-plus-one-v2 does worse"],
    "chotard2012": ["For c = 1/(1 + n^⅓)"],
    "omeradzic2024": ["Fig. 1: φ* of csa-n", "Fig. 5: γ of csa-cma falls with N"],
}
# A ratio of clock times is no matter for a test.
UNTESTED = "Time per evaluation"


def measured(value, error):
    return Estimate(value, value - 2 * error, value + 2 * error, error)


def test_each_kind_of_claim_can_hold_and_can_fail():
    assert [claims.near("", 1, measured(x, 0.1), 0.2).holds for x in (0.49, 0.51, 1.49, 1.51)] == [
        0,
        1,
        1,
        0,
    ]
    assert [claims.about("", 4, claims.exact(x)).holds for x in (2.9, 3.1, math.nan)] == [0, 1, 0]
    assert [
        claims.within("", 1, 2, [measured(1.5, 0), measured(x, 0.1)]).holds for x in (2.2, 2.4)
    ] == [1, 0]
    assert [claims.exceeds("", 1, [measured(x, 0.1)]).holds for x in (1.2, 1.4)] == [0, 1]


def test_an_unknown_paper_is_refused(tmp_path):
    assert "Did you mean 'auger2009'" in refusal("reproduce", "auger", "-o", tmp_path / "a")


@pytest.mark.slow
@pytest.mark.parametrize("paper", PAPERS)
def test_a_paper_is_reproduced(paper, tmp_path):
    output = cli("reproduce", paper, "-o", tmp_path).stdout
    with (tmp_path / "claims.csv").open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    assert header == ["claim", "paper", "measured", "tolerance", "holds"]
    failed = [row[0] for row in rows if row[4] != "True" and not row[0].startswith(UNTESTED)]
    assert len(rows) > 10
    assert len(failed) == len(UNCONFIRMED.get(paper, [])), output
    assert all(map(str.startswith, failed, UNCONFIRMED.get(paper, [])))
    page = (tmp_path / "index.html").read_text("utf-8")
    assert "Reduced scale" in page
    assert page.count("<img") == len(list(tmp_path.glob("figures/*.svg"))) >= 2

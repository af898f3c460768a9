import pytest

import stepbench
from stepbench.postprocessing.reading.labels import chosen
from tests.postprocessing.samples import write_old_format

LABELS = ["a, b", "tpa", "csa(popsize=4, sigma0=1.0)", "csa(popsize=40, sigma0=1.05)", "A*"]


@pytest.mark.parametrize(
    ("wanted", "positions"),
    [
        ("a, b", [0]),
        ("csa(popsize=4,sigma0=1), tpa", [2, 1]),
        (["csa*", "csa(popsize=4,*)", "a, b"], [2, 3, 0]),
        ("A*", [4]),
        ("csa", [2, 3]),
    ],
)
def test_solvers_are_chosen_as_people_type_them(wanted, positions):
    assert chosen(LABELS, wanted) == [LABELS[position] for position in positions]


def test_an_unknown_label_gets_the_choices():
    with pytest.raises(stepbench.InputError, match="Did you mean 'tpa'"):
        chosen(LABELS, "tap")


def test_a_source_may_be_labelled_though_labels_and_paths_hold_a_sign(results, tmp_path):
    path = write_old_format(tmp_path / "n=1")
    sources = [str(path), f"x(k=2)={path}", f"old={results}"]
    assert stepbench.load(sources, solvers="n=1,x*,old: csa").solvers == [
        "n=1",
        "x(k=2)",
        "old: csa",
    ]
    assert stepbench.load({"mine": path}).solvers == ["mine"]

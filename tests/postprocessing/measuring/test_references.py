"""--reference chooses among the yardsticks that cocopp ships."""

import pytest

import stepbench
from stepbench.experiments.coco.suites import SUITES
from tests.helpers import TINY, assert_equal_to_stock, cli, refusal
from tests.postprocessing.samples import text_of

slow = pytest.mark.slow
CASES = [
    ("bbob", "best2009-16", "best09-16-bbob.tar.gz", "1,8", 5),
    pytest.param("bbob-noisy", "2009-16", "best09-16-bbob-noisy.tar.gz", "101,110", 5, marks=slow),
    pytest.param("bbob-largescale", 2019, "best2019-bbob-largescale.tar.gz", "1,8", 80, marks=slow),
]


@pytest.mark.parametrize("task", ["numbers", pytest.param("expensive", marks=slow)])
@pytest.mark.parametrize(("suite", "name", "file", "functions", "dimension"), CASES)
def test_numbers_are_stock_cocopps(suite, name, file, functions, dimension, task, tmp_path):
    problems = {"suite": suite, "functions": functions, "dimensions": dimension}
    stepbench.run("csa", tmp_path, **problems, instances="1-3", budget=200, report=False)
    usual = stepbench.load(tmp_path).ert()  # so the cache holds the usual reference
    loaded = stepbench.load(tmp_path, reference=name, expensive=task == "expensive")
    arguments = [suite, file, task, tmp_path / "data/csa"]
    assert_equal_to_stock(loaded, arguments, "reference", p_values=False)
    assert [x["reference_ert"] for x in loaded.ert()] != [x["reference_ert"] for x in usual]


@pytest.mark.parametrize("typed", ["best 2009-16", "best09-16", "Best-2009–2016", "2009--16"])
def test_spellings(typed):
    assert SUITES["bbob"].select_reference(typed).name == "best 2009-16"
    assert SUITES["bbob"].select_reference("best2009").name == "best 2009"


def test_run_names_it_on_the_page_and_refuses_before_its_trials(tmp_path):
    options = TINY | {"report": True, "reference": "2009-16"}
    page = stepbench.run("csa", tmp_path / "a", **options).report
    assert "The grey curve, best 2009-16, takes" in text_of(page)
    assert "best 2009-16" in cli("table", tmp_path / "a", "--reference", "best2009-16").stdout
    message = refusal("run", "csa", "--reference", "2019", "-o", tmp_path / "b")
    assert message.endswith("no reference '2019' for bbob. It has best 2009 and best 2009-16.")
    assert not (tmp_path / "b").exists()


@slow
@pytest.mark.parametrize(
    ("suite", "names"), [("bbob", ["2009", "2009-16"]), ("bbob-largescale", [None, "2019"])]
)
def test_cocopps_pages_follow_it(suite, names, tmp_path):
    stepbench.run(["csa", "tpa"], tmp_path, **TINY | {"suite": suite, "dimensions": 20})
    tables = []
    for name in names:
        stepbench.report(tmp_path, tmp_path / "r", full=True, reference=name)
        tables.append((tmp_path / "r/cocopp/pages/pptables_f001_20D.tex").read_text())
    assert tables[0] != tables[1]
    macros = (tmp_path / "r/cocopp/cocopp_commands.tex").read_text()
    assert f"from BBOB {names[1]} " in macros
    assert "from BBOB 2009 " not in macros + (tmp_path / "r/cocopp/pages/pptables.html").read_text()

import csv
import io
import json
import math
import re
import shutil
import subprocess

import pytest

import stepbench
from stepbench.postprocessing.measuring.comparing.fixed_budget import reached
from stepbench.postprocessing.output.tables.cells import number
from stepbench.postprocessing.output.tables.fixed_budget import FixedBudgetTable
from stepbench.postprocessing.output.tables.formats import FORMATS
from stepbench.workers.versions import installed_versions
from tests.helpers import cli, journal_lines, refusal
from tests.postprocessing.samples import AWKWARD, text_of, write_old_format


def table(source, kind, *options):
    return cli("table", source, "--format", kind, *options).stdout


def test_csv_and_json_hold_the_records(results):
    options = "--targets", "1e1,1e-7", "--functions", "1,15", "--dimensions", "5"
    records = stepbench.load(results, targets=[10, 1e-7], functions=[1, 15], dimensions=5).ert()
    rows = list(csv.DictReader(io.StringIO(table(results, "csv", *options))))
    assert ",".join(rows[0]).startswith("solver,function,dimension,target,ert,successes,runs")
    assert len(rows) == 3 * 2 * 2
    assert [float(row["ert"]) for row in rows] == [record["ert"] for record in records]
    assert (rows[-1]["ert"], rows[-1]["successes"]) == ("inf", "0")
    objects = json.loads(table(results, "json", *options), parse_constant=pytest.fail)
    assert [o["ert"] or math.inf for o in objects] == [record["ert"] for record in records]


def test_text_and_markdown(tmp_path):
    old = write_old_format(tmp_path / "a|b")
    lines = table(old, "text", "--targets", "1,1e-8").splitlines()
    assert lines[0].split() == ["f1", "Sphere,", "2-D", "1e0", "1e-8"]
    assert lines[2].split() == ["a|b", "120", "(2/3)", "500", "(1/3)"]
    assert r"| a\|b | 120 (2/3) | 500 (1/3) |" in table(old, "markdown", "--targets", "1,1e-8")
    assert "Did you mean 'latex'" in refusal("table", old, "--format", "latx")


def test_numbers_are_short_and_never_misleading():
    values = [0.123, 1, 9.96, 123.4, 9999.4, 9999.6, 1.26e6, 3e12, math.inf]
    texts = ["0.12", "1", "10", "123", "9999", "1.0e4", "1.3e6", "3.0e12", "inf"]
    assert list(map(number, values)) == texts


def test_labels_stay_text_in_csv_and_in_cocos_files(awkward):
    labels = {row["solver"] for row in csv.DictReader(io.StringIO(table(awkward, "csv")))}
    assert labels == {"'" + AWKWARD[0], *AWKWARD[1:]}
    assert sorted(stepbench.load(awkward / "data").solvers) == sorted(AWKWARD)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex and pdftotext")
def test_the_latex_tables_compile_and_show_the_labels(awkward, awkward_field, tmp_path):
    body = (
        table(awkward, "latex") + cli("table", awkward, "--budgets=1,1e4", "--format=latex").stdout
    )
    body += "".join(file.read_text() for file in awkward.glob("report/tables/*.tex"))
    body += (awkward_field / "tables/standing.tex").read_text()
    document = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "t.tex").write_text(document, "ascii")
    subprocess.run(["pdflatex", "-halt-on-error", "t"], cwd=tmp_path, check=True, input=b"")
    text = subprocess.check_output(["pdftotext", tmp_path / "t.pdf", "-"], text=True)
    for part in "100% $x$", "& {c} \\d", "</script><b>", "#1|", "[U+5B57]", "best 2009", "†":
        assert part in text
    assert "among other algorithms" in text
    assert f"Run on {installed_versions()['processor']}" in text
    figure = subprocess.check_output(["pdftotext", awkward / "report/figures/ranking.pdf", "-"])
    assert b"100% $x$" in figure


def test_a_fixed_budget_table_marks_what_lies_beyond_in_every_format(results):
    loaded = stepbench.load(results, solvers="csa", functions=15, dimensions=2)
    within, beyond = loaded.fixed_budget([500, 501])
    table = FixedBudgetTable(list(reached(loaded._all, [500, 501])), loaded._all.scale)
    texts = {name: write(table) for name, write in FORMATS.items()}
    assert json.loads(texts["json"]) == [within, beyond]
    header, first, second = texts["csv"].splitlines()
    assert header.startswith(
        "solver,function,dimension,budget,median,lower_quartile,upper_quartile,runs"
    )
    assert first.startswith(f"csa,15,2,500,{within['median']},")
    assert second == f"csa,15,2,501,,,,15,{beyond['beyond_budget']},{within['median']}"
    assert ("! (?, ?)" in texts["text"], "! (?, ?) |" in texts["markdown"]) == (True, True)
    assert texts["latex"].count("dagger$") == 1


def test_the_timing_table_has_the_journals_times(awkward):
    records = [json.loads(line) for line in journal_lines(awkward)]
    rows = list(
        csv.DictReader((awkward / "report/tables/timing.csv").read_text("utf-8").splitlines())
    )
    assert [row["dimension"] for row in rows] == ["2", "3"] * 3
    each = [record["seconds"] / record["evaluations"] for record in records]
    assert all(min(each) <= float(row["seconds_per_evaluation"]) <= max(each) for row in rows)


@pytest.mark.slow
def test_each_latex_file_sets_the_caveats_that_concern_its_numbers(tmp_path):
    def fragile(problem, rng):
        assert problem.dimension == 2 or rng.random() < 0.5
        problem(rng.normal(size=(problem.budget, problem.dimension)))

    settings = {"suite": "bbob-noisy", "functions": 101, "dimensions": "2,3", "budget": 10}
    solvers = {"50% & more": fragile, "sound": "random-search"}
    summary = stepbench.run(solvers, tmp_path, instances="1-4", repetitions=2, **settings)

    def files_with(text):
        files = tmp_path.glob("report/tables/*.tex")
        shown = {f.stem: re.sub(r"(?m)^%.*", "", f.read_text("ascii")) for f in files}
        return {name for name, content in shown.items() if text in content}

    failed = rf"50\% \& more: {summary.failed} trials failed"
    assert files_with(failed) == {"ranking", "ert_3D", "fixed_budget_3D"}
    assert files_with(f"lacks {summary.failed} failed or missing trials") == {"timing"}
    assert files_with("only for these instances") == {"ert_2D", "ert_3D"}
    assert files_with("best of all evaluated points") == files_with("sound") - {"timing"}
    assert "noise-free best of all evaluated points" in text_of(summary.report)
    assert failed in table(tmp_path, "latex", "--budgets", 10)
    assert f"more: {summary.failed} trials failed" in table(tmp_path, "markdown")


def test_a_table_comes_with_its_caveats_and_a_failed_repetition_is_not_also_missing(tmp_path):
    def solve(problem, rng, calls=[]):  # noqa: B006
        calls.append(problem(rng.normal(size=(2, 2))))
        assert len(calls) > 1

    options = {"functions": 1, "dimensions": 2, "year": 2009, "budget": 2, "jobs": 1}
    assert stepbench.run(solve, tmp_path, report=False, **options).failed == 1
    (note,) = cli("table", tmp_path).stderr.splitlines()
    assert note == f"Note: {stepbench.load(tmp_path).caveats[0]}"
    assert "1 trial failed" in note

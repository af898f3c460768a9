import html
import re
import shlex
import shutil

import pytest
from matplotlib.figure import Figure

import stepbench
from stepbench.postprocessing.output.report.cocopp_pages import short_names
from stepbench.postprocessing.output.styles import style
from tests.helpers import cli, contents, stock_cocopp
from tests.postprocessing.samples import AWKWARD, text_of, write_old_format


def test_the_same_data_give_the_same_report(results, tmp_path, monkeypatch):
    stepbench.report(results, tmp_path / "first", jobs=2)
    stepbench.report(results, tmp_path / "cached")
    monkeypatch.setenv("STEPBENCH_CACHE", str(tmp_path / "empty"))
    stepbench.report(shutil.copytree(results, tmp_path / "moved"), tmp_path / "cold", jobs=1)
    first = contents(tmp_path / "first")
    assert first == contents(tmp_path / "cached") == contents(tmp_path / "cold")
    assert set(first) == {
        *(f"figures/ecdf_{d}D.{kind}" for d in (2, 5) for kind in ("svg", "pdf")),
        "stepbench.bib",
        *("index.html", "figures/ranking.pdf", "tables/ert.csv", "tables/fixed_budget.csv"),
        *(f"tables/{name}.{kind}" for name in ("ranking", "timing") for kind in ("csv", "tex")),
        *(f"tables/{name}_{d}D.tex" for name in ("ert", "fixed_budget") for d in (2, 5)),
        *("figures/mean_ranks_2D.pdf", "figures/mean_ranks_5D.pdf"),
    }


def test_changed_data_miss_the_cache(tmp_path):
    folder = write_old_format(tmp_path)
    assert stepbench.load(folder, targets=1).ert()[0]["ert"] == 120
    dat = folder / "data_f1/bbobexp_f1_DIM2.dat"
    dat.write_text(dat.read_text().replace("\n30 ", "\n20 "))
    assert stepbench.load(folder, targets=1).ert()[0]["ert"] == 115


def test_the_page_says_what_was_left_out_and_what_differs(results, tmp_path):
    text = text_of(stepbench.report([results, write_old_format(tmp_path / "old")], tmp_path / "r"))
    assert "as old has no data: f7,8,15,21 in 2-D; f1,7,8,15,21 in 5-D" in text
    assert re.search(
        r"instances differ: 1-5,\d+-\d+ for one-plus-one, csa, random-search; 1-3", text
    )
    assert "500 for one-plus-one, csa, random-search; 100 for old" in text
    assert "Compared on the bbob suite: f1 in 2-D." in text


def test_like_experiments_get_no_warning_and_missing_trials_do(results, tmp_path):
    copy = shutil.copytree(results, tmp_path / "copy")
    assert "Read with care" not in text_of(stepbench.report(copy, tmp_path / "r"))
    (copy / "data/csa/bbobexp_f7.info").unlink()
    text = text_of(stepbench.report(copy, tmp_path / "r"))
    assert "csa is incomplete: 30 trials missing" in text
    assert "Missing: csa on f7 in 5-D, instance 3" in text


def test_solvers_with_nothing_in_common(tmp_path):
    sources = [write_old_format(tmp_path / "a"), write_old_format(tmp_path / "b", function=2)]
    with pytest.raises(stepbench.InputError, match="no function and dimension in common"):
        stepbench.report(sources, tmp_path / "r")
    assert {record["solver"] for record in stepbench.load(sources).ert()} == {"a", "b"}


def test_who_wins_where(results, tmp_path):
    sources = [results / "data/random-search", results / "data/one-plus-one"]
    text = text_of(stepbench.report(sources, tmp_path))
    assert "f1 Sphere ■ alone ★ at 1e-8 ■ alone ★ at 1e-8" in text
    wins = re.findall(r"wins on (\d+) of 10", text)
    assert int(wins[0]) < 5 < int(wins[1])


def test_the_shown_command_repeats_the_experiment(awkward, tmp_path):
    (command,) = re.findall(
        r"<pre>(stepbench run.*)</pre>", (awkward / "report/index.html").read_text()
    )
    cli(*shlex.split(html.unescape(command))[1:], "--no-report", cwd=tmp_path)
    assert contents(tmp_path / "results/data") == contents(awkward / "data")


def test_somebody_elses_page_is_not_overwritten(results, tmp_path):
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(stepbench.InputError, match="not written by stepbench"):
        stepbench.report(results, tmp_path)
    assert contents(tmp_path) == {"index.html": b"mine"}


def test_plots_draw_on_the_given_axes_with_labels_as_they_are(awkward):
    loaded, figure = stepbench.load(awkward), Figure()
    axes = figure.subplots(3)
    assert loaded.plot_ecdf(2, ax=axes[0]) is axes[0]
    loaded.plot_scaling(1, ax=axes[1])
    loaded.plot_convergence(21, 3, ax=axes[2])
    for ax in axes:
        texts = ax.get_legend().get_texts()[:3]
        assert [(text.get_text(), text.get_parse_math()) for text in texts] == [
            (x, False) for x in AWKWARD
        ]
        assert ax.get_xlabel()
        assert ax.get_ylabel()
    erts = [r["ert"] for r in loaded.ert() if (r["function"], r["target"]) == (1, 1e-8)]
    assert list(axes[1].lines[0].get_ydata()) == [erts[0] / 2, erts[3] / 3]


def test_records_go_into_data_frames_as_they_are(results):
    loaded = stepbench.load(results)
    for library in map(pytest.importorskip, ["pandas", "polars"]):
        for records in loaded.ert(), loaded.trials(), loaded.ranking(), loaded.ecdf(2):
            assert library.DataFrame(records).shape == (len(records), len(records[0]))


def test_many_solvers_stay_apart():
    assert len({style(i).colour for i in range(12)}) == 12
    assert len({(style(i).marker, style(i).dashes) for i in range(24)}) == 24
    labels = [f"a rather long name with data in it, number {i}" for i in range(12)]
    assert len({name[:7] for name in short_names(labels)}) == 12
    assert short_names(["csa", "sa"]) == ["csa", "sa"]


@pytest.mark.slow
@pytest.mark.parametrize("solvers", [["csa"], ["csa", "one-plus-one"]])
def test_full_has_every_file_and_link_of_stock_cocopp(results, tmp_path, solvers):
    folders = [results / "data" / solver for solver in solvers]
    page = stepbench.report(folders, tmp_path / "ours", full=True, jobs=2)
    stock_cocopp("pages", "-o", tmp_path / "stock", *folders)
    (stock,) = (path for path in (tmp_path / "stock").iterdir() if path.is_dir())
    ours, theirs = contents(tmp_path / "ours/cocopp/pages"), contents(stock)
    assert set(ours) == set(theirs)
    assert all(ours.values())
    for name in (name for name in ours if name.endswith(".html")):
        links = [re.findall(rb'(?i)(?:href|src)="([^"]*)"', f[name]) for f in (ours, theirs)]
        assert links[0] == links[1], name
    macros = [
        set(re.findall(r"providecommand\{(\\\w+)\}", (folder / "cocopp_commands.tex").read_text()))
        for folder in (tmp_path / "ours/cocopp", tmp_path / "stock")
    ]
    assert macros[0] == macros[1]
    (link,) = re.findall(r'href="(cocopp/[^"]*)"', page.read_text())
    assert (page.parent / link).is_file()


@pytest.mark.slow
def test_full_takes_any_label_and_is_unlinked_once_it_is_stale(awkward, tmp_path):
    one = tmp_path / "one"
    specs = [f"csa(popsize={n}, label='<b> & $ {n}')" for n in (8, 9, 10)]
    stepbench.run(specs, one, functions=1, dimensions=2, instances="1-2", budget=100, report=False)
    assert "cocopp's standard pages" in text_of(stepbench.report(one, tmp_path / "r", full=True))
    assert (tmp_path / "r/cocopp/pages/pprldmany_02D_noiselessall.svg").stat().st_size > 10_000
    assert "standard pages" not in text_of(stepbench.report(awkward, tmp_path / "r"))


def test_full_is_refused_by_name_where_the_reference_lacks_every_problem(tmp_path):
    folder = write_old_format(tmp_path / "a", dimension=4)
    with pytest.raises(stepbench.InputError, match="reference data, which lack f1 in 4-D"):
        stepbench.report(folder, tmp_path / "r", full=True)
    assert "f1 in 4-D" in text_of(stepbench.report(folder, tmp_path / "r"))


@pytest.mark.slow
def test_full_draws_the_problems_that_the_reference_has(tmp_path):
    for function, dimension in (1, 2), (1, 4), (25, 2):
        write_old_format(tmp_path / "a", function=function, dimension=dimension)
    done = cli("report", tmp_path / "a", "--full", "-o", tmp_path / "r")
    assert "leave out f25 in 2-D; f1 in 4-D" in done.stderr
    assert "cocopp's standard pages" in text_of(tmp_path / "r/index.html")


@pytest.mark.slow
def test_full_and_expensive_go_together(results, tmp_path):
    page = stepbench.report(results, tmp_path, full=True, expensive=True, functions=1, dimensions=5)
    assert "cocopp's standard pages" in text_of(page)
    assert "based targets" in (tmp_path / "tables/ranking.tex").read_text()
    assert "just not reached them" in (tmp_path / "cocopp/cocopp_commands.tex").read_text()


def test_a_field_adds_a_section_and_files_that_go_with_it(awkward, awkward_field, tmp_path):
    folder = shutil.copytree(awkward_field, tmp_path / "report")
    text = html.unescape(text_of(folder / "index.html"))
    assert f"In 3-D, up to 300 evaluations per dimension, {AWKWARD[0]} is " in text
    assert "2 of the 2 members have all of f1,21 in 3-D" in text
    assert all(label in text for label in AWKWARD)
    with_field = set(folder.rglob("*"))
    stepbench.report(awkward, folder, solvers=[AWKWARD[0]])
    assert "Standing" not in text_of(folder / "index.html")
    assert {path.name for path in with_field - set(folder.rglob("*"))} == {
        *("standing.csv", "standing_groups.csv", "standing.tex", "standing.pdf", "field.csv")
    }

"""Solvers in C and C++, and in finished libraries."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import stepbench
from stepbench import InputError
from stepbench.experiments.store.reader import Store
from stepbench.solvers.compiler.compiled import _layout
from stepbench.solvers.languages.compiled_code.building import HEADER
from stepbench.solvers.languages.compiled_code.c_problem import CProblem
from stepbench.solvers.specs.parsing import one_solver
from tests.helpers import TINY, cli, contents, trials
from tests.other_systems import needs_linux
from tests.solvers.twins import DESIGNS, assert_twins, results

pytestmark = pytest.mark.skipif(not shutil.which("c++"), reason="it needs a compiler")

UNRULY = Path(__file__).with_name("unruly.c")
TRIAL = {"function": 1, "dimension": 2, "instance": 2}
FIELDS_OF_VERSION_1 = """
version dimension objectives constraints integers seed lower upper start nadir evaluate evaluate_all
evaluate_constraints is_over evaluations budget uniform normal number text stopped restarted fail
"""
WALK = """
#include "stepbench.h"
STEPBENCH_EXPORT void solve(stepbench_problem *p) {
    double sigma = p->number(p, "sigma", 2), best = 1e300, x[20], y[20], f[2] = {0, 0}, g[99];
    for (int i = 0; i < p->dimension; i++) x[i] = p->start[i];
    while (sigma > 1e-5 && !p->is_over(p)) {
        for (int i = 0; i < p->dimension; i++) y[i] = x[i] + sigma * p->normal(p);
        y[0] += p->uniform(p) * sigma * (p->upper[0] - p->lower[0] + p->integers) / 1000;
        p->evaluate_all(p, y, f);
        double value = p->nadir ? f[0] / p->nadir[0] + f[1] / p->nadir[1] : f[0];
        p->evaluate_constraints(p, y, g);
        for (int k = 0; k < p->constraints; k++) value += g[k] > 0 ? g[k] : 0;
        if (value < best) for (int i = 0; i < p->dimension; i++) x[i] = y[i];
        sigma *= value < best ? 1.5 : 0.85;
        best = value < best ? value : best;
        if (p->evaluations(p) == 10) p->restarted(p, "ten");
    }
    p->stopped(p, "small");
}
"""


def walk(problem, rng, sigma=2):
    x, best = problem.initial_solution_proposal(), 1e300
    rng.random()  # the run's seed
    lower, upper = problem.region_of_interest
    while sigma > 1e-5:
        y = x + sigma * rng.standard_normal(len(x))
        width = upper[0] - lower[0] + problem.number_of_integer_variables
        y[0] += rng.random() * sigma * width / 1000
        value = problem(y)
        if problem.number_of_objectives == 2:
            value = np.sum(value / problem.largest_fvalues_of_interest)
        for g in problem.constraint(y) if problem.number_of_constraints else ():
            value += max(g, 0)
        x, best, sigma = (y, value, sigma * 1.5) if value < best else (x, best, sigma * 0.85)
        if problem.evaluations + problem.evaluations_constraints == 10:
            problem.signal_restart("ten")
    return "small"


def written(folder, name="mine.c", text=WALK):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(text)
    return str(folder / name)


def at_point(expression, before=""):
    return (
        f'#include "stepbench.h"\n{before}\nvoid solve(stepbench_problem *p) {{\n'
        f"    double x[3] = {{{expression}, 0, 0}};\n    p->evaluate(p, x);\n}}\n"
    )


def precision(spec, scratch):
    ((record, _),) = trials(spec, scratch, budget=1)
    assert not record.error
    return record.precision


def precision_at(x, scratch):
    return precision(lambda problem, rng: problem([x, 0, 0]), scratch)


@pytest.mark.parametrize("design", DESIGNS)
def test_it_equals_its_twin_in_python(design, tmp_path):
    found = assert_twins(written(tmp_path), walk, tmp_path, design)
    assert all(stops["ten"] == 1 for _, stops, *_ in found)


def test_the_struct_of_version_1_stays_as_it_is(tmp_path):
    """Libraries that users have built rest on these places."""
    names = FIELDS_OF_VERSION_1.split()
    assert [_layout(CProblem)[f"c_{name}"].slot for name in names] == list(range(23))
    checks = (
        f'_Static_assert(offsetof(stepbench_problem, {name}) == {8 * slot}, "");'
        for slot, name in enumerate(names)
    )
    text = at_point("p->version", "#include <stddef.h>\n" + "".join(checks))
    assert precision(written(tmp_path, text=text), tmp_path) == precision_at(1, tmp_path)
    in_rust = (Path(stepbench.__file__).parent / "cli/starter_files/function.rs").read_text()
    assert re.findall(r"pub (\w+):", in_rust) == names


@pytest.mark.parametrize("name", ["mine.cpp", "libmine.so"])
def test_cpp_and_a_library_equal_the_twin_too(name, tmp_path):
    source = written(tmp_path, "mine.cpp")
    if name != "mine.cpp":
        command = ["c++", "-shared", "-fPIC", "-ffp-contract=off", f"-I{HEADER.parent}", source]
        subprocess.run([*command, "-o", tmp_path / name], check=True)
    assert one_solver(f"{tmp_path / name}:solve").label == "mine"
    assert_twins(f"{tmp_path / name}:solve", walk, tmp_path, DESIGNS[0].values[0])


@pytest.mark.slow
def test_it_sweeps_resumes_replays_and_notices_an_edited_header(tmp_path, caplog):
    written(tmp_path / "my code", "sub/mine.c", '#include "../walk.h"')
    written(tmp_path / "my code", "walk.h")
    spec = f"{tmp_path}/my code/sub/mine.c:solve(sigma=[1, 0.5])"
    stepbench.run(spec, tmp_path / "whole", **TINY | {"budget": 50, "repeat_check": True})
    stepbench.run(spec, tmp_path / "parts", **TINY | {"instances": 2})
    stepbench.run(spec, tmp_path / "parts", **TINY | {"budget": 50})
    assert contents(tmp_path / "parts/data") == contents(tmp_path / "whole/data")
    assert stepbench.replay(
        tmp_path / "whole", "mine(sigma=0.5)", **TRIAL, output=tmp_path
    ).is_equal
    assert "Building and running" in caplog.text
    written(tmp_path / "my code", "walk.h", WALK.replace("1.5", "2"))
    with pytest.raises(InputError, match="its code has changed"):
        stepbench.run(spec, tmp_path / "whole", **TINY | {"budget": 50})


def test_what_was_read_is_built_and_only_once(tmp_path, monkeypatch):
    expected = precision_at(1.25, tmp_path)
    solver = one_solver(written(tmp_path, text=at_point(1.25)))
    written(tmp_path, text="edited meanwhile")
    assert precision(solver, tmp_path) == expected
    monkeypatch.setattr(subprocess, "run", None)
    assert solver.library_and_symbol()[0].is_file()


def test_flags_further_files_and_names_that_c_has_too(tmp_path):
    written(tmp_path, "include/a.h", "double step(void);\n#define A 1")
    written(tmp_path, "src/b.c", "double step(void) { return B; }")
    file = written(tmp_path, text=at_point("A + step()", "#include <a.h>"))
    spec = f'{file}:solve(flags="-Iinclude -DB=2", files=["src/*.c"])'
    assert one_solver(spec).label == 'mine(flags="-Iinclude -DB=2")'
    assert precision(spec, tmp_path) == precision_at(3, tmp_path)
    written(tmp_path, "include/a.h", "double step(void);\n#define A 2")
    assert precision(spec, tmp_path) == precision_at(4, tmp_path)


def test_a_linked_library_and_swapped_headers_are_noticed(tmp_path):
    file = written(tmp_path, text=at_point("f()", "double f(void);"))
    for value in 1, 2:
        written(tmp_path, "lib/f.c", f"double f(void) {{ return {value}; }}")
        subprocess.run(
            "cc -fPIC -c f.c && ar r libf.a f.o", shell=True, cwd=tmp_path / "lib", check=True
        )
        lib = tmp_path / "lib"
        for flags in "-Llib -lf", f"-L {lib} -l:libf.a", f"-Wl,-L{lib} -lf", f"-Wl,{lib}/libf.a":
            spec = f"{file}:solve(flags='{flags}')"
            assert precision(spec, tmp_path) == precision_at(value, tmp_path)
    text = at_point("a[0]", 'double a[] = {\n#include "x/c.h"\n#include "y/c.h"\n};')
    for x, y in (1, 2), (2, 1):
        written(tmp_path, "x/c.h", f"{x},")
        written(tmp_path, "y/c.h", f"{y},")
        assert precision(written(tmp_path, text=text), tmp_path) == precision_at(x, tmp_path)


@pytest.mark.slow
@needs_linux
def test_two_solvers_share_no_symbols(tmp_path):
    specs = {}
    for value in 1, 2:
        folder = tmp_path / str(value)
        constant = f"struct S {{ static constexpr double a[] = {{{value}}}; }}; volatile int i;"
        specs[f"cpp{value}"] = written(folder, "a.cpp", at_point("S::a[i]", constant))
        written(folder, "f.c", f"double f(void) {{ return {value}; }}")
        source = written(folder, "b.c", at_point("f()", "double f(void);"))
        build = (
            "cc -shared -fPIC f.c -o libf.so"
            " && c++ -shared -fPIC -I$H -include d.h a.cpp -o liba.so"
            " && cc -shared -fPIC -I$H b.c -L. -lf -Wl,-rpath,'$ORIGIN' -o libb.so"
        )
        written(
            folder, "d.h", '#include "stepbench.h"\nextern "C" void solve(stepbench_problem *);'
        )
        subprocess.run(f"H={HEADER.parent}; {build}", shell=True, cwd=folder, check=True)
        specs[f"constant{value}"] = f"{folder}/liba.so"
        specs[f"helper{value}"] = f"{folder}/libb.so:solve(files='libf.so')"
        specs[f"linked{value}"] = f"{source}:solve(flags='-L. -lf')"
    stepbench.run(specs, tmp_path / "out", **TINY | {"dimensions": 3, "instances": 1, "jobs": 1})
    store = Store.open(tmp_path / "out")
    found = {t.solver: store.record(t).precision for t in store.manifest.trials()}
    assert found == {label: precision_at(int(label[-1]), tmp_path) for label in specs}


def test_texts_budget_seed_and_rand(tmp_path):
    expression = 'atof(p->text(p, "a", "")) + atof(p->text(p, "b", "0.5")) + p->budget(p)'
    file = written(tmp_path, text=at_point(expression, "#include <stdlib.h>"))
    ((record, _),) = trials(f"{file}:solve(a='0.25 and more')", tmp_path, budget=1)
    assert (record.precision, record.read_budget) == (precision_at(3.75, tmp_path), True)
    for expression in "rand() / 1e9", "p->seed / 1e9":
        file = written(tmp_path, text=at_point(expression, "#include <stdlib.h>"))
        design = {"functions": 1, "dimensions": 3, "instances": 1, "budget": 1}
        first, other, again = (results(file, tmp_path, design | {"seed": s}) for s in (1, 2, 1))
        assert first == again != other


@pytest.mark.parametrize(
    ("text", "rest", "message"),
    [
        ("int x = ;", "", r"(?s)cannot build mine\.c:.*mine\.c:1:9: error"),
        ("void solve(int n) {}", "", r"stepbench's call of void solve"),
        (WALK, ":other", r"call of void other"),
        (at_point("f()", "double f(void);"), "", r"Cannot (load|build).*f"),
        (WALK, ":solve(sigam=1)", "sets sigam, but .* It asked for sigma"),
        (WALK, ":solve(sigma=big)", "sigma must be a number, not 'big'"),
        (WALK, ":solve(sigma=None)", "sigma must be a number, a text"),
        (WALK, ":solve(files='absent.c')", "has no such file"),
    ],
    ids=range(8),
)
def test_bad_input_is_refused_before_the_run(text, rest, message, tmp_path):
    spec = written(tmp_path, text=text) + rest
    with pytest.raises(InputError, match=message):
        stepbench.run(spec, tmp_path / "out", **TINY | {"repeat_check": True})
    assert not (tmp_path / "out").exists()


def test_a_missing_compiler_is_named(tmp_path, monkeypatch):
    monkeypatch.delenv("CXX", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=r"no C\+\+ compiler.*g\+\+.*CXX"):
        trials(written(tmp_path, "a.cpp"), tmp_path)
    monkeypatch.setenv("CC", "icx -fast")
    with pytest.raises(InputError, match="CC names the compiler icx"):
        trials(written(tmp_path, "a.c"), tmp_path)


def test_a_file_that_is_no_library_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"Cannot load a\.so"):
        stepbench.run(written(tmp_path, "a.so"), tmp_path / "out", **TINY | {"repeat_check": True})


def test_one_value_is_not_taken_for_two_and_an_exception_is_caught(tmp_path):
    ((record, _),) = trials(written(tmp_path, text=at_point(0)), tmp_path, suite="bbob-biobj")
    assert "call evaluate_all" in record.error
    text = at_point("std::vector<double>().at(1)", "#include <vector>")
    ((record, _),) = trials(written(tmp_path, "a.cpp", text), tmp_path)
    assert re.search("The solver failed: .*vector", record.error)


def test_fast_math_leaves_the_process_alone(tmp_path):
    precision(written(tmp_path, text=at_point(0)) + ":solve(flags='-ffast-math')", tmp_path)
    assert (np.array([1e-308]) / 100).tobytes() != bytes(8)


def test_a_module_whose_name_ends_like_a_file_is_still_a_module(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written(tmp_path, "pkg/__init__.py", "")
    written(tmp_path, "pkg/c.py", "def solve(problem, rng): problem([0, 0])")
    stepbench.run("pkg.c:solve", "out", **TINY)
    assert stepbench.replay("out", "c", **TRIAL).is_equal


@pytest.mark.slow
@needs_linux
@pytest.mark.parametrize(
    ("how", "message", "evaluations"),
    [
        ("ignores", "", 20),
        ("overruns", "", 20),
        ("crashes", "signal 11", 5),
        ("exits", "exited with status 0", 5),
        ("hangs", "timed out", 5),
        ("nan", "10,000 points in a row", 5),
        ("fails", "The solver failed: no good", 5),
        ("thread", "from another thread", 5),
    ],
)
def test_it_fails_at_most_its_own_trial(how, message, evaluations, records_of):
    before, own, after = records_of(f"{UNRULY}:solve(how={how})", trial_timeout=2)
    assert [(r.error, r.late_error, r.evaluations) for r in (before, after)] == [("", "", 20)] * 2
    assert message in own.error
    assert bool(message) == bool(own.error)
    assert own.entry.startswith(f"2:{evaluations}|")
    assert bool(own.late_error) == (how == "ignores")


@pytest.mark.slow
def test_a_replay_gets_out_of_one_that_ignores_the_end(records_of, tmp_path):
    records_of(f"{UNRULY}:solve(how=ignores)")
    flags = [f"--{name}={value}" for name, value in TRIAL.items()]
    done = cli("replay", "out", 'unruly(how="ignores")', *flags, cwd=tmp_path)
    assert "It equals the stored result" in done.stdout


@pytest.mark.slow
@needs_linux
def test_a_worker_that_has_leaked_is_replaced(records_of, tmp_path):
    np.ones(10**8)  # the peak of the command's own process must not count
    found = records_of(f"{UNRULY}:leaks(file='{tmp_path}/pids')", instances="1-12")
    assert [record.evaluations for record in found if not record.error] == [20] * 12
    pids = (tmp_path / "pids").read_text().split()
    assert 1 < max(map(pids.count, pids)) <= 5

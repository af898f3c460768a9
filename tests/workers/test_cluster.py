"""A real Dask scheduler and workers, each a process of its own on loopback."""

import contextlib
import json
import logging
import os
import pickletools
import signal
import subprocess
import sys
import time
from importlib import metadata
from pathlib import Path

import distributed
import psutil
import pytest

import stepbench
from stepbench.workers.cluster import Cluster
from tests.helpers import TINY, cli, contents, journal_lines, refusal, wait_until
from tests.other_systems import needs_linux
from tests.processes import ENDLESS, is_alive, is_evaluating, start
from tests.solvers.driver import write_solver

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextlib.contextmanager
def dask(*arguments, cwd):
    command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
    with subprocess.Popen(command, cwd=cwd, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def cluster(tmp_path_factory):
    home = tmp_path_factory.mktemp("cluster")
    file = home / "scheduler.json"
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask("scheduler", "--port", 0, "--scheduler-file", file, cwd=home))
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        client = stack.enter_context(distributed.Client(address, set_as_default=False))

        def add_worker():
            count = len(client.nthreads())
            options = "--nthreads", 2, "--no-nanny", "--local-directory", home
            worker = stack.enter_context(dask("worker", address, *options, cwd=home))
            client.wait_for_workers(count + 1)
            return worker

        yield client, address, add_worker


@pytest.mark.slow
def test_threads_a_lost_worker_and_a_vanished_file_change_no_byte(cluster, tmp_path):
    _, address, add_worker = cluster
    victim, _ = add_worker(), add_worker()
    file = write_solver(tmp_path / "code")
    run = [
        "run",
        "csa",
        file,
        "--suite",
        "bbob-noisy",
        "--functions",
        "101-103",
        "--dimensions",
        "5",
    ]
    run += ["--budget", "2000", "--no-report", "-o"]
    cli(*run, tmp_path / "local")
    with start(*run, tmp_path / "remote", "--scheduler", address) as process:
        wait_until((tmp_path / "remote/experiment.json").exists)
        (tmp_path / "code").rename(tmp_path / "out of the workers' reach")
        wait_until(lambda: len(journal_lines(tmp_path / "remote")) >= 6)
        victim.kill()
        assert len(journal_lines(tmp_path / "remote")) < 90
        assert process.wait() == 0, process.stderr.read()
    assert contents(tmp_path / "remote/data") == contents(tmp_path / "local/data")


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"solvers": "mo-cma", "suite": "bbob-biobj"},
        {"solvers": "active-cma", "suite": "bbob-constrained", "noise": "p_add=0.2"},
    ],
    ids=lambda settings: settings["suite"],
)
def test_other_kinds_of_problem_give_the_same_bytes_too(settings, cluster, tmp_path):
    client, _, add_worker = cluster
    add_worker()
    for name, scheduler in ("local", None), ("remote", client):
        summary = stepbench.run(output=tmp_path / name, scheduler=scheduler, **TINY, **settings)
        assert summary.done == 2
    assert contents(tmp_path / "remote/data") == contents(tmp_path / "local/data")


def test_a_client_takes_functions_and_a_crash_costs_one_trial(cluster, tmp_path):
    client, _, add_worker = cluster
    add_worker()

    def solve(problem, rng):
        if problem.dimension == 3:
            os._exit(7)
        problem(rng.normal(size=2))

    settings = {"functions": 1, "dimensions": "2,3", "instances": 1, "budget": 5, "report": False}
    summary = stepbench.run(solve, tmp_path, scheduler=client, **settings)
    assert (summary.done, list(summary.errors.values())) == (
        1,
        ["Its process exited with status 7."],
    )
    assert client.submit(abs, -1).result() == 1


def trials_on(worker):
    children = psutil.Process(worker.pid).children()  # Dask brings psutil
    return [child.pid for child in children if is_alive(child.pid)]


@pytest.mark.slow
def test_ctrl_c_ends_the_trials_on_the_workers(cluster, tmp_path):
    _, address, add_worker = cluster
    worker = add_worker()
    with start(*ENDLESS, "--scheduler", address, "-o", tmp_path) as process:
        wait_until(lambda: sum(map(is_evaluating, trials_on(worker))) == 2)
        process.send_signal(signal.SIGINT)
        assert process.wait(5) == 130
    wait_until(lambda: not trials_on(worker), 5)


@needs_linux
def test_queued_trials_do_not_start_when_their_cancellation_comes_late(cluster, monkeypatch):
    client, _, add_worker = cluster
    worker = add_worker()
    monkeypatch.setattr(client, "cancel", lambda futures: held.extend(futures))
    held = []
    with Cluster(client) as pool:
        next(pool.attempt(time.sleep, [0, *[1000] * 6]))
    wait_until(lambda: all(future.done() for future in held), 30)
    assert (len(held), trials_on(worker)) == (6, [])


@pytest.mark.parametrize("package", ["stepbench", "cocoex"])
def test_a_worker_with_another_version_is_refused(cluster, tmp_path, package):
    client, address, add_worker = cluster
    add_worker()
    client.run(lambda name: setattr(__import__(name), "__version__", "0.0.1"), package)
    assert f"has {package} 0.0.1" in refusal(
        "run", "csa", "--scheduler", address, "-o", tmp_path / "r"
    )
    assert not (tmp_path / "r").exists()


def test_a_late_worker_under_another_python_is_refused_and_gets_no_bytecode(cluster, monkeypatch):
    def submit(*arguments, real=cluster[0].submit, **options):
        sent.append(distributed.protocol.pickle.dumps(arguments))
        return real(*arguments, **options)

    def warn(item):
        logging.getLogger("stepbench").warning("Mind this.")
        return item

    (client, _, add_worker), sent, said = cluster, [], []
    monkeypatch.setattr(client, "submit", submit)
    monkeypatch.setattr("stepbench.workers.cluster.log.warning", lambda _, *s: said.append(s))
    with Cluster(client) as pool:
        add_worker()
        assert dict(pool.attempt(warn, [Path("a"), 2])) == {0: Path("a"), 1: 2}
        assert said == [(*client.nthreads(), "Mind this.")]
        client.run(exec, "import sys; sys.version_info = (3, 99, 0)", {})
        with pytest.raises(stepbench.InputError, match=r"has Python 3\.99 \(here: 3\.\d+\)\. "):
            list(pool.attempt(warn, [1]))
    with pytest.raises(stepbench.InputError, match=r"has Python 3\.99"):
        Cluster(client)
    texts = {text for _, text, _ in pickletools.genops(sent[-1]) if isinstance(text, str)}
    assert "eval" in texts
    assert not [text for text in texts if text.startswith(("cloudpickle", "marshal"))]


def test_a_workers_library_must_be_ours_and_its_other_versions_are_recorded(cluster, tmp_path):
    def pretend():
        real = metadata.version
        metadata.version = lambda name: "0.0.1" if name in ("cma", "numba") else real(name)

    client, _, add_worker = cluster
    add_worker()
    client.run(pretend)
    settings = {"functions": 1, "dimensions": 2, "instances": 1, "budget": 5, "report": False}
    for solver in "cma", "nevergrad(method='CMA')":
        with pytest.raises(stepbench.InputError, match=r"has cma 0\.0\.1"):
            stepbench.run(solver, tmp_path, scheduler=client, **settings)
    stepbench.run("csa", tmp_path, scheduler=client, **settings)
    versions = json.loads((tmp_path / "experiment.json").read_text())["versions"]
    assert [installed["numba"] for installed in versions] == ["0.0.1"]

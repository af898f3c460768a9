"""Whatever happens to a results folder, nothing wrong is read from it and a resume mends it."""

import errno
import json
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

import stepbench
from stepbench.experiments.store import writer
from tests.helpers import cli, contents, journal_lines, refusal, untouched_state, wait_until
from tests.processes import start, workers_of

SMALL = {
    "functions": "1,15",
    "dimensions": "2,5",
    "instances": "1-4",
    "budget": 50,
    "report": False,
}
FLAGS = [
    "--functions",
    "1,15",
    "--dimensions",
    "2,5",
    "--instances",
    "1-4",
    "--budget",
    "50",
    "--no-report",
]
LONG = [
    "run",
    "csa",
    "--functions",
    "3,4,15",
    "--dimensions",
    "2,5",
    "--budget",
    "5e4",
    "--no-report",
]
DAMAGE = {
    "deleted": Path.unlink,
    "emptied": lambda path: path.write_bytes(b""),
    "truncated": lambda path: path.write_bytes(path.read_bytes()[:-40]),
    "cut at a line": lambda path: path.write_bytes(
        b"".join(path.read_bytes().splitlines(True)[:-1])
    ),
    "NULs": lambda path: path.write_bytes(bytes(path.stat().st_size)),
}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    stepbench.run("csa", folder, **SMALL)
    return folder


@pytest.fixture
def copy(whole, tmp_path):
    return shutil.copytree(whole, tmp_path / "moved")


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize(
    "name",
    [
        "experiment.json",
        "trials/experiment.json",
        "trials/csa/f15_d5.jsonl",
        "data/csa/bbobexp_f1.info",
        "data/csa/data_f15/bbobexp_f15_DIM2.dat",
        "data/csa/data_f15/bbobexp_f15_DIM2.rdat",
    ],
)
def test_status_names_the_file_and_a_resume_redoes_only_what_is_lost(whole, copy, name, damage):
    DAMAGE[damage](copy / name)
    before = untouched_state(copy)
    status = stepbench.status(copy)
    assert status.damaged == [copy / name]
    assert untouched_state(copy) == before
    lost = (1 if damage in ("truncated", "cut at a line") else 4) if name.endswith("jsonl") else 0
    assert (status.done, status.remaining) == (16 - lost, lost)

    stepbench.run("csa", copy, **SMALL)
    assert contents(copy / "data") == contents(whole / "data")
    assert len(set(journal_lines(copy)) - set(journal_lines(whole))) == lost
    assert (stepbench.status(copy).damaged, stepbench.status(copy).done) == ([], 16)


def test_data_whose_journal_is_gone_are_not_dropped_by_another_command(copy):
    shutil.rmtree(copy / "trials")
    before = contents(copy)
    with pytest.raises(stepbench.InputError, match="has lost trials"):
        stepbench.run("sa", copy, **SMALL)
    assert contents(copy) == before
    assert len(stepbench.load(copy).trials()) == 16


def test_the_data_folder_is_valid_whichever_write_is_the_last(copy, monkeypatch):
    """Adding an instance rewrites files that are already there."""
    snapshots, replace = [], Path.replace

    def replace_and_look(path, target):
        replace(path, target)
        snapshots.append(shutil.copytree(copy / "data", copy.parent / str(len(snapshots))))

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace_and_look)
        stepbench.run("csa", copy, **SMALL | {"instances": 5, "functions": 1, "dimensions": 5})
    assert len(snapshots) >= 6
    for snapshot in snapshots:
        lines = (snapshot / "csa/bbobexp_f1.info").read_text().splitlines()[2::3]
        for name, *entries in (line.split(", ") for line in lines):
            for suffix in ".dat", ".tdat":
                assert (snapshot / "csa" / name).with_suffix(suffix).read_text().count("%") == len(
                    entries
                )


def test_a_newer_format_is_refused(copy):
    manifest = json.loads((copy / "experiment.json").read_text())
    (copy / "experiment.json").write_text(json.dumps({"format": manifest["format"] + 1}))
    before = untouched_state(copy)
    for command in ["status"], ["table"], ["run", "csa", *FLAGS, "-o"]:
        assert "Upgrade stepbench" in refusal(*command, copy)
    assert untouched_state(copy) == before


def test_somebody_elses_folder_is_refused(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    assert "it holds thesis.tex" in refusal("run", "csa", "-o", tmp_path)
    assert "is a file" in refusal("run", "csa", "-o", tmp_path / "thesis.tex")
    assert contents(tmp_path) == {"thesis.tex": b"mine"}


@pytest.fixture
def small_disk(tmp_path):
    """Yield a folder, and a function that mounts it anew with other options."""
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "tmpfs", disk], capture_output=True).returncode:
        pytest.skip("needs the right to mount a tmpfs")
    yield (
        disk,
        lambda options: subprocess.run(["mount", "-o", f"remount,{options}", disk], check=True),
    )
    subprocess.run(["umount", disk], check=True)


@pytest.mark.slow
def test_a_full_disk_and_a_read_only_one(whole, small_disk):
    disk, remount = small_disk
    for size in "12k", "64k", "128k":
        remount(f"size={size}")
        messages = cli("run", "csa", *FLAGS, "-o", disk, status=1).stderr
        assert os.strerror(errno.ENOSPC) in messages
        assert "Traceback" not in messages
    remount("size=10m")
    assert "are already done" in cli("run", "csa", *FLAGS, "-o", disk).stderr
    assert contents(disk / "data") == contents(whole / "data")

    remount("ro")
    assert "Cannot write to" in refusal("run", "csa", *FLAGS, "-o", disk / "new")
    assert "Cannot write to" in refusal("run", "csa", *FLAGS, "-o", disk)
    assert "16 done" in cli("status", disk).stdout


def test_a_log_that_coco_could_not_write_is_never_stored(whole, tmp_path):
    resource = pytest.importorskip("resource")

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    cli("run", "csa", *FLAGS, "-o", tmp_path, status=1, preexec_fn=limit)
    cli("run", "csa", *FLAGS, "-o", tmp_path)
    assert contents(tmp_path / "data") == contents(whole / "data")


@pytest.mark.slow
def test_while_a_run_goes_on(tmp_path):
    """A second run is refused, everything that reads works, and a killed worker costs nothing."""
    folder = tmp_path / "live"
    with start(*LONG, "--instances", "1-10", "--jobs", "1", "-o", folder) as process:
        wait_until(lambda: list(folder.glob("data/*/*.info")))
        os.kill(int(workers_of(process)[0]), signal.SIGKILL)
        process.send_signal(signal.SIGSTOP)
        try:
            assert "Another run is writing" in refusal(*LONG, "-o", folder)
            status = stepbench.status(folder)
            assert (status.running, status.damaged, status.remaining > 0) == (True, [], True)
        finally:
            process.send_signal(signal.SIGCONT)
        assert "csa is incomplete" in stepbench.report(folder, tmp_path / "page").read_text()
        assert "csa" in cli("table", folder).stdout
        assert process.wait() == 0
    assert not writer.is_locked(folder)
    cli(*LONG, "--instances", "1-10", "-o", tmp_path / "calm")
    assert contents(folder / "data") == contents(tmp_path / "calm/data")

import os
import time

import pytest

import stepbench
from stepbench import InputError
from stepbench.postprocessing.reading.online_archive import OnlineArchive
from stepbench.postprocessing.reading.sources import with_sources
from tests.helpers import cli, refusal
from tests.postprocessing.mock_archive import LISTING, packed
from tests.postprocessing.samples import ERT, write_old_format

OLD, NEW = "bbob/2009/OLD_x.tgz", "bbob/2015-GECCO/NEW+1_x.tar.gz"
NOISY = "bbob-noisy/2009/OLD_noisy.tgz"


@pytest.fixture(autouse=True)
def _published(archive, tmp_path):
    archive.publish(OLD, packed(write_old_format(tmp_path / "old")), kilobytes=2065)
    archive.publish(NEW, packed(write_old_format(tmp_path / "new", "NEW")), kilobytes=400)
    archive.publish(NOISY, packed(write_old_format(tmp_path / "noisy", function=101)))


def labels(*names):
    return with_sources(names, lambda sources: [source.label for source in sources])


def test_a_data_set_is_fetched_once(archive):
    loaded = stepbench.load("coco:2009/old_x", targets=ERT)
    assert loaded.solvers == ["OLD_x"]
    assert {record["target"]: record["ert"] for record in loaded.ert()} == ERT
    assert labels("coco:2009/old_x") == ["OLD_x"]
    assert archive.requests == [(LISTING, 0), (OLD, 0)]


@pytest.mark.parametrize(
    ("pattern", "paths"),
    [
        ("bbob/*", [OLD, NEW]),
        ("2009/*", [OLD, NOISY]),
        ("old*", [OLD, NOISY]),
        ("LD*", []),
        ("*_x", [OLD, NEW]),
        ("bbob/201?*/*", [NEW]),
        ("new+1", [NEW]),
        ("", [OLD, NEW, NOISY]),
    ],
)
def test_what_a_pattern_matches(pattern, paths):
    online = OnlineArchive()
    online.update()
    assert [published.path for published in online.matching(pattern)] == paths


def test_a_pattern_announces_its_size_and_takes_the_suite_of_the_other_sources(
    archive, tmp_path, caplog
):
    assert labels("coco:*", tmp_path / "old", "coco:old*") == ["OLD_x", "NEW+1_x", "old"]
    assert "Downloading 2 data sets (2.5 MB)" in caplog.text
    assert labels("2009=coco:bbob/*") == ["2009: OLD_x", "2009: NEW+1_x"]
    assert sorted(archive.downloads()) == [(OLD, 0), (NEW, 0)]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("_x", r"matches 2 data sets. Take them all with coco:\*_x\*"),
        ("nothing", "no data set"),
        ("nothing*", "no data set"),
        ("*", "of bbob and bbob-noisy. Name one suite"),
    ],
)
def test_bad_names_are_refused_before_any_download(archive, name, message):
    with pytest.raises(InputError, match=message):
        labels(f"coco:{name}")
    assert archive.downloads() == []


def test_a_missing_or_unreadable_set_gets_a_note(archive):
    archive.publish("bbob/2010/GONE.tgz", b"")
    del archive.files["bbob/2010/GONE.tgz"]
    archive.publish("bbob/2010/JUNK.tgz", b"no archive")
    archive.faults[NEW] = [b"other bytes"]
    loaded = stepbench.load("coco:bbob/*")
    assert loaded.solvers == ["OLD_x"]
    notes = " ".join(loaded.caveats)
    assert "GONE.tgz: the server answers 404" in notes
    assert "JUNK.tgz is damaged" in notes
    assert "NEW+1_x.tar.gz: it arrived with a wrong checksum" in notes
    assert len(archive.downloads()) == 4  # none of these is worth another try
    with pytest.raises(InputError, match="404"):
        labels("coco:GONE")


def test_a_busy_server_is_given_the_time_that_it_asks_for(archive):
    archive.faults[OLD], archive.retry_after, started = [503], 1, time.monotonic()
    assert labels("coco:OLD_x") == ["OLD_x"]
    assert time.monotonic() - started >= 1


@pytest.mark.parametrize("has_ranges", [True, False])
def test_a_download_that_breaks_off_goes_on(archive, has_ranges):
    archive.faults[OLD], archive.has_ranges = ["cut", "cut"], has_ranges
    assert labels("coco:OLD_x") == ["OLD_x"]
    assert [start for _, start in archive.downloads()] == [0, 100, 200 if has_ranges else 100]


def test_the_next_command_resumes(archive):
    archive.faults[OLD] = ["cut", 500, 500, 500]
    with pytest.raises(InputError, match="500"):
        labels("coco:OLD_x")
    assert labels("coco:OLD_x") == ["OLD_x"]
    assert archive.downloads()[-1] == (OLD, 100)


@pytest.mark.parametrize(("suffix", "size"), [("", 50), (".partial", 50), (".partial", 10**5)])
def test_a_damaged_copy_is_fetched_anew(archive, suffix, size):
    file = OnlineArchive().folder / (OLD + suffix)
    file.parent.mkdir(parents=True)
    file.write_bytes(bytes(size))
    assert labels("coco:OLD_x") == ["OLD_x"]


def test_a_few_at_a_time_and_a_server_that_is_down_is_left_alone(archive):
    archive.delay = 0.03
    for index in range(30):
        archive.publish(f"bbob/2020/{index}.tgz", b"")
        archive.faults[f"bbob/2020/{index}.tgz"] = [503] * 4
    online = OnlineArchive()
    assert len(online.fetch(online.chosen("2020/*"), progress=False)) == 30
    assert 1 < archive.most_busy <= 3
    assert len({path for path, _ in archive.downloads()}) <= 5


def test_the_listing_is_renewed_for_an_unknown_name_and_after_a_day(archive):
    assert len(labels("coco:bbob/*")) == 2
    archive.publish("bbob/2030/FIRST.tgz", archive.files[OLD])
    assert labels("coco:FIRST") == ["FIRST"]
    archive.publish("bbob/2030/SECOND.tgz", archive.files[OLD])
    os.utime(OnlineArchive().folder / LISTING, (0, time.time() - 25 * 3600))
    assert len(labels("coco:bbob/*")) == 4


def test_a_listing_cannot_lead_out_of_the_cache_and_cocopps_own_copy_is_read(archive):
    archive.listing += [("_url_", "http://x"), ("../out.tgz", "0", 1), ("/out.tgz", "0", 1)]
    online = OnlineArchive()
    online.update()
    assert len(online.sets) == 3


def test_the_command_lists_marks_and_works_offline(archive):
    labels("coco:OLD_x")
    listed = cli("archive", "bbob/*")
    assert [line.split() for line in listed.stdout.splitlines()] == [
        ["Suite", "Year", "Name", "Size", "Here"],
        ["bbob", "2009", "OLD_x", "2.1", "MB", "*"],
        ["bbob", "2015-GECCO", "NEW+1_x", "400", "kB"],
    ]
    assert str(OnlineArchive().folder) in listed.stderr
    assert "no data set" in refusal("archive", "nothing")
    archive.go_offline()
    offline = cli("archive", "coco:bbob/*")
    assert offline.stdout == listed.stdout
    assert "out of reach" in offline.stderr
    assert labels("coco:bbob/*") == ["OLD_x"]


def test_a_login_page_does_not_replace_the_listing(archive, caplog):
    archive.faults[LISTING] = [b"<html>Log in</html>", None, b"<html>Log in</html>"]
    with pytest.raises(InputError, match="did not answer with a list"):
        OnlineArchive().update()
    OnlineArchive().update()
    OnlineArchive().update()
    assert "Going by its listing of" in caplog.text
    assert len(OnlineArchive().sets) == 3


def test_offline_it_says_so(archive):
    archive.go_offline()
    with pytest.raises(InputError, match=r"out of reach.*offline"):
        labels("coco:OLD")

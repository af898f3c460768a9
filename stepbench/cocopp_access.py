"""All that we patch in cocopp, and all that we use of it beyond its public interface.

`test_cocopp_access.py` lists those names, and says which of them a new cocopp has changed.

cocopp is imported so that it touches neither the network nor anything of the user's.
Only worker processes do this. cocopp keeps its settings in globals and resets matplotlib's, and
a user's own `import cocopp` must find it untouched.
"""

import builtins
import contextlib
import functools
import gc
import gzip
import importlib.util
import os
import pickle
import shutil
import sys
import urllib.request
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NoReturn
from unittest import mock

import numpy as np
import platformdirs

from stepbench.experiments.coco.scales import PRECISION
from stepbench.experiments.coco.suites import SUITES
from stepbench.experiments.coco.yardsticks import Yardstick
from stepbench.systems import held_files
from stepbench.workers import worker


def _offline(url: str, *arguments: object) -> NoReturn:
    raise OSError(f"stepbench keeps cocopp offline; not fetching {url}")


def _waiting_for_held_files() -> contextlib.AbstractContextManager[object]:
    """Make `open` wait while another program holds the file.

    cocopp opens files that it has only just written, and ignores some failures to do so.
    """
    plain_open = builtins.open

    def patient_open(file: Any, *arguments: Any, **options: Any) -> Any:
        opening = functools.partial(plain_open, file, *arguments, **options)
        return held_files.retried(opening, Path(file)) if isinstance(file, str) else opening()

    return mock.patch.object(builtins, "open", patient_open)


@functools.cache
def cocopp() -> Any:
    """Return the cocopp module of this worker."""
    os.environ["MPLBACKEND"] = "Agg"
    sys.stdout = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115 (it stays open)
    warnings.showwarning = lambda *arguments, **options: None  # we check the data ourselves
    # cocopp's first import downloads the archive's listings. If that fails, it leaves empty ones
    # in the user's cache for good. So it gets a downloader that refuses, and a temporary cache.
    home = worker.scratch() / "cocopp"
    home.mkdir(exist_ok=True)
    with (
        mock.patch.object(platformdirs, "user_cache_dir", return_value=str(home)),
        mock.patch.object(urllib.request, "urlretrieve", _offline),
        _waiting_for_held_files(),
    ):
        import cocopp
    gc.freeze()  # or collecting garbage would walk these modules for a tenth of the time
    gc.set_threshold(20_000)
    cocopp.genericsettings.interactive_mode = False
    # For this suite alone, cocopp would silently drop every instance past the 15th.
    cocopp.testbedsettings.GECCOBBOBMixintTestbed.settings["instancesOfInterest"] = None
    load = cocopp.bestalg.load_reference_algorithm

    def load_copy(name: str, **options: Any) -> Any:
        with _waiting_for_held_files():
            return load(name and _reference_copy(name), **options)

    cocopp.bestalg.load_reference_algorithm = load_copy
    return cocopp


def _reference_copy(name: str) -> str:
    """Copy cocopp's reference data, which it would otherwise unpack in site-packages."""
    ours = worker.scratch() / Path(name).name
    if not ours.exists():
        shutil.copyfile(Path(cocopp().toolsdivers.path_in_package()) / name, ours)
    return str(ours)


@functools.lru_cache(maxsize=1)
def testbed(suite: str) -> Any:
    """Make the suite cocopp's current one, and return its settings."""
    pp = cocopp()
    pp.bestalg.reset_reference_algorithm()
    return pp.testbedsettings.load_current_testbed(suite, pp.pproc.TargetValues)


def reference_data(yardstick: Yardstick) -> Any:
    """Return the yardstick's data set for each dimension and function."""
    return cocopp().bestalg.load_reference_algorithm(f"refalgs/{yardstick.file}", force=True)


@contextlib.contextmanager
def comparing_with(suite: str, yardstick: Yardstick | None) -> Iterator[None]:
    """Make `cocopp.main` compare the suite's data with this yardstick, and name it in captions."""
    pp = cocopp()
    pp.bestalg.reset_reference_algorithm()
    if not yardstick or yardstick == SUITES[suite].usual_reference:
        yield
        return
    years, html_caption = yardstick.name.removeprefix("best "), pp.htmldesc.getValue
    named = f"the best algorithm from BBOB {years}"

    def renamed_caption(key: str) -> Any:
        return html_caption(key).replace("the best algorithm from BBOB 2009", named)

    with (
        mock.patch.dict(
            pp.testbedsettings.SuiteClass(suite).settings,
            reference_algorithm_filename=f"refalgs/{yardstick.file}",
            reference_algorithm_displayname=yardstick.name,
        ),
        mock.patch.object(pp.htmldesc, "getValue", renamed_caption),
        mock.patch.object(pp.captions, "get_reference_algorithm_text", return_value=named),
        mock.patch.object(pp.captions, "get_best_ert_text", return_value=rf"\ERT\ of {named}"),
    ):
        yield


def aligned_data_set(
    function: int,
    dimension: int,
    instances: list[int],
    rows: Sequence[Sequence[tuple[float, float]]],
    spent: Sequence[float],
) -> Any:
    """Return the data set that cocopp would read from a .dat file with these trials' rows."""
    pp = cocopp()
    pp.dataformatsettings.current_data_format = pp.dataformatsettings.BBOBOldDataFormat()
    tables = [np.array(trial)[:, [0, 0, 1]] for trial in rows]  # f is in the third column
    aligned, *_ = pp.readalign.align_data(pp.readalign.HMultiReader(tables), 0, 2)
    data_set = _data_set(function, dimension, instances, aligned, spent)
    data_set._cut_data()
    return data_set


def data_set_at(
    function: int,
    dimension: int,
    instances: list[int],
    rows: Sequence[Sequence[float]],
    spent: Sequence[float],
) -> Any:
    """Return a data set of cocopp's that holds the runtimes to just these targets.

    A row is a target, and then each trial's runtime to it or NaN. The easiest comes first.
    """
    table = np.array([[np.inf] + [1] * len(instances), *rows])
    reached = table[~np.isnan(table[:, 1:]).all(axis=1)]
    data_set = _data_set(function, dimension, instances, reached, spent)
    data_set.computeERTfromEvals()
    return data_set


def _data_set(
    function: int, dimension: int, instances: list[int], table: Any, spent: Sequence[float]
) -> Any:
    data_set = object.__new__(cocopp().pproc.DataSet)
    data_set.funcId, data_set.dim, data_set.algId = function, dimension, ""
    data_set.precision = PRECISION.final_target
    data_set.instancenumbers = instances
    data_set._evals, data_set._maxevals = table, np.array(spent, float)
    # With constraints it adds up these two columns. Our evaluations are the sums already.
    data_set._lasttdatfilelines = np.column_stack([spent, np.zeros(len(spent))])
    return data_set


@contextlib.contextmanager
def ecdfs_held_back(hold_back: Callable[..., None], pages: str, *, dry: bool) -> Iterator[None]:
    """Make `cocopp.main` call `hold_back` in place of drawing each ECDF figure.

    Its output goes into the subfolder `pages`. In a dry run it draws nothing else either.
    """
    pp = cocopp()
    # After saving, pyplot would draw the figure once more, for a screen. Only workers get here, so
    # the user's pyplot is not touched, and the patch can stay for the figures that are held back.
    pp.ppfig.plt.savefig = lambda *a, **k: pp.ppfig.plt.gcf().savefig(*a, **k)
    changes: list[tuple[object, str, object]] = [
        (pp.compall.pprldmany, "main", hold_back),
        (pp.findfiles, "get_output_directory_sub_folder", lambda *a, **k: pages),
        (pp.rungeneric.plt, "rcdefaults", _nothing),  # the held calls need its settings
    ]
    if dry:
        changes += [
            (pp.genericsettings, "isTab", False),
            (pp.genericsettings, "isFig", False),
            (pp.genericsettings, "isLogLoss", False),
            (pp.genericsettings, "isScatter", False),
            (pp.pprldistr, "main", _nothing),
            (pp.pprldistr, "comp", _nothing),
            (pp.comp2.pprldistr2, "main", _nothing),
        ]
    with contextlib.ExitStack() as stack:
        for change in changes:
            stack.enter_context(mock.patch.object(*change))
        yield


def without_index_pages() -> contextlib.AbstractContextManager[object]:
    """Keep an ECDF figure from writing the page that links to it."""
    return mock.patch.object(cocopp().ppfig, "save_single_functions_html", _nothing)


def _nothing(*arguments: object, **options: object) -> None:
    pass


def published_run_lengths(algorithm: str, collection: str = "2009") -> Any:
    """Return the authors' own trials to 1e-8, from cocopp's collection "2009" or "ever".

    By function and dimension, there is the target followed by the 15 run lengths, NaN without
    success, and then the evaluations that each trial spent.
    """
    package = importlib.util.find_spec("cocopp")  # a file of an installed package, not a user's
    assert package
    assert package.origin
    path = Path(package.origin).with_name(f"pprldistr{collection}_1e-8.pickle.gz")
    with gzip.open(path) as file, warnings.catch_warnings(action="ignore"):
        return pickle.load(file, encoding="latin1")[algorithm]

"""Import cocopp so that it touches neither the network nor anything of the user's.

Only worker processes do this. cocopp keeps its settings in globals and resets matplotlib's, and
a user's own `import cocopp` must find it untouched.
"""

import copy
import functools
import os
import shutil
import sys
import urllib.request
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn
from unittest import mock

import numpy as np
import platformdirs

from stepbench.workers import worker


def _offline(url: str, *arguments: object) -> NoReturn:
    raise OSError(f"stepbench keeps cocopp offline; not fetching {url}")


@functools.cache
def cocopp() -> Any:
    """Return the cocopp module of this worker."""
    os.environ["MPLBACKEND"] = "Agg"
    sys.stdout = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115 (for good)
    warnings.showwarning = lambda *arguments, **options: None  # what matters, we check and report
    # Its first import downloads the archive's listings, or else leaves empty ones in its cache for
    # good. So it gets a downloader that refuses, and a cache that goes when the worker does.
    home = worker.scratch() / "cocopp"
    home.mkdir(exist_ok=True)
    with (
        mock.patch.object(platformdirs, "user_cache_dir", return_value=str(home)),
        mock.patch.object(urllib.request, "urlretrieve", _offline),
    ):
        import cocopp
    cocopp.genericsettings.interactive_mode = False
    # For this suite alone, cocopp would silently drop every instance past the 15th.
    cocopp.testbedsettings.GECCOBBOBMixintTestbed.settings["instancesOfInterest"] = None
    load = cocopp.bestalg.load_reference_algorithm
    cocopp.bestalg.load_reference_algorithm = lambda name: load(name and _reference_copy(name))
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


def with_runtimes(data_set: Any, rows: Sequence[Sequence[float]]) -> Any:
    """Return a copy of the data set whose measures rest on these rows.

    A row is a target, and then each trial's runtime to it or NaN. The easiest comes first.
    """
    changed = copy.copy(data_set)
    reached = [row for row in rows if not np.isnan(row[1:]).all()]
    changed._evals = np.array([[np.inf, *data_set._evals[0, 1:]], *reached])
    vars(changed).pop("_evals_balanced", None)
    changed.computeERTfromEvals()
    return changed

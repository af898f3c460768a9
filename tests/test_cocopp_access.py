"""What we rely on inside cocopp. A failure here names what a new cocopp has changed."""

import inspect
import operator
import re

import pytest

from stepbench import cocopp_access
from stepbench.workers.pool import Pool
from tests.helpers import ROOT

# A function's first parameters, or a value's type.
SHAPES = {
    "bestalg.load_reference_algorithm": "",
    "bestalg.reset_reference_algorithm": "",
    "captions.get_best_ert_text": "",
    "captions.get_reference_algorithm_text": "",
    "comp2.pprldistr2.main": "",
    "compall.pprldmany.main": "dictAlg order outputdir info",
    "findfiles.get_output_directory_sub_folder": "",
    "genericsettings.interactive_mode": "bool",
    "genericsettings.isFig": "bool",
    "genericsettings.isLogLoss": "bool",
    "genericsettings.isScatter": "bool",
    "genericsettings.isTab": "bool",
    "htmldesc.getValue": "",
    "ppfig.plt.savefig": "",
    "ppfig.save_single_functions_html": "",
    "pprldistr.comp": "",
    "pprldistr.main": "",
    "dataformatsettings.BBOBOldDataFormat": "",
    "dataformatsettings.current_data_format": "",
    "pproc.DataSet._cut_data": "self",
    "pproc.RunlengthBasedTargetValues": "run_lengths reference_data",
    "readalign.align_data": "data idx_evals idx_funvals",
    "readalign.HMultiReader": "data",
    "pproc.DataSet.computeERTfromEvals": "self",
    "rungeneric.plt.rcdefaults": "",
    "testbedsettings.GECCOBBOBMixintTestbed.settings": "dict",
    "testbedsettings.GECCOBBOBTestbed.settings": "dict",
    "testbedsettings.SuiteClass": "suite_name",
    "testbedsettings.load_current_testbed": "suite_name target_values",
    "toolsdivers.path_in_package": "",
}
# A patch takes effect only while cocopp looks the name up in this way.
USES = [
    ("archiving", "platformdirs.user_cache_dir("),
    ("archiving", "from urllib.request import urlretrieve as _urlretrieve"),
    ("bestalg", "def load_reference_algorithm(best_algo_filename, force="),
    ("compall.pprldmany", "ppfig.save_single_functions_html("),
    ("ppfig", "plt.savefig("),
    ("pproc.DataSet", "self._evals ="),
    ("pproc.DataSet", "self._maxevals ="),
    ("pproc.DataSet", "self.funvals"),
    ("pproc.DataSet", "self._lasttdatfilelines ="),
    ("rungeneric", "plt.rcdefaults()"),
    ("rungeneric1", "findfiles.get_output_directory_sub_folder("),
    ("rungenericmany", "findfiles.get_output_directory_sub_folder("),
    ("rungenericmany", "pprldmany.main("),
    ("testbedsettings.GECCOBBOBMixintTestbed", "instancesOfInterest"),
]


def changes(shapes, uses):
    """This runs in a worker, as all that touches cocopp does."""
    cocopp, found = cocopp_access.cocopp(), []
    for name in sorted({*shapes, *dict(uses)}):
        try:
            value = operator.attrgetter(name)(cocopp)
        except AttributeError:
            found.append(f"cocopp.{name} is gone")
            continue
        if expected := shapes.get(name, "").split():
            shape = (
                inspect.signature(value).parameters if callable(value) else [type(value).__name__]
            )
            if list(shape)[: len(expected)] != expected:
                found.append(f"cocopp.{name} is now: {' '.join(shape)}")
        lacking = (text for where, text in uses if where == name)
        found += [f"cocopp.{name} lacks {t}" for t in lacking if t not in inspect.getsource(value)]
    return found


@pytest.fixture(scope="module")
def in_worker():
    with Pool(1) as pool:
        yield lambda *arguments: pool.map(lambda given: changes(*given), [arguments])[0]


def test_cocopp_is_as_we_expect(in_worker):
    assert in_worker(SHAPES, USES) == []
    assert len(cocopp_access.published_run_lengths("ONEFIFTH")[1][5][0]) == 16


def test_a_change_is_named(in_worker):
    shapes = {"pproc._old": "", "genericsettings.isTab": "str", "archiving._get_remote": "address"}
    assert in_worker(shapes, [("rungeneric", "plt.reset()")]) == [
        "cocopp.archiving._get_remote is now: url target_folder redownload",
        "cocopp.genericsettings.isTab is now: bool",
        "cocopp.pproc._old is gone",
        "cocopp.rungeneric lacks plt.reset()",
    ]


def test_all_patches_and_private_names_stand_in_one_file_and_are_listed_here():
    listed, private = repr([SHAPES, USES]), r"(?<!\bself)\.(_[a-z]\w*)"
    ours = inspect.getsource(cocopp_access)
    patched = re.findall(r'\((?:pp|cocopp\(\))\.([\w.]+), "(\w+)"', ours)
    assigned = re.findall(r"(?:pp|cocopp(?:\(\))?)\.([\w.]+)(?:\[.*\])? = ", ours)
    assert ("compall.pprldmany", "main") in patched  # so both patterns do find names
    assert "genericsettings.interactive_mode" in assigned
    assert {*map(".".join, patched), *assigned} - SHAPES.keys() == set()
    assert [name for name in re.findall(private, ours) if name not in listed] == []
    for path in ROOT.glob("stepbench/**/*.py"):
        text = path.read_text("utf-8")
        if "cocopp_access import" in text:
            assert set(re.findall(private, text)) <= {"_replace", "_asdict"}, path
            assert not re.search(r"mock|setattr|(pp|cocopp\(\))\.[\w.]+ = ", text), path

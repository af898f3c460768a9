"""Stock cocopp as a yardstick, with none of stepbench's code. It prints JSON on its last line.

stock_cocopp.py numbers FOLDER...       ERTs and p-values
stock_cocopp.py own_targets FOLDER...   the same with the targets of the suite's own tables
stock_cocopp.py expensive FOLDER...     the same with run-length-based targets
stock_cocopp.py ecdf DIMENSION FOLDER...  the samples behind its ECDF figure
stock_cocopp.py main ARGUMENT...        cocopp.main
stock_cocopp.py pages ARGUMENT...       the same, with empty files for the figures
stock_cocopp.py reference SUITE FILE TASK ARGUMENT...  one of these tasks with another reference
"""

import json
import sys
import tempfile
import urllib.request
import warnings
from pathlib import Path

import numpy as np
import platformdirs

TARGETS = [1e1, 1e0, 1e-1, 1e-2, 1e-3, 1e-5, 1e-7, 1e-8]


def offline(*arguments):
    raise OSError("offline")


def numbers(cocopp, *folders, is_expensive=False, usual=lambda testbed, problem: TARGETS):
    problems = {}
    for folder in folders:
        for data_set in cocopp.pproc.DataSetList(folder):
            problems.setdefault((data_set.dim, data_set.funcId), []).append(data_set)
    name = cocopp.testbedsettings.current_testbed.reference_algorithm_filename
    references = cocopp.bestalg.load_reference_algorithm(name)
    result, testbed = [], cocopp.testbedsettings.current_testbed
    if is_expensive:
        cocopp.genericsettings.isExpensive = True
        cocopp.config.config()
    for (dimension, function), data_sets in sorted(problems.items()):
        problem = function, dimension
        targets = (
            list(testbed.pptablemany_targetsOfInterest(problem))
            if is_expensive
            else usual(testbed, problem)
        )
        standard = testbed.pprldmany_target_values(problem)
        erts = [list(data_set.detERT(targets)) for data_set in data_sets]
        tests, best = cocopp.toolsstats.significance_all_best_vs_other(data_sets, targets)
        result.append(
            {
                "function": function,
                "dimension": dimension,
                "ert": erts,
                "targets": targets,
                "shares": [np.isfinite(d.detEvals(standard)).mean() for d in data_sets],
                "successes": [list(map(int, d.detSuccesses(targets, True))) for d in data_sets],
                "reference": references and references[dimension, function].detERT(targets),
                "best": best.tolist(),
                "p": [float(p) for _, p in tests],
            }
        )
    return result


def own_targets(cocopp, *folders):
    def usual(testbed, problem):
        return [float(f"{target:.0e}") for target in testbed.pptable_targetsOfInterest(problem)]

    return numbers(cocopp, *folders, usual=usual)


def expensive(cocopp, *folders):
    return numbers(cocopp, *folders, is_expensive=True)


def ecdf(cocopp, dimension, *folders):
    figure, samples = cocopp.compall.pprldmany, {}
    plot = figure.plotdata

    def record(data, *arguments, **options):
        samples[options["label"]] = np.asarray(data).tolist()
        return plot(data, *arguments, **options)

    figure.plotdata, figure.save_figure = record, False
    _, order, by_solver = cocopp.pproc.processInputArgs(list(folders), True)
    cocopp.config.config()
    np.random.seed(1)  # noqa: NPY002
    with tempfile.TemporaryDirectory() as output:
        figure.main(cocopp.pproc.dictAlgByDim(by_solver)[int(dimension)], order, output)
    return samples


def main(cocopp, *arguments):
    cocopp.genericsettings.interactive_mode = False
    return len(cocopp.main(list(arguments)))


def pages(cocopp, *arguments):
    cocopp.ppfig.plt.savefig = lambda name, **options: Path(name).touch()
    cocopp.ppfig.plt.tight_layout = lambda **options: None
    return main(cocopp, *arguments)


def reference(cocopp, suite, file, task, *arguments):
    settings = cocopp.testbedsettings.SuiteClass(suite).settings
    settings["reference_algorithm_filename"] = f"refalgs/{file}"
    return globals()[task](cocopp, *arguments)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache, warnings.catch_warnings(action="ignore"):
        platformdirs.user_cache_dir = lambda *arguments, **options: cache
        urllib.request.urlretrieve = offline
        import cocopp

        answer = globals()[sys.argv[1]](cocopp, *sys.argv[2:])
        print("\n" + json.dumps(answer))

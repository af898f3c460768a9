"""The versions of what a worker runs, and its machine."""

import platform
from collections.abc import Iterable
from importlib import metadata

from stepbench._version import __version__
from stepbench.systems.processor import processor_model


def installed_versions(solvers_packages: Iterable[str] = ()) -> dict[str, str]:
    names = "coco-experiment", "numba", "numpy", *solvers_packages
    packages = {name: metadata.version(name) for name in names}
    system = f"{platform.system()} {platform.machine()}"
    return {
        "stepbench": __version__,
        **packages,
        "python": platform.python_version(),
        "system": system,
        "processor": processor_model(),
    }
